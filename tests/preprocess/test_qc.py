import io

import numpy as np
import pytest
from scipy.cluster.hierarchy import linkage
from sklearn.decomposition import PCA

from lcsm.data.journal import Journal
from lcsm.preprocess.qc import sample_qc
from lcsm.report.qc_figures import connectivity_figure, pca_figure, sample_tree_figure
from lcsm.report.style import group_colors, theme
from tests.io.tables import warned
from tests.preprocess.studies import normal_logs, study_of


def with_outlier(n_samples):
    values = normal_logs(n_samples, 300)
    values[n_samples // 2 :] += 3  # a difference between groups makes nobody an outlier
    values[1] += np.random.default_rng(1).normal(0, 2, 300)
    return values


def test_components_and_tree_match_the_libraries():
    values = with_outlier(20)
    qc, pca = sample_qc(study_of(values), Journal()), PCA(2, svd_solver="full").fit(values)
    np.testing.assert_allclose(qc.table[["pc1", "pc2"]].abs(), np.abs(pca.transform(values)), atol=1e-9)
    np.testing.assert_allclose(qc.explained, pca.explained_variance_ratio_)
    np.testing.assert_allclose(qc.linkage, linkage(values / np.sqrt(300), "average"))


@pytest.mark.parametrize("n_samples", [8, 40, 600])
def test_only_the_outlier_is_flagged(n_samples):
    values = with_outlier(n_samples)
    values[0, :5] = np.nan
    journal = Journal()
    table = sample_qc(study_of(values), journal).table
    assert table["sample"][table["outlier"]].tolist() == ["s0001"]
    assert table["connectivity_z"].idxmin() == 1
    assert warned(journal, "'s0001'")


def test_copied_samples_are_warned_of():
    values, journal = normal_logs(), Journal()
    values[7] = values[2]
    sample_qc(study_of(values), journal)
    assert warned(journal, "s0002 = s0007")


@pytest.mark.parametrize("n_samples", [8, 600])
def test_figures_name_the_outlier(n_samples):
    with theme():
        qc = sample_qc(study_of(with_outlier(n_samples)), Journal())
        for draw in (pca_figure, sample_tree_figure, connectivity_figure):
            figure = draw(qc, group_colors(["a", "b"]))
            figure.savefig(io.BytesIO(), format="raw", dpi=40)
            (axes,) = figure.axes
            assert "s0001" in [label.get_text() for label in [*axes.texts, *axes.get_xticklabels()]]
