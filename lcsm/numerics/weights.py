"""Weights that keep outlying samples from moving their group's mean and spread."""

import numpy as np

from lcsm.numerics.tolerances import RIDGE

# Samples up to this many times the median squared length count in full.
ORDINARY = 1.3
_REWEIGHTINGS = 3
# A sample that the model fits exactly has no residual to scale up.
_LEAST_FREEDOM = 1e-6
# No sample is weighted down by more than this, which keeps the weighted fit well conditioned.
_MOST_EXCESS = 1e4


def sample_scales(rows: np.ndarray, space: np.ndarray) -> np.ndarray:
    """A column: how many times farther from the fit each sample lies than ordinary ones; 1 for those."""
    scale = np.ones((len(rows), 1))
    for _ in range(_REWEIGHTINGS):
        weighted = np.linalg.qr(space / scale)[0]
        scale = beyond_ordinary(lengths(rows / scale, weighted) * scale[:, 0] ** 2)
    return scale


def lengths(rows: np.ndarray, space: np.ndarray) -> np.ndarray:
    """Each residual's squared length, allowing for its leverage."""
    left = rows - space @ (space.T @ rows)
    return (np.vecdot(left, left) + RIDGE) / np.maximum(1 - np.vecdot(space, space), _LEAST_FREEDOM)


def gene_spread(residuals: np.ndarray) -> np.ndarray:
    """Each gene's root mean square, with outlying samples scaled down. 0 for a gene of zeros."""
    squares = residuals**2
    variance = squares.mean(axis=0)
    for _ in range(_REWEIGHTINGS):
        scale = beyond_ordinary(squares @ (1 / np.where(variance > 0, variance, 1.0)) + RIDGE)
        variance = scale[:, 0] ** -2 @ squares / len(squares)
    return np.sqrt(variance)


def beyond_ordinary(length: np.ndarray) -> np.ndarray:
    median = np.sort(length)[len(length) // 2]
    return np.sqrt(np.clip(length / (ORDINARY * median), 1, _MOST_EXCESS))[:, None]
