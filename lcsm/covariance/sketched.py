"""The bases I, A and A² of a large module, without the d³ product.

Scoring rows needs only yᵀA²y = ‖Ay‖², and the bases' products with each other, which are the traces of A², A³ and A⁴.
The last two are exact along A's leading directions, and estimated from random probes in the rest, as in Hutch++ (Meyer
et al. 2021). The probes also tell how accurate that is.
"""

from dataclasses import dataclass

import numpy as np

from lcsm.covariance.bases import power_name
from lcsm.numerics.blocks import row_blocks

SKETCHED_GENES = 2000
"""Up to here the product costs little more than the probes."""
_DIRECTIONS, _PROBES = 96, 64
# Of the part of ‖A²‖² that I and A do not span, which is what the coefficients are most sensitive to.
_STANDARD_ERROR = 5e-4
# In float32, a smaller such part or a weaker network would lose more than that to rounding.
_SMALLEST_PART, _WEAKEST = 1e-3, 1e-6


@dataclass(frozen=True)
class SketchedBases:
    adjacency: np.ndarray
    norms: np.ndarray
    """Of I, A and A²."""
    gram: np.ndarray

    @property
    def names(self) -> list[str]:
        return [power_name(power) for power in range(3)]

    def scores(self, rows: np.ndarray) -> np.ndarray:
        """As ``Bases.scores``."""
        walked = np.hstack([rows @ self.adjacency[block].T for block in row_blocks(len(self.adjacency))])
        forms = np.array([np.vecdot(rows, rows), np.vecdot(walked, rows), np.vecdot(walked, walked)])
        return np.linalg.solve(self.gram, forms / self.norms[:, None]).T


def sketched_bases(adjacency: np.ndarray) -> SketchedBases | None:
    """For a float32 adjacency with a zero diagonal. None if the estimate is not accurate enough."""
    size, second = len(adjacency), np.vecdot(adjacency, adjacency).sum(dtype=float)
    if second < _WEAKEST:
        return None
    signs = np.random.default_rng(0).choice(np.array([-1, 1], np.float32), (size, _DIRECTIONS + _PROBES))
    leading, probes = signs[:, :_DIRECTIONS], signs[:, _DIRECTIONS:]
    for _ in range(2):
        leading = np.linalg.qr(adjacency @ leading)[0]
    once = adjacency @ np.hstack([leading, probes - leading @ (leading.T @ probes)])
    twice = (adjacency @ once).astype(float)
    exact, probed = np.split(np.array([np.vecdot(once.T, twice.T), np.vecdot(twice.T, twice.T)]), [_DIRECTIONS], axis=1)
    third, fourth = exact.sum(axis=1) + probed.mean(axis=1)
    own = fourth - second**2 / size - third**2 / second
    error = np.std(probed[1] - 2 * third / second * probed[0], ddof=1) / np.sqrt(_PROBES)
    if own < _SMALLEST_PART * fourth or error > _STANDARD_ERROR * own:
        return None
    products = np.array([[size, 0, second], [0, second, third], [second, third, fourth]])
    norms = np.sqrt(products.diagonal())
    return SketchedBases(adjacency, norms, products / np.outer(norms, norms))
