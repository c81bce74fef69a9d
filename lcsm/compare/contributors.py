"""The genes and pairs whose correlations differ most between a group and the reference."""

import numpy as np

from lcsm.compare import model
from lcsm.numerics.blocks import row_blocks
from lcsm.numerics.linear import unit_columns

TOP_CONTRIBUTORS = 20
GENE_COLUMNS = ["gene", "share", "rms_difference"]
PAIR_COLUMNS = ["gene_a", "gene_b", "correlation_reference", "correlation_group", "difference"]


def contributors(reference: np.ndarray, group: np.ndarray, genes: np.ndarray) -> tuple[list[tuple], list[tuple]]:
    """Rows of GENE_COLUMNS and of PAIR_COLUMNS, from the two groups' residuals."""
    varies = reference.any(axis=0) & group.any(axis=0)
    genes, first, second = genes[varies], unit_columns(reference[:, varies]), unit_columns(group[:, varies])
    if len(genes) < 2:
        return [], []
    totals, a, b = _scan(first, second)
    top = _largest(totals)
    share = totals[top] / (totals.sum() or 1.0)
    before, after = (np.einsum("ij,ij->j", unit[:, a], unit[:, b]).clip(-1, 1) for unit in (first, second))
    return (
        list(zip(genes[top], share, np.sqrt(totals[top] / (len(genes) - 1)), strict=True)),
        list(zip(genes[a], genes[b], before, after, after - before, strict=True)),
    )


def _scan(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each gene's sum of squared differences and the top pairs, one strip of the matrix at a time."""
    n_genes = first.shape[1]
    stacked, signed = np.vstack([first, second]), np.vstack([-first, second])
    totals, found = np.zeros(n_genes), []
    for block in row_blocks(n_genes, model.STRIP):
        squares = np.triu(signed[:, block].T @ stacked[:, block.start :], 1) ** 2
        totals[block] += squares.sum(axis=1)
        totals[block.start :] += squares.sum(axis=0)
        # The top pairs lie in the rows with the top maxima.
        rows = np.sort(_largest(squares.max(axis=1)))
        row, column = np.nonzero(np.arange(squares.shape[1]) > rows[:, None])
        best = _largest(squares[rows[row], column])
        a, b = rows[row[best]], column[best]
        found.append((squares[a, b], a + block.start, b + block.start))
    size, a, b = (np.concatenate(part) for part in zip(*found, strict=True))
    best = _largest(size)
    return totals, a[best], b[best]


def _largest(values: np.ndarray) -> np.ndarray:
    """Positions of the top values. Position, not rounding error, breaks ties."""
    return np.argsort(-values.round(10), kind="stable")[:TOP_CONTRIBUTORS]
