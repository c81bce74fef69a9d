"""Soft-thresholded adjacency (Zhang and Horvath 2005)."""

import numpy as np

from lcsm.network.correlation import Correlator
from lcsm.numerics.blocks import CACHED_ELEMENTS, row_blocks, run_blocks

# The product of two entries this small is still a normal float32. Denormals slow BLAS many times over.
SMALLEST_ENTRY = 1e-18


def to_similarity(r: np.ndarray, kind: str) -> np.ndarray:
    """Map correlations to [0, 1], in place."""
    if kind == "unsigned":
        return np.abs(r, out=r)
    if kind == "signed":
        r += 1
        r *= 0.5
        return r
    if kind == "signed_hybrid":
        return np.maximum(r, 0, out=r)
    raise ValueError(f"Unknown network type {kind!r}")


def soft_threshold(r: np.ndarray, power: float, kind: str) -> np.ndarray:
    """The adjacency of a correlation matrix, with a zero diagonal."""
    a = to_similarity(r.copy(), kind)
    _raise(a, power)
    np.fill_diagonal(a, 0)
    return a


def adjacency_matrix(x: np.ndarray, power: float, kind: str, correlation: str) -> np.ndarray:
    """The float32 adjacency of all genes of ``x`` (samples x genes), built with no second matrix."""
    correlator = Correlator(x, correlation, np.float32)
    n_genes = correlator.n_genes
    a = np.empty((n_genes, n_genes), dtype=np.float32)

    def work(block: slice) -> None:
        rows = correlator.rows(block, out=a[block])
        for part in row_blocks(len(rows), CACHED_ELEMENTS // n_genes):
            _raise(to_similarity(rows[part], kind), power)

    run_blocks(work, row_blocks(n_genes, 256))
    np.fill_diagonal(a, 0)
    return a


def _raise(similarity: np.ndarray, power: float) -> None:
    if similarity.dtype == np.float32:
        similarity *= similarity >= SMALLEST_ENTRY ** (1 / power)
    if power != int(power):
        np.power(similarity, power, out=similarity)
        return
    # Squaring and multiplying is several times faster than the general power.
    base = similarity.copy()
    for bit in bin(int(power))[3:]:
        similarity *= similarity
        if bit == "1":
            similarity *= base
