"""Module eigengenes: the first principal component of a module's standardised genes."""

import numpy as np

from lcsm.network.unit_vectors import unit_vectors
from lcsm.numerics.blocks import row_blocks
from lcsm.numerics.linear import eigengene_loadings

NEIGHBOURS = 10


def eigengene(x: np.ndarray) -> np.ndarray:
    """A unit vector over the samples of ``x`` (samples x genes) that rises with the genes' average."""
    z = unit_vectors(fill_from_neighbours(np.ascontiguousarray(x.T)), "pearson")
    component = eigengene_loadings(z)  # the genes are its rows, so its axis runs over the samples
    return -component if component @ z.sum(axis=0) < 0 else component


def fill_from_neighbours(genes: np.ndarray) -> np.ndarray:
    """Fill each gap (genes x samples) with the mean of the ten nearest genes (Troyanskaya et al. 2001).

    WGCNA does this for its eigengenes, and trimming and merging follow R only if we do too.
    Where the neighbours all lack the sample, the gene's own mean is used.
    """
    gaps = np.isnan(genes)
    gappy = np.flatnonzero(gaps.any(axis=1))
    if not len(gappy):
        return genes
    seen = (~gaps).astype(np.float64)
    zeroed = np.where(gaps, 0, genes)
    own_mean = zeroed.sum(axis=1, keepdims=True) / np.maximum(seen.sum(axis=1, keepdims=True), 1)
    filled = np.where(gaps, own_mean, genes)
    k = min(NEIGHBOURS, len(genes) - 1)
    if k == 0:
        return filled
    squares = zeroed**2
    for block in row_blocks(len(gappy), 256):
        own = gappy[block]
        shared = seen[own] @ seen.T
        distance = squares[own] @ seen.T + seen[own] @ squares.T - 2 * zeroed[own] @ zeroed.T
        distance = np.where(shared > 0, distance / np.maximum(shared, 1), np.inf)
        distance[np.arange(len(own)), own] = np.inf
        nearest = np.argpartition(distance, k - 1, axis=1)[:, :k]
        donors = seen[nearest].sum(axis=1)
        estimate = zeroed[nearest].sum(axis=1) / np.maximum(donors, 1)
        filled[own] = np.where(gaps[own] & (donors > 0), estimate, filled[own])
    return filled
