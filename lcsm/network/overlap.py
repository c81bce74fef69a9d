"""Topological overlap: TOM = (A² + A) / (min(kᵢ, kⱼ) + 1 - A), k being the row sums of A."""

from collections.abc import Callable

import numpy as np

from lcsm.numerics.blocks import CACHED_ELEMENTS, Progress, row_blocks, run_blocks
from lcsm.numerics.condensed import n_pairs, row_start

Sink = Callable[[int, np.ndarray], None]
"""Takes a run of condensed entries and its offset. It is called from several threads."""


def block_rows(n_genes: int) -> int:
    """Tall enough for BLAS to run at full speed, with enough blocks to keep the threads evenly busy."""
    return min(768, max(64, n_genes // 12))


def stream_overlap(a: np.ndarray, sink: Sink, progress: Progress | None = None) -> None:
    """Compute the condensed overlap of an adjacency with a zero diagonal, never holding A² whole."""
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
            denominator = np.minimum(k[block][part, None], k[start:])
            denominator -= direct
            denominator += 1
            tom += direct
            tom /= denominator
            run = np.concatenate([row[part.start + i + 1 :] for i, row in enumerate(tom)])
            sink(row_start(start + part.start, n_genes), run)
            finished.append(len(run))
        if progress:
            progress(sum(finished) / n_pairs(n_genes))

    run_blocks(work, row_blocks(n_genes, block_rows(n_genes)))


def topological_overlap(a: np.ndarray) -> np.ndarray:
    tom = np.empty(n_pairs(len(a)), dtype=a.dtype)

    def sink(offset: int, run: np.ndarray) -> None:
        tom[offset : offset + len(run)] = run

    stream_overlap(a, sink)
    return tom
