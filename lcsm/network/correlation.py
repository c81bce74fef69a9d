"""Correlation between genes as matrix products, over pairwise-complete samples.

A pair with fewer than three shared samples, or no variance on them, has correlation 0.
"""

import numpy as np
from numpy.typing import DTypeLike

from lcsm.data.scope import HELD_PAIRS
from lcsm.network.pairwise import pairwise
from lcsm.network.unit_vectors import unit_vectors
from lcsm.numerics.blocks import row_blocks, run_blocks

_GAPPY_ROWS = 48


class Correlator:
    """Rows of the correlation matrix of ``x`` (samples x genes), for callers that never hold all of it."""

    def __init__(self, x: np.ndarray, method: str = "pearson", dtype: DTypeLike = np.float64) -> None:
        genes = np.ascontiguousarray(np.asarray(x, dtype=np.float64).T)
        self.n_genes = len(genes)
        self._unit = unit_vectors(genes, method).astype(dtype)
        self._has_gap = np.isnan(genes).sum(axis=1) > 0
        self._gappy = np.flatnonzero(self._has_gap)
        self._held: np.ndarray | None = None
        if len(self._gappy):
            self._pairwise = pairwise(genes, method, dtype)
            if len(self._gappy) * self.n_genes <= HELD_PAIRS:
                self._held = self._gappy_rows()

    def rows(self, block: slice | np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
        r, genes = np.matmul(self._unit[block], self._unit.T, out=out), np.arange(self.n_genes)[block]
        own = np.flatnonzero(self._has_gap[genes])
        if self._held is not None:
            r[:, self._gappy] = self._held[:, block].T
            r[own] = self._held[self._gappy.searchsorted(genes[own])]
        elif len(self._gappy):
            for rows, columns in ((own, np.arange(self.n_genes)), (np.flatnonzero(~self._has_gap[genes]), self._gappy)):
                for part in row_blocks(len(rows), _GAPPY_ROWS):
                    r[np.ix_(rows[part], columns)] = self._pairwise.between(genes[rows[part]], columns)
        return np.clip(r, -1, 1, out=r)

    def _gappy_rows(self) -> np.ndarray:
        gappy, complete = self._gappy, np.flatnonzero(~self._has_gap)
        held = np.empty((len(gappy), self.n_genes), dtype=self._unit.dtype)

        def work(block: slice) -> None:
            later = self._pairwise.between(gappy[block], gappy[block.start :])
            held[block.start :, gappy[block]] = later.T
            held[block, gappy[block.start :]] = later
            held[block, complete] = self._pairwise.between(gappy[block], complete)

        run_blocks(work, row_blocks(len(gappy), _GAPPY_ROWS))
        return held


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


def _dot_on_own_samples(unit: np.ndarray, gaps: np.ndarray, other: np.ndarray, method: str) -> np.ndarray:
    """Each row's product with ``other``, which is standardised anew on the samples that the row has."""
    return np.einsum("ij,ij->i", unit, unit_vectors(np.where(gaps, np.nan, other), method))
