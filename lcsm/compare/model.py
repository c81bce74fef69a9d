"""The bases of the covariance model, built from rows whose groups are not known."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lcsm.covariance.bases import DEPENDENT
from lcsm.covariance.blocks import row_blocks
from lcsm.numerics.linear import unit_columns

STRIP = 512
# Above this many genes the d x d matrices are float32. Sums over them stay float64.
EXACT_GENES = 1000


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
        matrix = unit.T @ unit
        total = 0.0
        for block in row_blocks(len(matrix)):
            weight = self._weight(matrix[block])
            weight[:, block][np.diag_indices(len(weight))] = 0
            matrix[block] = np.copysign(weight, matrix[block]) if self.signs else weight
            total += np.square(weight).sum(dtype=float)
        matrix /= np.sqrt(total) or 1.0
        return matrix

    def _weight(self, correlation: np.ndarray) -> np.ndarray:
        if self.network_type == "signed":
            similarity = (1 + correlation) / 2
        else:
            similarity = np.abs(correlation) if self.network_type == "unsigned" else correlation.copy()
        # Weights this small would turn into denormal numbers in A², which are very slow.
        similarity[similarity < 1e-14 ** (1 / self.power)] = 0
        return similarity**self.power


def strips(size: int) -> Iterator[slice]:
    """Rows of a d x d matrix, enough at a time for a matrix product to run at full speed."""
    return (slice(start, min(start + STRIP, size)) for start in range(0, size, STRIP))


def powers(adjacency: np.ndarray, order: int) -> list[np.ndarray]:
    """A, A², ... up to ``order``."""
    found = [adjacency]
    for k in range(2, order + 1):
        # M @ M.T lets BLAS compute one triangle only.
        found.append(found[k // 2 - 1] @ found[(k - 1) // 2].T)
    return found[:order]


def scores_and_gram(rows: np.ndarray, bases: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """yᵀBy for each row and basis, and the bases' Frobenius products, summed in float64."""
    scores, gram = np.zeros((len(rows), len(bases))), np.zeros((len(bases), len(bases)))
    for block in strips(rows.shape[1] if bases else 0):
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
