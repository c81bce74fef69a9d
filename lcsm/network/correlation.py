"""Correlation between genes as matrix products, over pairwise-complete samples.

Each method is a way to turn a gene into a unit vector, after which a correlation is a dot product.
A pair with fewer than three shared samples, or no variance on them, has correlation 0.
"""

import numpy as np
from numpy.typing import DTypeLike

from lcsm.data.scope import MIN_SHARED
from lcsm.numerics.blocks import CACHED_ELEMENTS, row_blocks, run_blocks

# Genes have length 1, so on shared samples a sum of squares this small is rounding error.
_NO_VARIANCE = 1e-13
# Tukey's biweight gives no weight beyond this many MADs from the median.
_BIWEIGHT_MADS = 9


class Correlator:
    """Rows of the correlation matrix of ``x`` (samples x genes), for callers that never hold all of it."""

    def __init__(self, x: np.ndarray, method: str = "pearson", dtype: DTypeLike = np.float64) -> None:
        genes = np.ascontiguousarray(np.asarray(x, dtype=np.float64).T)
        self.n_genes = len(genes)
        self._unit = unit_vectors(genes, method).astype(dtype)
        self._gappy = np.flatnonzero(np.isnan(genes).any(axis=1))
        # A gap changes the partner's centre and scale too, so these genes' rows are worked out apart.
        self._exact = np.empty((len(self._gappy), self.n_genes), dtype=dtype)
        if len(self._gappy) and method == "pearson":
            _pearson_rows(genes, self._gappy, self._exact)
        elif len(self._gappy):
            _robust_rows(genes, self._gappy, method, self._exact)

    def rows(self, block: slice | np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
        r = np.matmul(self._unit[block], self._unit.T, out=out)
        if len(self._gappy):
            r[:, self._gappy] = self._exact[:, block].T
            _, own, exact = np.intersect1d(np.arange(self.n_genes)[block], self._gappy, True, True)
            r[own] = self._exact[exact]
        return np.clip(r, -1, 1, out=r)


def correlate(x: np.ndarray, method: str = "pearson", dtype: DTypeLike = np.float64) -> np.ndarray:
    """The correlation matrix of the columns of ``x``."""
    correlator = Correlator(x, method, dtype)
    r = correlator.rows(slice(0, correlator.n_genes))
    np.fill_diagonal(r, 1)
    return r


def correlate_with(x: np.ndarray, y: np.ndarray, method: str = "pearson") -> np.ndarray:
    """Correlations of the columns of ``x``, which may have gaps, with the complete columns of ``y``."""
    genes, others = np.ascontiguousarray(x.T), np.ascontiguousarray(y.T)
    unit = unit_vectors(genes, method)
    r = unit @ unit_vectors(others, method).T
    gaps = np.isnan(genes)
    gappy = gaps.any(axis=1)
    if gappy.any():
        for column, other in enumerate(others):
            r[gappy, column] = _dot_on_own_samples(unit[gappy], gaps[gappy], other, method)
    return np.clip(r, -1, 1, out=r)


def unit_vectors(genes: np.ndarray, method: str) -> np.ndarray:
    """Centre and scale each row over the values that it has; a gap becomes 0."""
    gaps = np.isnan(genes)
    count = genes.shape[1] - gaps.sum(axis=1, keepdims=True)
    if method == "pearson":
        centred = _centre(genes, gaps, count)
    elif method == "spearman":
        centred = _centre(_ranks(genes), gaps, count)
    elif method == "bicor":
        centred = _biweight(genes, gaps, count)
    else:
        raise ValueError(f"Unknown correlation {method!r}")
    norm = np.sqrt(np.einsum("ij,ij->i", centred, centred))[:, None]
    centred *= np.divide(1, norm, out=np.zeros_like(norm), where=(norm > 0) & (count >= MIN_SHARED))
    return centred


def _centre(genes: np.ndarray, gaps: np.ndarray, count: np.ndarray) -> np.ndarray:
    # Taking one of the gene's own values off first makes a constant gene exactly zero.
    centred = genes - np.take_along_axis(genes, gaps.argmin(axis=1)[:, None], axis=1)
    centred[gaps] = 0
    centred -= centred.sum(axis=1, keepdims=True) / np.maximum(count, 1)
    centred[gaps] = 0
    return centred


def _ranks(genes: np.ndarray) -> np.ndarray:
    from scipy.stats import rankdata  # slow to import, and rarely needed

    return rankdata(np.where(np.isnan(genes), np.inf, genes), axis=1).astype(np.float64)


def _median(genes: np.ndarray, count: np.ndarray) -> np.ndarray:
    ordered = np.sort(genes, axis=1)  # gaps go last
    middle = np.concatenate([(count - 1) // 2, count // 2], axis=1)
    return np.take_along_axis(ordered, middle, axis=1).mean(axis=1, keepdims=True)


def _biweight(genes: np.ndarray, gaps: np.ndarray, count: np.ndarray) -> np.ndarray:
    """Biweight midcorrelation (Langfelder and Horvath 2012); Pearson's for a gene whose MAD is 0."""
    deviation = genes - _median(genes, count)
    mad = _median(np.abs(deviation), count)
    flat = ~(mad[:, 0] > 0)
    mad[flat] = 1
    deviation[gaps] = 0
    u = deviation / (_BIWEIGHT_MADS * mad)
    deviation *= np.square(np.maximum(1 - np.square(u), 0))  # the weight (1 - u²)²
    deviation[flat] = _centre(genes[flat], gaps[flat], count[flat])
    return deviation


def _dot_on_own_samples(unit: np.ndarray, gaps: np.ndarray, other: np.ndarray, method: str) -> np.ndarray:
    """Each row's product with ``other``, which is standardised anew on the samples that the row has."""
    return np.einsum("ij,ij->i", unit, unit_vectors(np.where(gaps, np.nan, other), method))


def _pearson_rows(genes: np.ndarray, gappy: np.ndarray, out: np.ndarray) -> None:
    """r = (Σab - ΣaΣb/m) / √((Σa² - (Σa)²/m)(Σb² - (Σb)²/m)), each sum over the m samples that a and b share.

    A gap is 0 in z, so a product with the other gene's 0/1 pattern is such a sum.
    """
    z = unit_vectors(genes, "pearson")
    squares = z * z
    seen = (~np.isnan(genes)).astype(np.float64)

    def work(block: slice) -> None:
        own = gappy[block]
        shared = seen[own] @ seen.T
        sum_own, sum_other = z[own] @ seen.T, seen[own] @ z.T
        usable = shared >= MIN_SHARED
        shared[~usable] = 1
        var_own = squares[own] @ seen.T - sum_own * sum_own / shared
        var_other = seen[own] @ squares.T - sum_other * sum_other / shared
        usable &= np.minimum(var_own, var_other) > _NO_VARIANCE
        scale = np.sqrt(np.where(usable, var_own * var_other, np.inf))
        covariance = z[own] @ z.T - sum_own * sum_other / shared
        out[block] = covariance / scale

    run_blocks(work, row_blocks(len(gappy), max(32, CACHED_ELEMENTS // len(genes))))


def _robust_rows(genes: np.ndarray, gappy: np.ndarray, method: str, out: np.ndarray) -> None:
    """Medians and ranks have no running sums, so all genes are standardised once per pattern of gaps."""
    gaps = np.isnan(genes[gappy])
    patterns, pattern_of = np.unique(gaps, axis=0, return_inverse=True)

    def work(block: slice) -> None:
        kept = ~patterns[block.start]
        if kept.sum() < MIN_SHARED:
            out[pattern_of.ravel() == block.start] = 0
            return
        unit = unit_vectors(np.ascontiguousarray(genes[:, kept]), method)
        for row in np.flatnonzero(pattern_of.ravel() == block.start):
            gene = gappy[row]
            out[row] = unit @ unit[gene]
            out[row, gappy] = _dot_on_own_samples(unit[gappy], gaps[:, kept], genes[gene, kept], method)

    run_blocks(work, row_blocks(len(patterns), 1))
