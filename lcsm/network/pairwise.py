"""Correlations of genes with gaps. A gap changes the partner's centre and scale too."""

from typing import Protocol

import numpy as np
from numpy.typing import DTypeLike

from lcsm.data.scope import MIN_SHARED
from lcsm.network.unit_vectors import to_unit_length, unit_vectors
from lcsm.numerics.blocks import CACHED_ELEMENTS, row_blocks

# Genes have length 1, so on shared samples a sum of squares this small is rounding error.
_NO_VARIANCE = 1e-13


class Pairwise(Protocol):
    def between(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """The correlations of the genes at these positions."""


def pairwise(genes: np.ndarray, method: str, dtype: DTypeLike) -> Pairwise:
    """``genes`` is genes x samples."""
    return _Pearson(genes) if method == "pearson" else (_Biweight if method == "bicor" else _Spearman)(genes, dtype)


class _Pearson:
    """r = (Σab - ΣaΣb/m) / √((Σa² - (Σa)²/m)(Σb² - (Σb)²/m)), each sum over the m samples that a and b share.

    A gap is 0 in z, so a product with the other gene's 0/1 pattern is such a sum.
    """

    def __init__(self, genes: np.ndarray) -> None:
        self._z, self._seen = unit_vectors(genes, "pearson"), ~np.isnan(genes)

    def between(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        r, a, seen_a = np.empty((len(rows), len(columns))), self._z[rows], self._seen[rows].astype(float)
        for part in row_blocks(len(columns), CACHED_ELEMENTS // 8 // len(rows)):
            b, seen_b = self._z[columns[part]].T, self._seen[columns[part]].T
            if seen_b.all():
                shared, sum_a, squares_a = seen_a.sum(axis=1, keepdims=True), 0, np.vecdot(a, a)[:, None]
            else:
                seen_b = seen_b.astype(float)
                shared, sum_a, squares_a = seen_a @ seen_b, a @ seen_b, (a * a) @ seen_b
            sum_b, count = seen_a @ b, np.maximum(shared, 1)
            var_a, var_b = squares_a - sum_a * sum_a / count, seen_a @ (b * b) - sum_b * sum_b / count
            usable = (shared >= MIN_SHARED) & (np.minimum(var_a, var_b) > _NO_VARIANCE)
            r[:, part] = (a @ b - sum_a * sum_b / count) / np.sqrt(np.where(usable, var_a * var_b, np.inf))
        return r


class _Robust:
    """Medians and ranks have no running sums, so a gene is standardised once for each pattern of gaps."""

    def __init__(self, genes: np.ndarray) -> None:
        self._patterns, pattern_of = np.unique(~np.isnan(genes), axis=0, return_inverse=True)
        self._pattern_of = pattern_of.ravel()

    def _units(self, genes: np.ndarray, kept: np.ndarray) -> np.ndarray:
        """Many genes on one mask of samples, or one gene on many."""
        raise NotImplementedError

    def between(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        r, own = np.empty((len(rows), len(columns))), self._pattern_of[rows]
        for part in row_blocks(len(columns), CACHED_ELEMENTS // 2 // self._patterns.shape[1]):
            theirs, place = np.unique(self._pattern_of[columns[part]], return_inverse=True)
            masks = self._patterns[theirs]
            for pattern in np.unique(own):
                partners = self._units(columns[part], self._patterns[[pattern]])
                for row in np.flatnonzero(own == pattern):
                    r[row, part] = np.einsum("ij,ij->i", partners, self._units(rows[[row]], masks)[place])
        return r


class _Biweight(_Robust):
    def __init__(self, genes: np.ndarray, dtype: DTypeLike) -> None:
        super().__init__(genes)
        # Around their median and at most 1, the values keep their differences in float32.
        values = genes - np.ma.median(np.ma.masked_invalid(genes), axis=1, keepdims=True).filled(0)
        largest = np.fmax.reduce(np.abs(values), axis=1, keepdims=True)
        self._values = (values / np.where(largest > 0, largest, 1)).astype(dtype)
        self._blank = np.array([np.nan, 0], dtype)

    def _units(self, genes: np.ndarray, kept: np.ndarray) -> np.ndarray:
        return unit_vectors(self._values[genes] + self._blank.take(kept.view(np.uint8)), "bicor")


class _Spearman(_Robust):
    """A value's centred rank is half of how many kept values lie below it, less how many lie above."""

    def __init__(self, genes: np.ndarray, dtype: DTypeLike) -> None:
        super().__init__(genes)
        self._seen, self._order, self._dtype = ~np.isnan(genes), np.argsort(genes, axis=1), np.dtype(dtype)
        ordered = np.take_along_axis(genes, self._order, axis=1)
        self._below, self._up_to = (
            np.array([row.searchsorted(gene, side) for row, gene in zip(ordered, genes, strict=True)])
            for side in ("left", "right")
        )

    def _units(self, genes: np.ndarray, kept: np.ndarray) -> np.ndarray:
        present = self._seen[genes] & kept
        rows, n = np.arange(len(present))[:, None], present.shape[1]
        counts = np.zeros((len(present), n + 1), np.int32)
        np.cumsum(present.take(self._order[genes] + n * rows), axis=1, out=counts[:, 1:])
        ranks = counts.take(self._below[genes] + (n + 1) * rows) + counts.take(self._up_to[genes] + (n + 1) * rows)
        ranks -= counts[:, -1:]
        return to_unit_length(np.multiply(ranks, present, dtype=self._dtype), counts[:, -1:])
