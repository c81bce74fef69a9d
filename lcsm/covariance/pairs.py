"""The default remainder: low rank plus sparse (Fan, Liao and Mincheva 2013), around the paper's α."""

import numpy as np

from lcsm.covariance.bases import DEPENDENT, Bases
from lcsm.covariance.blocks import above_diagonal, rescale, row_blocks
from lcsm.covariance.path import GRID_SIZE, Trace, log_grid
from lcsm.covariance.responses import Responses

# Thresholds to cross-validate, in units of 1/√n, a correlation's standard error.
_COARSE = np.array([4.0, 2.5, 1.75, 1.25, 0.8, 0.4])


class PairsPath:
    """α by least squares, an unpenalised eigengene term, and soft-thresholded standardised pairs."""

    def __init__(self, responses: Responses, bases: Bases, loadings: np.ndarray) -> None:
        self._responses, self._scales = responses, responses.scales
        self._unit = np.sqrt(2) * responses.n  # λ for a threshold of 1
        self.n_terms = bases.size * (bases.size - 1) // 2
        sample = responses.mean()
        products = bases.products(sample)
        self._alpha = bases.solve(products)
        direction = loadings * self._scales
        weight, overlap = _eigengene_term(sample, products, bases, direction)
        self._n_free = len(products) + (weight != 0) + bases.size
        self._dense = bases.combine(-weight * overlap)
        network = bases.combine(self._alpha)
        for rows in row_blocks(bases.size):
            self._dense[rows] += weight * np.outer(direction[rows], direction)
            sample[rows] -= network[rows] + self._dense[rows]
        np.fill_diagonal(self._dense, self._dense.diagonal() + sample.diagonal())
        np.fill_diagonal(sample, 0.0)
        self._residual = rescale(sample, 1 / self._scales)

    def grid(self, coarse: bool) -> np.ndarray:
        largest = max(self._residual.max(), -self._residual.min()) * (1 + 1e-9)
        if not coarse:
            return self._unit * log_grid(largest, 1e-3 * largest, GRID_SIZE)
        thresholds = _COARSE / np.sqrt(self._responses.n)
        return self._unit * np.concatenate([[largest], thresholds[thresholds < largest]])

    def trace(self, lambdas: np.ndarray) -> Trace:
        thresholds = lambdas[::-1] / self._unit
        totals = np.zeros((3, len(thresholds) + 1))
        for rows in row_blocks(len(self._scales)):
            sizes = np.abs(above_diagonal(self._residual[rows, rows.start :]))
            weights = above_diagonal(np.outer(self._scales[rows] ** 2, self._scales[rows.start :] ** 2))
            survived = np.searchsorted(thresholds, sizes)
            for total, values in zip(totals, (None, weights, weights * sizes**2), strict=True):
                total += np.bincount(survived, values, len(total))
        kept, kept_weight = np.cumsum(totals[:2, :0:-1], axis=1)
        misfit = 2 * (np.cumsum(totals[2, :-1])[::-1] + kept_weight * thresholds[::-1] ** 2)
        kept = kept.astype(int)
        return Trace(lambdas, np.tile(self._alpha, (len(lambdas), 1)), kept, kept + self._n_free, misfit)

    def parts(self, penalty: float) -> tuple[np.ndarray, np.ndarray]:
        threshold = penalty / self._unit
        remainder = np.clip(self._residual, -threshold, threshold)
        np.subtract(self._residual, remainder, out=remainder)
        rescale(remainder, self._scales)
        remainder += self._dense
        return self._alpha, remainder


def _eigengene_term(
    sample: np.ndarray, products: np.ndarray, bases: Bases, direction: np.ndarray
) -> tuple[float, np.ndarray]:
    """γ and c of the least-squares term γ(vvᵀ - Σ cⱼBⱼ), which is orthogonal to the bases."""
    forms = bases.quadratic_forms(direction)
    overlap = bases.solve(forms)
    whole = (direction @ direction) ** 2
    outside = whole - forms @ overlap
    if outside <= DEPENDENT * whole:
        return 0.0, overlap
    return float((direction @ sample @ direction - overlap @ products) / outside), overlap
