"""The bases of the covariance model, built from rows whose groups are not known."""

from dataclasses import dataclass

import numpy as np

from lcsm.covariance.bases import DEPENDENT, EXACT_GENES
from lcsm.network.adjacency import module_adjacency
from lcsm.numerics.blocks import row_blocks
from lcsm.numerics.linear import unit_columns

# Enough rows for a matrix product to run at full speed.
STRIP = 512
# Weights this small would turn into denormal numbers in A², which are very slow.
_SMALLEST_WEIGHT = 1e-14


@dataclass(frozen=True)
class Model:
    order: int
    power: float
    network_type: str
    signs: bool
    extra: list[np.ndarray]

    def adjacency(self, rows: np.ndarray) -> np.ndarray:
        """The adjacency of rows with mean zero, scaled to unit norm unless it is empty."""
        dtype = np.float64 if rows.shape[1] <= EXACT_GENES else np.float32
        unit: np.ndarray = unit_columns(rows).astype(dtype)
        matrix = module_adjacency(unit.T @ unit, self.power, self.network_type, self.signs, _SMALLEST_WEIGHT)
        matrix /= np.sqrt(sum(np.square(matrix[block]).sum(dtype=float) for block in row_blocks(len(matrix)))) or 1.0
        return matrix


def matrix_powers(adjacency: np.ndarray, order: int) -> list[np.ndarray]:
    """A, A², ... up to ``order``."""
    found = [adjacency]
    for k in range(2, order + 1):
        # M @ M.T lets BLAS compute one triangle only.
        found.append(found[k // 2 - 1] @ found[(k - 1) // 2].T)
    return found[:order]


def scores_and_gram(rows: np.ndarray, bases: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """yᵀBy for each row and basis, and the bases' Frobenius products, summed in float64."""
    scores, gram = np.zeros((len(rows), len(bases))), np.zeros((len(bases), len(bases)))
    for block in row_blocks(rows.shape[1] if bases else 0, STRIP):
        parts = np.array([basis[block] for basis in bases], dtype=float)
        flat = parts.reshape(len(bases), -1)
        gram += flat @ flat.T
        for j, strip in enumerate(parts):
            scores[:, j] += np.einsum("ij,ij->i", rows @ strip.T, rows[:, block])
    return scores, gram


def whitener(gram: np.ndarray) -> np.ndarray:
    """W with WᵀGW = I, which leaves out the directions in which the columns are dependent."""
    norms = np.sqrt(np.diag(gram))
    norms = np.where(norms > 0, norms, 1.0)
    values, vectors = np.linalg.eigh(gram / np.outer(norms, norms))
    keep = values > DEPENDENT
    return vectors[:, keep] / np.sqrt(values[keep]) / norms[:, None]
