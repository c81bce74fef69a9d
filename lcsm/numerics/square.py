"""Element-wise work on a d x d matrix, a few rows at a time, so that no temporary is as large as it."""

import numpy as np

from lcsm.numerics.blocks import row_blocks


def above_diagonal(block: np.ndarray) -> np.ndarray:
    """The entries right of the diagonal, by row, of a block whose first entry is on the diagonal."""
    return block[np.arange(block.shape[0])[:, None] < np.arange(block.shape[1])]


def rescale(matrix: np.ndarray, factors: np.ndarray) -> np.ndarray:
    """Multiply entry (i, j) by ``factors[i] * factors[j]`` in place. Symmetry stays exact."""
    for rows in row_blocks(len(matrix)):
        matrix[rows] *= np.outer(factors[rows], factors)
    return matrix


def add_to_diagonal(matrix: np.ndarray, amount: float | np.ndarray) -> np.ndarray:
    np.fill_diagonal(matrix, matrix.diagonal() + amount)
    return matrix


def squared_distance(target: np.ndarray, *parts: np.ndarray) -> float:
    """‖target - Σ parts‖² in the Frobenius norm."""
    gaps = (target[rows] - sum(part[rows] for part in parts) for rows in row_blocks(len(target)))
    return float(sum(np.vdot(gap, gap) for gap in gaps))
