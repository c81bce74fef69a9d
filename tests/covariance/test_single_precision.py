import numpy as np

from lcsm.covariance.bases import build_bases


def test_a_float32_square_gives_the_same_scores(rng):
    rows = rng.normal(size=(20, 1)) * rng.random(300) + rng.normal(size=(20, 300))
    adjacency = np.corrcoef(rows.T) ** 13 - np.eye(300)
    exact, single = (build_bases(300, adjacency, 2, {}, single) for single in (False, True))
    assert single.names == exact.names == ["I", "A", "A2"]
    assert 0 < np.abs(single.scores(rows) - exact.scores(rows)).max() < 1e-6 * np.abs(exact.scores(rows)).max()
