"""Each gene's closest partners."""

import numpy as np

from lcsm.network.correlation import Correlator
from lcsm.numerics.blocks import CACHED_ELEMENTS, row_blocks, run_blocks


def nearest_partners(
    x: np.ndarray, method: str, signed: bool, identity: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """Genes x ``count``: the positions of the genes that correlate most with each, and those correlations.

    ``identity`` has a code for each gene. Probes with one code are not each other's partners, and only the best
    of them is another gene's. Where there are too few genes, the position is -1.
    """
    correlator = Correlator(x, method, np.float32)
    n_genes = correlator.n_genes
    places, found = np.full((n_genes, count), -1), np.zeros((n_genes, count))
    order = np.argsort(identity, kind="stable")
    probes = np.split(order, np.flatnonzero(np.diff(identity[order])) + 1)
    codes, several = np.unique(identity, return_inverse=True)[1], np.array([len(own) > 1 for own in probes])

    def work(block: slice) -> None:
        r = correlator.rows(block)
        for part in row_blocks(len(r), CACHED_ELEMENTS // 2 // n_genes):
            strength, rows = r[part].copy() if signed else np.abs(r[part]), np.arange(part.stop - part.start)
            best = rows + block.start + part.start
            for rank in range(count):
                strength[rows, best] = -np.inf
                for row in np.flatnonzero(several[codes[best]]):
                    strength[row, probes[codes[best[row]]]] = -np.inf
                best = strength.argmax(axis=1)
                places[block][part, rank] = np.where(np.isfinite(strength[rows, best]), best, -1)
                found[block][part, rank] = r[part][rows, best]

    run_blocks(work, row_blocks(n_genes, 256))
    return places, found
