"""Sample quality: principal components, a sample tree and connectivity outliers."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lcsm.data.journal import Journal
from lcsm.data.scope import MIN_GROUP_SIZE
from lcsm.data.study import Study
from lcsm.errors import listing
from lcsm.numerics.linear import centred
from lcsm.numerics.tolerances import ROUNDING
from lcsm.numerics.trees import linkage

OUTLIER_Z = -2.5
MIN_EXCESS_DISTANCE = 1.1
"""In a uniform group some sample is still the furthest. It must also be this much further than is usual."""


@dataclass(frozen=True)
class SampleQC:
    table: pd.DataFrame
    """sample, group, pc1, pc2, connectivity_z, outlier; in the study's order."""
    explained: tuple[float, float]
    """The share of variance in each of the two components."""
    linkage: np.ndarray
    """Average linkage of the samples, on the root mean square difference per gene."""


def sample_qc(study: Study, journal: Journal) -> SampleQC:
    """Describe the samples of a preprocessed study. Outliers are flagged, never removed."""
    gram = _gram(study)
    squared = np.maximum(np.diag(gram)[:, None] + np.diag(gram) - 2 * gram, 0)
    scores, explained = _components(gram)
    z, outlier = np.zeros(len(gram)), np.zeros(len(gram), dtype=bool)
    for name in study.group_names:
        rows = study.in_group(name)
        if rows.sum() >= MIN_GROUP_SIZE:
            z[rows], outlier[rows] = _connectivity(squared[np.ix_(rows, rows)])
    if min(study.group_sizes.values()) < MIN_GROUP_SIZE:
        z, outlier = _against_all_replicates(squared, study.groups.cat.codes.to_numpy())
    names = study.values.index
    table = pd.DataFrame({"sample": names, "group": study.groups.to_numpy(dtype=str)}).assign(
        pc1=scores[:, 0], pc2=scores[:, 1], connectivity_z=z, outlier=outlier
    )
    if outlier.any():
        journal.warn(
            f"These samples lie far from the rest of their group: {listing(names[outlier], 12)}. They were "
            "kept. To leave one out, name it in preprocess.exclude_samples."
        )
    _report_copies(squared, names, journal)
    distances = np.sqrt(squared[np.triu_indices(len(gram), 1)] / study.values.shape[1])
    return SampleQC(table, explained, linkage(distances))


def _gram(study: Study) -> np.ndarray:
    """Inner products of the samples, each gene centred. A missing value is its gene's group mean."""
    values = study.values.to_numpy(copy=True)
    for name in study.group_names:
        block = values[study.in_group(name)]
        means = pd.DataFrame(block).mean().to_numpy()
        values[study.in_group(name)] = np.where(np.isnan(block), means, block)
    values = np.nan_to_num(centred(values))
    return values @ values.T


def _components(gram: np.ndarray) -> tuple[np.ndarray, tuple[float, float]]:
    eigenvalues, vectors = np.linalg.eigh(gram)
    variances = np.maximum(eigenvalues[[-1, -2]], 0)
    scores = vectors[:, [-1, -2]] * np.sqrt(variances)
    # An eigenvector's sign is arbitrary; fixing it keeps the figure the same from machine to machine.
    scores *= np.sign(scores[np.abs(scores).argmax(axis=0), [0, 1]])
    first, second = variances / np.trace(gram)
    return scores, (float(first), float(second))


def _connectivity(squared: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Standardised connectivity within one group, and who is an outlier.

    With adjacency 1 - d² / max d², connectivity falls linearly with a sample's summed squared distance.
    Among n values no z-score passes (n - 1) / √n, so a small group is also judged by distance alone.
    """
    total = squared.sum(axis=1)
    spread = total.std(ddof=1)
    z = (total.mean() - total) / spread if spread > ROUNDING * total.mean() else np.zeros(len(total))
    typical = np.nanmedian(squared + np.diag(np.full(len(total), np.nan)), axis=1)
    far = typical > 2**2 * np.median(typical)
    return z, ((z < OUTLIER_Z) & (total > MIN_EXCESS_DISTANCE**2 * np.median(total))) | far


def _against_all_replicates(squared: np.ndarray, group: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Tiny groups have no spread of their own, so each sample's nearest replicate is judged among everyone's."""
    replicates = (group[:, None] == group) & ~np.eye(len(group), dtype=bool)
    nearest = pd.Series(np.where(replicates, squared, np.inf).min(axis=1)).replace(np.inf, np.nan)
    z = (nearest.mean() - nearest) / nearest.std()
    return z.fillna(0).to_numpy(), (nearest > 2**2 * nearest.dropna().median()).to_numpy()


def _report_copies(squared: np.ndarray, names: pd.Index, journal: Journal) -> None:
    pairs = np.argwhere(np.triu(squared <= ROUNDING * squared.mean(), 1))
    if len(pairs):
        journal.warn(
            f"These samples have the same values: {listing(f'{names[a]} = {names[b]}' for a, b in pairs)}. "
            "Name one of each pair in preprocess.exclude_samples."
        )
