"""Uncorrelated residual rows, which can be permuted between groups.

Centred samples are not exchangeable: within a group they sum to zero, and between groups they do not.
The rows of QᵀY, where Q is an orthonormal complement of [1, covariates], are independent for Gaussian
data and have the samples' covariance.
"""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import qr

from lcsm.covariance.comparison.layout import Layout

MIN_ROWS = 3
REWEIGHTINGS = 3
ORDINARY = 1.0


def model_space(covariates: np.ndarray) -> np.ndarray:
    """An orthonormal basis of [1, covariates]. Constant and dependent covariates add nothing."""
    centred = covariates - covariates.mean(axis=0)
    size = np.linalg.norm(centred, axis=0)
    varies = size > 1e-12 * np.linalg.norm(covariates, axis=0)
    columns = np.column_stack(
        [np.full(len(centred), len(centred) ** -0.5), centred[:, varies] / size[varies]]
    )
    left, singular, _ = np.linalg.svd(columns, full_matrices=False)
    return left[:, singular > 1e-8]


def _strata(layout: Layout, covariates: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Subjects seen in the same groups, as groups x subjects of row numbers, and their model space.

    One space for all of a stratum's groups gives them one Q, which keeps the residual rows paired.
    """
    table = np.full((layout.subject.max() + 1, len(layout.sizes)), -1)
    table[layout.subject, layout.group] = np.arange(len(layout.group))
    patterns, which = np.unique(table >= 0, axis=0, return_inverse=True)
    for number, present in enumerate(patterns):
        rows = table[which.ravel() == number][:, present].T
        yield rows, model_space(np.hstack([covariates[one] for one in rows]))


def residual_layout(layout: Layout, covariates: np.ndarray) -> Layout | None:
    """The layout of the residual rows, or None if a group is left with too few."""
    kept = np.concatenate([rows[:, space.shape[1] :].ravel() for rows, space in _strata(layout, covariates)])
    if np.bincount(layout.group[kept], minlength=len(layout.sizes)).min() < MIN_ROWS:
        return None
    return Layout.of(layout.group[kept], layout.subject[kept])


def residual_rows(values: np.ndarray, layout: Layout, covariates: np.ndarray) -> np.ndarray:
    """The rows for each stratum and group, in the order of ``residual_layout``."""
    parts = []
    for rows, space in _strata(layout, covariates):
        if space.shape[1] < len(space):
            blocks = [residualise(values[one], space) for one in rows]
            scale = sample_scales(blocks, space)[:, None]
            space = np.linalg.qr(space / scale)[0]
            blocks = [residualise(block / scale, space) for block in blocks]
            spent = _rows_to_spend(blocks, space)
            parts += [np.delete(scale * _rotate(block, space, spent), spent, axis=0) for block in blocks]
    return np.vstack(parts)


def sample_scales(blocks: list[np.ndarray], space: np.ndarray) -> np.ndarray:
    """How many times farther from the fit each sample lies than ordinary ones do; 1 for those."""
    scale = np.ones((len(space), 1))
    for _ in range(REWEIGHTINGS):
        weighted = np.linalg.qr(space / scale)[0]
        size = _sizes([residualise(block / scale, weighted) for block in blocks], weighted) * scale[:, 0] ** 2
        scale = np.sqrt(np.clip(size / (ORDINARY * np.median(size)), 1, 1e4))[:, None]
    return scale[:, 0]


def _sizes(blocks: list[np.ndarray], space: np.ndarray) -> np.ndarray:
    """Each sample's squared length, in units of the genes' variances and allowing for its leverage."""
    squares = [block**2 for block in blocks]
    share = sum(square @ (1 / np.maximum(square.sum(axis=0), 1e-300)) for square in squares)
    return share / np.maximum(1 - (space**2).sum(axis=1), 1e-6) + 1e-12


def residualise(values: np.ndarray, space: np.ndarray) -> np.ndarray:
    """Least-squares residuals. A gene that the model explains fully gets zeros, not rounding error."""
    left = values - space @ (space.T @ values)
    left[:, np.linalg.norm(left, axis=0) <= 1e-11 * np.linalg.norm(values, axis=0)] = 0.0
    return left


def _rows_to_spend(blocks: list[np.ndarray], space: np.ndarray) -> np.ndarray:
    """The samples that get no row of their own, one per column of the model: typical ones.

    A spent sample is spread over all rows of its group, so an outlier would pass for a group's trait.
    """
    size = _sizes(blocks, space)
    oddness = np.abs(np.log(size / np.mean(size)))
    # Rounded, and with a slight slope, so that position and not rounding error breaks ties.
    weight = 1 / (1 + oddness.round(6)) - 1e-9 * np.linspace(0, 1, len(space))
    return qr((space * weight[:, None]).T, mode="r", pivoting=True)[1][: space.shape[1]]


def _rotate(residuals: np.ndarray, space: np.ndarray, spent: np.ndarray) -> np.ndarray:
    """Theil's (1965) BLUS residuals: of all Q, the one that keeps each row nearest to its own sample."""
    left, cosines, right = np.linalg.svd(space[spent])
    spread = (right.T / (1 + cosines)) @ left.T @ residuals[spent]
    return residuals - space @ spread
