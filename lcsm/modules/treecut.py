"""Average linkage and the dynamic hybrid tree cut (Langfelder, Zhang and Horvath 2008)."""

from dataclasses import dataclass

import numpy as np

from lcsm.data.config import ModulesConfig
from lcsm.modules.branches import Branches, find_branches
from lcsm.numerics.blocks import CACHED_ELEMENTS, row_blocks, run_blocks
from lcsm.numerics.condensed import sums_by_label
from lcsm.numerics.trees import linkage


@dataclass(frozen=True)
class _Distances:
    """1 - ``tom``, built when numpy asks for it.

    fastcluster 1.3 copies an array even when told to work in place. This way its copy is the only one.
    """

    tom: np.ndarray

    def __array__(self, dtype: object = None, copy: bool | None = None) -> np.ndarray:
        # Most overlaps are tiny, and float32 could not tell their distances from 1.
        distance = np.empty(len(self.tom), dtype=np.float64)

        def work(part: slice) -> None:
            np.subtract(1, self.tom[part], out=distance[part], dtype=np.float64)

        run_blocks(work, row_blocks(len(distance), 16 * CACHED_ELEMENTS))
        return distance


def gene_tree(tom: np.ndarray) -> np.ndarray:
    """The scipy linkage matrix of 1 - ``tom``."""
    return linkage(_Distances(tom))


def cut_tree(tree: np.ndarray, tom: np.ndarray, min_size: float, cut: ModulesConfig) -> np.ndarray:
    """A label per gene: 1, 2, ... by falling size, and 0 for unassigned."""
    branches = find_branches(tree, tom, min_size=min_size, deep_split=cut.deep_split, cut_height=cut.cut_height)
    labels = np.zeros(len(tree) + 1, dtype=np.int64)
    for label, genes in enumerate(branches.modules, start=1):
        labels[genes] = label
    if labels.any() and not labels.all():
        labels = _assign_the_rest(labels, tom, branches, cut.pam_respects_dendrogram)
    return number_by_size(labels)


def number_by_size(labels: np.ndarray) -> np.ndarray:
    """Renumber from the largest module down. Equal sizes keep their order, and 0 stays 0."""
    sizes = np.bincount(labels)
    number = np.zeros(len(sizes), dtype=np.int64)
    number[1 + np.argsort(-sizes[1:], kind="stable")] = np.arange(1, len(sizes))
    return number[labels]


def _assign_the_rest(labels: np.ndarray, tom: np.ndarray, branches: Branches, on_branch: bool) -> np.ndarray:
    """The PAM stage: an unassigned gene joins the module that is nearest on average, if near enough."""
    sizes = np.bincount(labels)[1:]
    sums = sums_by_label(tom, labels)
    diameters = [1 - sums[genes, i].min() / (len(genes) - 1) for i, genes in enumerate(branches.modules)]
    reach = np.maximum(diameters, branches.cut_height)

    distance = 1 - sums / sizes
    for genes in branches.fragments:
        distance[genes] = distance[genes].mean(axis=0)
    if on_branch:
        allowed = np.zeros(distance.shape, dtype=bool)
        for gene, modules in branches.nearby.items():
            allowed[gene, modules] = True
        distance[~allowed] = np.inf
    nearest = distance.argmin(axis=1)
    joins = (labels == 0) & (distance.min(axis=1) < reach[nearest])
    return np.where(joins, nearest + 1, labels)
