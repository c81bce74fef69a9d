"""Entries of a matrix that are not the expression of a gene."""

from dataclasses import replace

import numpy as np

from lcsm.data.journal import Journal
from lcsm.errors import InputError, listing
from lcsm.io.read import names
from lcsm.io.read.matrix import Matrix

_ABSURD = 1e20


def without_non_genes(matrix: Matrix, journal: Journal) -> Matrix:
    """Drop summary rows, and rows with no ID or no values."""
    summaries = names.HTSEQ_SUMMARIES | names.STAR_SUMMARIES
    # One gene may be named NA. Several rows of that name have lost their IDs.
    lost = {"", "---"} | {word for word in ("NA", "#N/A", "N/A", "NaN", "nan") if matrix.genes.count(word) > 1}
    blank = np.isnan(matrix.values).all(axis=0)
    unwanted = blank.copy()
    for place, gene in enumerate(matrix.genes):
        if gene in lost:
            journal.exclude("row", [f"{matrix.name}, gene {place + 1}"], "no gene ID")
        elif gene in summaries or (len(gene) < 12 and names.is_summary(gene)):
            journal.exclude("row", [gene], "a summary, not a gene")
        elif blank[place]:
            journal.exclude("row", [gene], f"no values in {matrix.name}")
        else:
            continue
        unwanted[place] = True
    if unwanted.any():
        dropped = [gene for gene, out in zip(matrix.genes, unwanted, strict=True) if out]
        journal.info(f"{matrix.name}: left out summaries and entries with no ID or no values: {listing(dropped)}.")
    if unwanted.all():
        raise InputError(f"{matrix.name} has no gene with an ID and values.")
    return matrix.without_genes(unwanted)


def without_infinities(matrix: Matrix, journal: Journal) -> Matrix:
    infinite = (matrix.values > _ABSURD) | (matrix.values < -_ABSURD)
    if not infinite.any():
        return matrix
    if len(finite := np.argwhere(infinite & np.isfinite(matrix.values))):
        sample, gene = finite[0]
        raise InputError(
            f"{matrix.name}: gene {matrix.genes[gene]!r} is {matrix.values[sample, gene]:g} in "
            f"{matrix.samples[sample]!r}, which no assay measures. Correct it, or write NA."
        )
    journal.warn(
        f"{matrix.name}: {int(infinite.sum()):,} values are infinite, as the log of zero is. They were "
        "treated as missing, which hides that they are low. Prefer the counts, or logs of value + 1."
    )
    return replace(matrix, values=np.where(infinite, np.nan, matrix.values))
