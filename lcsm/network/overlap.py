"""Topological overlap: TOM = (A² + A) / (min(kᵢ, kⱼ) + 1 - A), k being the row sums of A.

A² is always multiplied in the same square blocks, so that a network has the same bits whole and in tiles.
"""

from collections.abc import Callable

import numpy as np

from lcsm.data.scope import block_rows
from lcsm.network.adjacency import adjacency_panel, adjacency_rows
from lcsm.network.correlation import Correlator
from lcsm.numerics.blocks import CACHED_ELEMENTS, row_blocks, run_blocks
from lcsm.numerics.condensed import Condensed, n_pairs, row_start


def topological_overlap(a: np.ndarray, out: Condensed, progress: Callable[[float], None]) -> None:
    """Fill ``out`` with the overlap of an adjacency with a zero diagonal, never holding A² whole."""
    n_genes = len(a)
    k, blocks = a.sum(axis=1), row_blocks(n_genes, block_rows(n_genes))
    finished: list[int] = []

    def work(rows: slice) -> None:
        shared = np.empty((rows.stop - rows.start, n_genes - rows.start), dtype=a.dtype)
        for columns in blocks[blocks.index(rows) :]:
            np.matmul(a[rows], a[columns].T, out=shared[:, _counted_from(rows, columns)])
        finished.append(_write_overlap(shared, a[rows], k, out, row_start(rows.start, n_genes)))
        progress(sum(finished) / n_pairs(n_genes))

    run_blocks(work, blocks)


def overlap_tile(
    correlator: Correlator, power: float, kind: str, tile: slice, out: Condensed, progress: Callable[[float], None]
) -> None:
    """Fill ``out`` with the rows ``tile`` of the condensed overlap. Of A it holds those rows, and a block a thread."""
    n_genes, panel = correlator.n_genes, adjacency_panel(correlator, tile, power, kind)
    blocks = [block for block in row_blocks(n_genes, block_rows(n_genes)) if block.start >= tile.start]
    own = {block.start: panel[_counted_from(tile, block)] for block in blocks if block.start < tile.stop}
    shared = {start: np.empty((len(a), n_genes - start), dtype=np.float32) for start, a in own.items()}
    k, finished = np.empty(n_genes, dtype=np.float32), []

    def multiply(columns: slice) -> None:
        b = own[columns.start] if columns.start in own else adjacency_rows(correlator, columns, power, kind)
        k[columns] = b.sum(axis=1)
        for rows in blocks[: min(len(own), blocks.index(columns) + 1)]:
            np.matmul(own[rows.start], b.T, out=shared[rows.start][:, _counted_from(rows, columns)])
        finished.append(columns)
        progress(len(finished) / len(blocks))

    def write(rows: slice) -> None:
        offset = row_start(rows.start, n_genes) - row_start(tile.start, n_genes)
        _write_overlap(shared[rows.start], own[rows.start], k, out, offset)

    run_blocks(multiply, blocks[::-1])  # the short ones last
    run_blocks(write, blocks[: len(own)])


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


def _write_overlap(shared: np.ndarray, a: np.ndarray, k: np.ndarray, out: Condensed, offset: int) -> int:
    """From some rows of A, and of A² from their diagonal on. Returns how many entries that made."""
    start, written = len(k) - shared.shape[1], 0
    for part in row_blocks(len(a), CACHED_ELEMENTS // shared.shape[1]):
        _to_overlap(shared[part], a[part, start:], k[start:][part], k[start:])
        run = np.concatenate([row[part.start + i + 1 :] for i, row in enumerate(shared[part])])
        out[offset + written : offset + written + len(run)] = run
        written += len(run)
    return written


def _counted_from(first: slice, block: slice) -> slice:
    return slice(block.start - first.start, block.stop - first.start)
