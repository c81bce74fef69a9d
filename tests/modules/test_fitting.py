import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from lcsm import LCSM, InputError
from lcsm.covariance.fitting import fit_module
from lcsm.covariance.shared_design import NetworkRule, SharedDesign, shared_folds
from tests.covariance import literal


def groups_of(sizes=(24, 15), n_genes=12):
    rows = literal.module_rows(sum(sizes), n_genes, seed=0)
    frame = pd.DataFrame(rows).rename(index="s{:03}".format, columns="g{:03}".format)
    labels = np.repeat(list("abc")[: len(sizes)], sizes)
    return {group: part - part.mean() for group, part in frame.groupby(labels)}


def fit(data, **overrides):
    settings = {"network_type": "unsigned", "correlation": "pearson", "preset": "default", "options": {}}
    return fit_module(data, **{**settings, "powers": dict.fromkeys(data, 6), "extra_bases": {}, "seed": 0, **overrides})


def test_unpenalised_coefficients_of_the_papers_gene_sets(shared):
    sets = pd.read_csv(shared / "reference/liver_published_sets.tsv", sep="\t")
    expected = pd.read_csv(shared / "reference/liver_coefficients.tsv", sep="\t")
    files = {sex: shared / f"data/liver/Liver{sex.title()}3600.csv" for sex in ("female", "male")}
    liver = {sex: pd.read_csv(path, index_col=0).filter(like="F2_").T for sex, path in files.items()}
    found = []
    for module, genes in sets.groupby("module")["gene"]:
        data = {sex: rows[genes] - rows[genes].mean() for sex, rows in liver.items()}
        found.append(fit(data, preset="published", options={"select": 0}).coefficients.assign(module=module))
    both = expected.merge(pd.concat(found), on=["module", "group", "term"])
    assert len(both) == 36
    assert_allclose(both["estimate_y"], both["estimate_x"], atol=1e-7)


@pytest.mark.parametrize("signs", [True, False])
def test_network_is_the_pairwise_complete_minimum_with_agreed_signs(signs):
    data = groups_of((12, 8, 6))
    data["a"].iloc[:3, 0] = np.nan
    powers = {"a": 2, "b": 3, "c": 4}
    correlations = np.array([frame.corr() for frame in data.values()])
    expected = np.min(np.abs(correlations) ** np.reshape([2, 3, 4], (3, 1, 1)), axis=0) * (1 - np.eye(12))
    if signs:
        agreed = (correlations > 0).all(axis=0) * 1.0 - (correlations < 0).all(axis=0)
        assert set(agreed.ravel()) == {-1, 0, 1}
        expected *= agreed
    bases = fit(data, powers=powers, options={"signs": signs}).bases
    assert list(bases) == ["I", "A", "A2"]
    assert_allclose(list(bases.values()), literal.unit_powers(expected, 2), atol=1e-12)


def test_one_group_is_the_estimators_own_fit():
    data = groups_of((30,))
    folds = shared_folds({"a": [f"a\t{name}" for name in data["a"].index]}, 0)["a"]
    assert_allclose(fit(data).matrices("a").covariance, LCSM(cv=folds).fit(data["a"]).covariance_)


@pytest.mark.parametrize("preset", ["default", "published"])
def test_tables_describe_the_matrices(preset):
    data = groups_of((24, 7))
    result = fit(data, preset=preset)
    row, m = result.fits.set_index("group").loc["b"], result.matrices("b")
    estimate, norm = m.network + m.remainder, np.linalg.norm
    assert_allclose(m.sample, np.cov(data["b"].T, bias=True))
    assert row["explained_network"] == pytest.approx(1 - (norm(m.sample - m.network) / norm(m.sample)) ** 2)
    explained = row["explained_network"] + row["explained_remainder"]
    assert explained == pytest.approx(1 - (norm(m.sample - estimate) / norm(m.sample)) ** 2)
    assert 0 < row["pd_adjustment"] == pytest.approx(norm(m.covariance - estimate) / norm(estimate))
    assert row["variance_inflation"] == pytest.approx(np.trace(m.covariance) / np.trace(estimate) - 1)
    assert row["min_eigenvalue"] == pytest.approx(np.linalg.eigvalsh(m.covariance)[0])
    chosen = result.path.query("chosen and group == 'b'")
    assert chosen[["lambda", "n_nonzero"]].to_numpy().tolist() == [[row["lambda"], row["n_nonzero"]]]
    pairs = result.pairs.query("group == 'b'")
    cells = tuple(data["b"].columns.get_indexer(pairs[column]) for column in ("gene_a", "gene_b"))
    assert len(pairs) == 66
    for column, matrix in (
        ("sample_covariance", m.sample),
        ("network", m.network),
        ("remainder", m.remainder),
    ):
        assert_allclose(pairs[column], matrix[cells])


