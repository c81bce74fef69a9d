"""The lists of genes that a config names, as they were read."""

from dataclasses import dataclass, field

from lcsm.data.reference import Reference

GeneSets = dict[str, list[str]]
"""Genes by the name of their set or module."""


@dataclass(frozen=True)
class GeneLists:
    networks: dict[str, list[tuple[str, str]]] = field(default_factory=dict)
    """Linked pairs, by the prior network's name."""
    gene_sets: list[tuple[str, GeneSets]] = field(default_factory=list)
    """Each collection, with the name of its source."""
    modules: tuple[str, GeneSets] | None = None
    reference: Reference | None = None
