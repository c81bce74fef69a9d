"""Bases from outside knowledge: prior networks, and genes that share an annotation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from lcsm.covariance.bases import is_network_term
from lcsm.data.identifiers import match_list
from lcsm.data.journal import Journal
from lcsm.errors import InputError, listing, suggestion


@dataclass(frozen=True)
class Knowledge:
    """Both are by term name, and refer to genes by their position among the analysed ones."""

    edges: Mapping[str, np.ndarray]
    """Pairs of linked genes."""
    classes: Mapping[str, np.ndarray]
    """A code per gene, -1 where unknown."""

    def bases(self, genes: np.ndarray) -> dict[str, np.ndarray]:
        """0/1 matrices with a zero diagonal, for the genes at these positions, which are ascending."""
        bases = {}
        for name, edges in self.edges.items():
            a, b = np.searchsorted(genes, edges[np.isin(edges, genes).all(axis=1)]).T
            bases[name] = np.zeros((len(genes), len(genes)))
            bases[name][a, b] = bases[name][b, a] = 1
        for name, classes in self.classes.items():
            codes = classes[genes]
            bases[name] = ((codes[:, None] == codes) & (codes >= 0)).astype(float)
        for basis in bases.values():
            np.fill_diagonal(basis, 0)
        return bases


def build_knowledge(
    annotation: pd.DataFrame,
    journal: Journal,
    *,
    networks: Mapping[str, Sequence[tuple[str, str]]],
    columns: Sequence[str],
    unknown: Sequence[str],
) -> Knowledge:
    for name in (*networks, *columns):
        if not name or is_network_term(name) or (name in networks and name in columns):
            raise InputError(
                f"covariance: another term is already called {name!r}. Rename the prior network or the column."
            )
    return Knowledge(
        {name: _edges(annotation, name, edges, journal) for name, edges in networks.items()},
        {name: _classes(annotation, name, unknown, journal) for name in columns},
    )


def _edges(annotation: pd.DataFrame, name: str, edges: Sequence[tuple[str, str]], journal: Journal) -> np.ndarray:
    listed = {gene for edge in edges for gene in edge}
    found = match_list(annotation, listed, f"the prior network {name!r}", journal).positions_by_name()
    known = (product(found[a], found[b]) for a, b in edges if a != b and a in found and b in found)
    pairs = np.array([pair for linked in known for pair in linked], dtype=np.int32).reshape(-1, 2)
    pairs = np.unique(np.sort(pairs, axis=1), axis=0)
    journal.info(f"The prior network {name!r} links {len(pairs):,} pairs of analysed genes.")
    return pairs


def _classes(annotation: pd.DataFrame, name: str, unknown: Sequence[str], journal: Journal) -> np.ndarray:
    if name not in annotation.columns:
        raise InputError(
            f"covariance.shared_annotations: the expression file has no annotation column {name!r}. "
            + suggestion(name, annotation.columns)
        )
    codes, values = pd.factorize(annotation[name].where(~annotation[name].isin(["", *unknown])), sort=True)
    journal.info(
        f"The term {name!r} links genes that share one of {len(values):,} values. {(codes < 0).sum():,} genes "
        f"whose value is {listing(['', *unknown])} count as unknown and share nothing."
    )
    return codes.astype(np.int32)
