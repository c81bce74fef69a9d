"""From the groups' expression to consensus modules."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lcsm.modules.refine import Eigengenes, merge, trim
from lcsm.modules.treecut import average_linkage, cut_tree
from lcsm.network.adjacency import adjacency_matrix
from lcsm.network.consensus import calibration_exponents, calibration_level, consensus_overlap
from lcsm.network.overlap import topological_overlap


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The keys of the config's ``network`` and ``modules`` sections that steer detection."""

    type: str = "unsigned"
    correlation: str = "pearson"
    calibration: str = "exact"
    consensus_quantile: float = 0
    min_size: int = 30
    deep_split: int = 2
    cut_height: float = 0.995
    merge_height: float = 0.25
    min_kme: float = 0
    pam_respects_dendrogram: bool = False


@dataclass(frozen=True)
class Detection:
    labels: np.ndarray
    """1, 2, ... by falling size; 0 is unassigned."""
    unmerged: np.ndarray
    tree: np.ndarray


def find_modules(
    blocks: Sequence[np.ndarray],
    powers: Sequence[float],
    settings: Settings | None = None,
    file_position: np.ndarray | None = None,
) -> Detection:
    """All of detection in memory. The workflow runs the same steps as separate jobs."""
    settings = settings or Settings()
    toms = [
        topological_overlap(adjacency_matrix(block, power, settings.type, settings.correlation))
        for block, power in zip(blocks, powers, strict=True)
    ]
    if len(toms) > 1:
        levels = [calibration_level(tom, settings.calibration, file_position) for tom in toms]
        toms = [consensus_overlap(toms, calibration_exponents(levels), settings.consensus_quantile, toms[0])]
    return modules_from_tree(blocks, average_linkage(toms[0]), toms[0], settings)


def modules_from_tree(blocks: Sequence[np.ndarray], tree: np.ndarray, tom: np.ndarray, settings: Settings) -> Detection:
    min_size = min(settings.min_size, (len(tree) + 1) / 2)  # as WGCNA does for very few genes
    labels = cut_tree(
        tree,
        tom,
        min_size=min_size,
        deep_split=settings.deep_split,
        cut_height=settings.cut_height,
        pam_respects_dendrogram=settings.pam_respects_dendrogram,
    )
    eigengenes = Eigengenes(blocks)
    unmerged = trim(
        labels,
        eigengenes,
        min_size=min_size,
        min_kme=settings.min_kme,
        quantile=settings.consensus_quantile,
        signed=settings.type != "unsigned",
        correlation=settings.correlation,
    )
    merged = merge(unmerged, eigengenes, height=settings.merge_height, quantile=settings.consensus_quantile)
    return Detection(merged, unmerged, tree)
