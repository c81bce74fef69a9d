"""Each kind of correlation as a way to turn a gene into a unit vector, after which it is a dot product."""

import numpy as np

from lcsm.data.scope import MIN_SHARED

# Tukey's biweight gives no weight beyond this many MADs from the median.
_BIWEIGHT_MADS = 9


def unit_vectors(genes: np.ndarray, method: str) -> np.ndarray:
    """Centre and scale each row over the values that it has; a gap becomes 0."""
    gaps = np.isnan(genes)
    count = genes.shape[1] - np.count_nonzero(gaps, axis=1, keepdims=True)
    if method == "pearson":
        centred = _centre(genes, gaps, count)
    elif method == "spearman":
        centred = _centre(_ranks(genes), gaps, count)
    elif method == "bicor":
        centred = _biweight(genes, gaps, count)
    else:
        raise ValueError(f"Unknown correlation {method!r}")
    return to_unit_length(centred, count)


def to_unit_length(centred: np.ndarray, count: np.ndarray) -> np.ndarray:
    """In place. A row of zeros, or of too few values, becomes 0."""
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


def _middle(ordered: np.ndarray, count: np.ndarray) -> np.ndarray:
    """The medians of sorted rows, whose gaps come last."""
    rows = np.arange(len(ordered))[:, None]
    return (ordered[rows, (count - 1) // 2] + ordered[rows, count // 2]) / 2


def _biweight(genes: np.ndarray, gaps: np.ndarray, count: np.ndarray) -> np.ndarray:
    """Biweight midcorrelation (Langfelder and Horvath 2012); Pearson's for a gene whose MAD is 0."""
    work = np.sort(genes, axis=1)
    deviation = genes - _middle(work, count)
    np.abs(deviation, out=work).sort(axis=1)
    mad = _middle(work, count)
    flat = ~(mad[:, 0] > 0)
    mad[flat] = 1
    u = np.divide(deviation, _BIWEIGHT_MADS * mad, out=deviation)
    np.fmax(np.fmin(u, 1, out=u), -1, out=u)  # a gap becomes 1, which has no weight
    np.subtract(1, np.square(u, out=work), out=work)
    u *= np.square(work, out=work)  # the weight (1 - u²)²
    if flat.any():
        u[flat] = _centre(genes[flat], gaps[flat], count[flat])
    return u
