"""Topological overlap: TOM = (A² + A) / (min(kᵢ, kⱼ) + 1 - A), k being the row sums of A."""

from collections.abc import Callable

import numpy as np

from lcsm.network.adjacency import adjacency_rows
from lcsm.network.correlation import Correlator
from lcsm.numerics.blocks import CACHED_ELEMENTS, row_blocks, run_blocks
from lcsm.numerics.condensed import Condensed, n_pairs, row_start


def block_rows(n_genes: int) -> int:
    """Tall enough for BLAS to run at full speed, with enough blocks to keep the threads evenly busy."""
    return min(768, max(64, n_genes // 12))


def topological_overlap(a: np.ndarray, out: Condensed, progress: Callable[[float], None]) -> None:
    """Fill ``out`` with the overlap of an adjacency with a zero diagonal, never holding A² whole."""
    n_genes = len(a)
    k = a.sum(axis=1)
    finished: list[int] = []

    def work(block: slice) -> None:
        start, height = block.start, block.stop - block.start
        shared = np.empty((height, n_genes - start), dtype=a.dtype)
        shared[:, :height] = a[block] @ a[block].T
        np.matmul(a[block], a[block.stop :].T, out=shared[:, height:])
        for part in row_blocks(height, CACHED_ELEMENTS // shared.shape[1]):
            direct, tom = a[block][part, start:], shared[part]
            _to_overlap(tom, direct, k[block][part], k[start:])
            run = np.concatenate([row[part.start + i + 1 :] for i, row in enumerate(tom)])
            offset = row_start(start + part.start, n_genes)
            out[offset : offset + len(run)] = run
            finished.append(len(run))
        progress(sum(finished) / n_pairs(n_genes))

    run_blocks(work, row_blocks(n_genes, block_rows(n_genes)))


def overlap_among(correlator: Correlator, genes: np.ndarray, power: float, kind: str) -> np.ndarray:
    """The rows and columns ``genes`` of the whole overlap, from only their rows of the adjacency."""
    a = adjacency_rows(correlator, genes, power, kind)
    tom, k = a @ a.T, a.sum(axis=1)
    _to_overlap(tom, a[:, genes], k, k)
    return tom


def _to_overlap(shared: np.ndarray, direct: np.ndarray, k_rows: np.ndarray, k_columns: np.ndarray) -> None:
    """Turn a block of A² into the overlap, in place. ``direct`` is that block of A."""
    denominator = np.minimum(k_rows[:, None], k_columns)
    denominator -= direct
    denominator += 1
    shared += direct
    shared /= denominator