@pytest.mark.parametrize(
    "overrides", [{}, {"preset": "published"}, {"options": {"order": "auto", "remainder": "none"}}]
)
def test_stored_tuning_rebuilds_the_same_matrices_whatever_the_seed_or_preset(overrides):
    data = groups_of(n_genes=130)
    first = fit(data, **overrides)
    again = fit(data, seed=99, tuning=json.loads(json.dumps(first.tuning, allow_nan=False)))
    assert_frame_equal(again.fits, first.fits, check_exact=True)
    for group in data:
        assert np.array_equal(again.matrices(group).covariance, first.matrices(group).covariance)


def test_neither_group_order_nor_gene_order_matters():
    data = groups_of(n_genes=130)
    turned = fit({group: data[group].iloc[:, ::-1] for group in reversed(data)})
    assert_allclose(turned.matrices("a").covariance[::-1, ::-1], fit(data).matrices("a").covariance)


def test_held_out_subjects_reach_no_groups_network_or_eigengene():
    data = {group: frame.to_numpy(copy=True) for group, frame in groups_of((10, 10)).items()}
    subjects = {"a": list("0123456789"), "b": list("9876543210")}
    splits, rule = shared_folds(subjects, 0), NetworkRule({"a": 6, "b": 6}, "unsigned", "pearson", True)
    held_out = {group: {subjects[group][i] for i in splits[group][0].test} for group in data}
    assert held_out["a"] == held_out["b"]
    before = SharedDesign({g: x.copy() for g, x in data.items()}, splits, rule, fixed=None, extra={}, seed=0)
    for group, rows in data.items():
        rows[splits[group][0].test] = 100
    after = SharedDesign(data, splits, rule, fixed=None, extra={}, seed=0)
    assert np.array_equal(before.build_adjacency(0), after.build_adjacency(0))
    assert np.array_equal(before.loadings(0), after.loadings(0))
    assert not np.allclose(before.build_adjacency(1), after.build_adjacency(1))


def test_extra_bases_get_a_row_or_a_note():
    data, block = groups_of(), np.kron(np.eye(3), np.ones((4, 4)))
    chain = np.eye(12, k=1) + np.eye(12, k=-1)
    result = fit(data, adjacency=chain, extra_bases={"CHROMOSOME": block, "prior": np.zeros((12, 12))})
    coefficients = result.coefficients.query("group == 'a'")
    bases = [*literal.unit_powers(chain, 2), block / np.linalg.norm(block)]
    assert coefficients["term"].tolist() == ["I", "A", "A2", "CHROMOSOME"]
    assert_allclose(coefficients["estimate"], literal.least_squares(bases, result.matrices("a").sample))
    assert len(result.notes) == 1
    assert "'prior'" in result.notes[0]


@pytest.mark.parametrize("n_genes", [2, 3, 4])
def test_the_smallest_modules_and_groups(n_genes):
    result = fit(groups_of((4, 4), n_genes), subjects={"a": ["x"] * 4, "b": list("xyzw")})
    assert (result.fits["min_eigenvalue"] > 0).all()
    assert len(result.pairs) == (12 if n_genes == 4 else 0)


def test_a_mistyped_option_is_named():
    with pytest.raises(InputError, match="Did you mean 'order'"):
        fit(groups_of(), options={"ordr": 3})
