"""Soft-thresholded adjacency (Zhang and Horvath 2005)."""

import numpy as np

from lcsm.data.scope import block_rows
from lcsm.network.correlation import Correlator, correlate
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


def to_adjacency(r: np.ndarray, power: float, kind: str, signs: bool = False, smallest: float = 0) -> np.ndarray:
    """Turn correlations into aᵢⱼ = similarity(rᵢⱼ)^power, in place.

    With ``signs`` an entry keeps its correlation's sign. Entries below ``smallest`` become 0.
    """
    for rows in row_blocks(len(r), CACHED_ELEMENTS // 2 // r.shape[1]):
        sign = np.sign(r[rows]) if signs else None
        similarity = to_similarity(r[rows], kind)
        if smallest:
            similarity *= similarity >= smallest ** (1 / power)
        _raise(similarity, power)
        if sign is not None:
            similarity *= sign
    return r


def module_adjacency(r: np.ndarray, power: float, kind: str, signs: bool = False, smallest: float = 0) -> np.ndarray:
    """The paper's A (section 5.1): ``to_adjacency`` of a whole correlation matrix, with a zero diagonal."""
    np.fill_diagonal(to_adjacency(r, power, kind, signs, smallest), 0)
    return r


def adjacency_among(x: np.ndarray, genes: np.ndarray, power: float, kind: str, correlation: str) -> np.ndarray:
    """The rows and columns ``genes`` of the adjacency of ``x``, which is samples x all genes."""
    return module_adjacency(correlate(x[:, genes], correlation), power, kind)


def adjacency_rows(
    correlator: Correlator, genes: slice | np.ndarray, power: float, kind: str, out: np.ndarray | None = None
) -> np.ndarray:
    """Some genes' rows of the adjacency of all genes, whose diagonal is zero."""
    a = to_adjacency(correlator.rows(genes, out), power, kind, smallest=SMALLEST_ENTRY)
    a[np.arange(len(a)), np.arange(correlator.n_genes)[genes]] = 0
    return a


def adjacency_panel(correlator: Correlator, rows: slice, power: float, kind: str) -> np.ndarray:
    """The float32 ``adjacency_rows`` of whole blocks, built with no second matrix."""
    a = np.empty((rows.stop - rows.start, correlator.n_genes), dtype=np.float32)

    def work(block: slice) -> None:
        adjacency_rows(correlator, slice(rows.start + block.start, rows.start + block.stop), power, kind, out=a[block])

    run_blocks(work, row_blocks(len(a), block_rows(correlator.n_genes)))
    return a


def adjacency_matrix(x: np.ndarray, power: float, kind: str, correlation: str) -> np.ndarray:
    """The adjacency of all genes of ``x``, which is samples x genes."""
    return adjacency_panel(Correlator(x, correlation, np.float32), slice(0, x.shape[1]), power, kind)


def _raise(similarity: np.ndarray, power: float) -> None:
    if power != int(power):
        np.power(similarity, power, out=similarity)
        return
    # Squaring and multiplying is several times faster than the general power.
    base = similarity.copy()
    for bit in bin(int(power))[3:]:
        similarity *= similarity
        if bit == "1":
            similarity *= base
