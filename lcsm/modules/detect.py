"""Detection: a network for each group, and the modules of their consensus."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lcsm.data.config import ModulesConfig, NetworkConfig
from lcsm.modules.refine import Eigengenes, merge, trim
from lcsm.modules.treecut import cut_tree, gene_tree
from lcsm.network.adjacency import adjacency_matrix
from lcsm.network.consensus import calibration_level, consensus_overlap
from lcsm.network.overlap import topological_overlap
from lcsm.numerics.condensed import Condensed, n_pairs


class Network(NamedTuple):
    overlap: Condensed
    level: float
    """What calibration brings to the first group's."""


@dataclass(frozen=True)
class Detection:
    labels: np.ndarray
    """1, 2, ... by falling size; 0 is unassigned."""
    unmerged: np.ndarray
    tree: np.ndarray
    levels: list[float]
    """Of each network."""


def build_network(
    x: np.ndarray,
    power: float,
    network: NetworkConfig,
    file_position: np.ndarray | None = None,
    progress: Callable[[float], None] = lambda share: None,
    out: Condensed | None = None,
) -> Network:
    """The overlap of one group's samples x genes, in memory unless ``out`` is given."""
    overlap = np.empty(n_pairs(x.shape[1]), dtype=np.float32) if out is None else out
    topological_overlap(adjacency_matrix(x, power, network.type, network.correlation), overlap, progress)
    return Network(overlap, calibration_level(np.asarray(overlap), network.calibration, file_position))


def find_modules(
    blocks: Sequence[np.ndarray], networks: Iterable[Network], network: NetworkConfig, cut: ModulesConfig
) -> Detection:
    """From each group's samples x genes and its network. Networks from a generator are freed before clustering."""
    overlaps, levels = zip(*networks, strict=True)
    quantile = network.consensus_quantile
    tom = consensus_overlap(overlaps, levels, quantile)
    del overlaps
    tree = gene_tree(tom)
    min_size = min(cut.min_size, (len(tree) + 1) / 2)  # as WGCNA does for very few genes
    labels = cut_tree(tree, tom, min_size, cut)
    eigengenes = Eigengenes(blocks)
    unmerged = trim(labels, eigengenes, min_size, cut.min_kme, network)
    merged = merge(unmerged, eigengenes, height=cut.merge_height, quantile=quantile)
    return Detection(merged, unmerged, tree, list(levels))
