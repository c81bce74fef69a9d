"""Small extracts of a module's dense matrices: what the heatmaps show, and the edges for Cytoscape."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from lcsm.numerics.blocks import CACHED_ELEMENTS, row_blocks
from lcsm.numerics.linear import unit_columns
from lcsm.numerics.trees import leaf_order, linkage

PICTURE_GENES = 150


def picture_genes(blocks: Sequence[np.ndarray]) -> np.ndarray:
    """The columns that a heatmap shows, evenly spread if there are many, in clustered order.

    All groups get one order, from their mean correlation, so that their heatmaps can be compared.
    """
    size = blocks[0].shape[1]
    shown = np.linspace(0, size - 1, min(size, PICTURE_GENES)).round().astype(int)
    unit = np.vstack([unit_columns(np.nan_to_num(block[:, shown])) for block in blocks])
    distance = 1 - (unit.T @ unit)[np.triu_indices(len(shown), 1)] / len(blocks)
    return shown[leaf_order(linkage(np.maximum(distance, 0)))]


def off_diagonal_rms(matrix: np.ndarray) -> float:
    squares = np.vdot(matrix, matrix) - np.square(matrix.diagonal()).sum()
    return float(np.sqrt(max(squares, 0) / (matrix.size - len(matrix))))


def strongest_edges(
    genes: Sequence[str], sample: np.ndarray, network: np.ndarray, remainder: np.ndarray, count: int
) -> pd.DataFrame:
    """The pairs with the ``count`` largest network parts, and those with the largest remainders."""
    a, b = np.divmod(np.union1d(_largest(network, count), _largest(remainder, count)), len(genes))
    names = np.array(genes, dtype=object)
    return pd.DataFrame(
        {
            "source": names[a],
            "target": names[b],
            "sample_covariance": sample[a, b],
            "network": network[a, b],
            "remainder": remainder[a, b],
        }
    )


def _largest(matrix: np.ndarray, count: int) -> np.ndarray:
    """Flat indices of the largest non-zero entries above the diagonal."""
    size = len(matrix)
    best, bar = np.empty(0, dtype=np.int64), 0.0
    for rows in row_blocks(size, CACHED_ELEMENTS // size):
        a, b = np.nonzero(np.abs(matrix[rows, rows.start :]) > bar)
        best = np.concatenate([best, ((a + rows.start) * size + b + rows.start)[b > a]])
        strength = np.abs(matrix[np.divmod(best, size)])
        near = np.flatnonzero(strength >= (np.partition(strength, -count)[-count] if len(best) > count else 0))
        order = near[np.argsort(-strength[near], kind="stable")[:count]]
        best, bar = best[order], strength[order[-1]] if len(order) == count else 0.0
    return best
