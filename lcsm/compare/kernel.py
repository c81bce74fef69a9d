"""The distance between the groups' mean features, from the features' inner products alone.

A permutation then costs n² whatever the number of genes. For two groups the U-statistic is that of
Li and Chen (2012); for more it is its sum over pairs of groups, weighted as in an analysis of variance.
"""

import numpy as np

from lcsm.compare.permutation import Statistic, UntestableError
from lcsm.numerics.layout import Layout
from lcsm.numerics.tolerances import ROUNDING


def kernel_statistic(kernel: np.ndarray, layout: Layout, unit: float) -> Statistic:
    """The studentised U-statistic. The effect is the distance over ``sqrt(unit)``. Overwrites ``kernel``."""
    apart = layout.subject[:, None] != layout.subject
    _centre(kernel, apart)
    if np.abs(kernel).max() <= ROUNDING * unit:
        raise UntestableError("the samples do not vary in what it measures")
    squares = kernel**2
    sizes = layout.sizes
    # Permutations stay within subjects, so these counts of pairs hold for all of them.
    present = np.zeros((layout.subject.max() + 1, len(sizes)))
    present[layout.subject, layout.group] = 1
    pairs = np.outer(sizes, sizes) - present.T @ present
    weights = layout.pair_weights / pairs

    def studentised(orders: np.ndarray) -> np.ndarray:
        labels = layout.group[orders]
        distance = (_block_sums(kernel, labels, len(sizes)) * weights).sum(axis=(1, 2))
        variance = 2 * (_block_sums(squares, labels, len(sizes)) * weights**2).sum(axis=(1, 2))
        return distance / np.sqrt(variance)

    distance = (_block_sums(kernel, layout.group[None], len(sizes)) * weights).sum()
    return Statistic(studentised, layout, float(np.sqrt(max(distance, 0.0) / unit)))


def _centre(kernel: np.ndarray, apart: np.ndarray) -> None:
    """Take out row and column effects, which cancel in the distance but would swell its variance."""
    kernel *= apart
    counts = apart.sum(axis=1)
    kernel -= kernel.sum() / counts.sum()
    kernel *= apart
    effects = kernel.sum(axis=1) / np.maximum(2 * counts - len(kernel), 1)
    kernel -= effects
    kernel -= effects[:, None]
    kernel *= apart


def _block_sums(matrix: np.ndarray, labels: np.ndarray, n_groups: int) -> np.ndarray:
    """Per labelling, the groups x groups sums of a symmetric matrix."""
    member = (labels[:, None, :] == np.arange(n_groups)[:, None]).astype(float)
    totals = np.empty_like(member)
    totals[:, 1:] = (member[:, 1:].reshape(-1, len(matrix)) @ matrix).reshape(len(labels), -1, len(matrix))
    totals[:, 0] = matrix.sum(axis=0) - totals[:, 1:].sum(axis=1)
    return totals @ member.transpose(0, 2, 1)
