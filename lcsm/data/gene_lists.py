"""The lists of genes that a config names, as they were read."""

from dataclasses import dataclass, field

import numpy as np

from lcsm.data.reference import Reference

GeneSets = dict[str, list[str]]
"""Genes by the name of their set or module."""


@dataclass(frozen=True)
class Edges:
    genes: list[str]
    pairs: np.ndarray
    """Edges x 2 positions in ``genes``."""
    scores: np.ndarray | None = None
    score_name: str = ""


@dataclass(frozen=True)
class GeneLists:
    networks: dict[str, list[Edges]] = field(default_factory=dict)
    """By the prior network's name, its edges under each naming of the genes that its file has."""
    gene_sets: list[tuple[str, GeneSets]] = field(default_factory=list)
    """Each collection, with the name of its source."""
    modules: tuple[str, GeneSets] | None = None
    reference: Reference | None = None
