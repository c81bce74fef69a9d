import numpy as np
import pytest
from scipy import stats

from lcsm.network.correlation import Correlator, correlate, correlate_with


def biweight(x):
    deviation = x - np.median(x)
    mad = np.median(np.abs(deviation))
    if mad == 0:
        return x - x.mean()
    u = deviation / (9 * mad)
    return deviation * (1 - u**2) ** 2 * (np.abs(u) < 1)


def one_pair(a, b, method):
    shared = ~np.isnan(a + b)
    a, b = a[shared], b[shared]
    if len(a) < 3 or np.ptp(a) == 0 or np.ptp(b) == 0:
        return 0.0
    if method == "bicor":
        a, b = biweight(a), biweight(b)
        return a @ b / np.linalg.norm(a) / np.linalg.norm(b)
    return (stats.spearmanr if method == "spearman" else stats.pearsonr)(a, b).statistic


@pytest.fixture
def awkward():
    rng = np.random.default_rng(0)
    x = (1000 + rng.standard_t(3, (16, 14))).round(1)  # ties, outliers and a large offset
    x[:, :8][rng.random((16, 8)) < 0.15] = np.nan
    x[:11, 8] = 1000.1  # no median absolute deviation, and constant wherever gene 9 has values
    x[9:, 9] = np.nan
    x[:7, 10] = np.nan  # shares two samples with gene 9
    return x


@pytest.mark.parametrize("method", ["pearson", "bicor", "spearman"])
def test_every_pair_is_computed_on_its_shared_samples(awkward, method):
    expected = np.array([[one_pair(a, b, method) for b in awkward.T] for a in awkward.T])
    np.testing.assert_allclose(correlate(awkward, method), expected, atol=1e-9)
    np.testing.assert_allclose(Correlator(awkward, method).rows(slice(5, 12)), expected[5:12], atol=1e-9)
    np.testing.assert_allclose(correlate_with(awkward, awkward[:, 11:], method), expected[:, 11:], atol=1e-9)


@pytest.mark.parametrize("held", [0, 10**6])
@pytest.mark.parametrize("method", ["pearson", "bicor", "spearman"])
def test_float32_and_rows_that_are_not_held_give_the_same(awkward, monkeypatch, method, held):
    x = np.column_stack([awkward, awkward[:, 11] * 1e-30, awkward[:, 0] * 1e30, np.full(16, np.nan), np.ones(16)])
    x[0, 12] = 1e4 if method == "pearson" else 1e12
    expected = np.tile([[one_pair(a, b, method) for b in x.T] for a in x.T], (8, 8))
    monkeypatch.setattr("lcsm.network.correlation.HELD_PAIRS", held)
    correlator, some = Correlator(np.tile(x, 8), method, np.float32), np.array([12, 3, 140, 9])
    np.testing.assert_allclose(correlator.rows(slice(0, len(expected))), expected, atol=2e-6)
    np.testing.assert_allclose(correlator.rows(some), expected[some], atol=2e-6)
