"""Factors beyond the eigengene, which would otherwise show up as a great many small pairs."""

import numpy as np

from lcsm.covariance.responses import Responses

# Two standardised genes cannot make a larger eigenvalue by themselves, so a pair is never taken for a factor.
_PAIR = 2.0


def count_factors(eigenvalues: np.ndarray, n: int, size: int) -> int:
    """The first component and each later one above the noise; 0 if the first stands alone.

    Noise is the Marchenko-Pastur edge for the variance that the first component leaves. Alone, that
    component needs no term: the eigengene's stands for it, and has all groups behind it.
    """
    if len(eigenvalues) < 2:
        return 0
    noise = eigenvalues[1:].sum() / (size - 1) * (1 + np.sqrt((size - 1) / max(n - 2, 1))) ** 2
    later = int(np.sum(eigenvalues[1:] > max(noise, _PAIR)))
    return later + 1 if later else 0


def factor_axes(responses: Responses, count: int | None) -> np.ndarray:
    """The leading principal axes of the standardised genes. None counts the factors first."""
    if count == 0:
        return np.zeros((responses.size, 0))
    eigenvalues, axes = responses.components()
    if count is None:
        count = count_factors(eigenvalues, responses.n, responses.size)
    return axes[:, :count]


def along_axes(residual: np.ndarray, axes: np.ndarray) -> np.ndarray:
    """H such that H + Hᵀ is R - PRP, the part of R that involves the axes U, with P = I - UUᵀ."""
    across = residual @ axes
    return axes @ (across - axes @ (axes.T @ across) / 2).T
