"""The network and eigengene that a module's groups share, rebuilt for each fold."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from lcsm.covariance.blocks import row_blocks
from lcsm.covariance.design import Design, Split, tuning_genes
from lcsm.covariance.responses import Rows, eigengene_loadings
from lcsm.network.adjacency import soft_threshold
from lcsm.network.correlation import correlate

N_FOLDS = 5


@dataclass(frozen=True)
class NetworkRule:
    powers: Mapping[str, float]
    kind: str
    correlation: str
    signs: bool


def consensus_adjacency(data: Mapping[str, np.ndarray], rule: NetworkRule) -> np.ndarray:
    """The groups' smallest adjacency. With signs, it has the sign on which all agree, or is 0."""
    layers = (_adjacency(rows, rule.powers[group], rule) for group, rows in data.items())
    consensus = next(layers)
    for layer in layers:
        for rows in row_blocks(len(layer)):
            a, b = consensus[rows], layer[rows]
            # The median of a, b and 0 is the one nearer to 0 if their signs agree, and otherwise 0.
            consensus[rows] = np.clip(0.0, np.minimum(a, b), np.maximum(a, b))
    return consensus


def _adjacency(rows: np.ndarray, power: float, rule: NetworkRule) -> np.ndarray:
    correlation = correlate(rows, method=rule.correlation)
    adjacency = soft_threshold(correlation, power, rule.kind)
    if rule.signs:
        adjacency *= np.sign(correlation, out=correlation)
    return adjacency


def shared_folds(subjects: Mapping[str, Sequence[str]], seed: int) -> dict[str, list[Split]]:
    """Folds that are even within each group and keep a subject together across groups; empty if too few."""
    random = np.random.default_rng(seed)
    n_folds = min(N_FOLDS, *(len(set(names)) for names in subjects.values()))
    fold_of: dict[str, int] = {}
    # The smallest group goes first, as it is the likeliest to be left without samples in some fold.
    for group in sorted(subjects, key=lambda group: (len(set(subjects[group])), group)):
        names = sorted(set(subjects[group]))
        sizes = np.bincount([fold_of[name] for name in names if name in fold_of], minlength=n_folds)
        for name in (names[i] for i in random.permutation(len(names))):
            if name not in fold_of:
                fold_of[name] = int(sizes.argmin())
                sizes[fold_of[name]] += 1
    labels = {group: np.array([fold_of[name] for name in names]) for group, names in subjects.items()}
    usable = [k for k in range(n_folds) if all(0 < (f == k).sum() < len(f) - 1 for f in labels.values())]
    if len(usable) < 2:
        return {}
    return {
        group: [Split(np.flatnonzero(folds != k), np.flatnonzero(folds == k)) for k in usable]
        for group, folds in labels.items()
    }


class SharedDesign(Design):
    """``data`` holds each group's centred rows, NaN where missing. A ``fixed`` adjacency is not rebuilt."""

    def __init__(
        self,
        data: Mapping[str, np.ndarray],
        splits: Mapping[str, Sequence[Split]],
        rule: NetworkRule,
        *,
        fixed: np.ndarray | None,
        extra: Mapping[str, np.ndarray],
        seed: int,
    ) -> None:
        self._data = {group: data[group] for group in sorted(data)}
        pooled = Rows(np.nan_to_num(np.vstack(list(self._data.values()))), centre=False)
        n_folds = len(next(iter(splits.values())))
        super().__init__(pooled.size, tuning_genes(pooled, n_folds, seed), extra)
        self._splits, self._rule, self._fixed = splits, rule, fixed

    def build_adjacency(self, fold: int | None) -> np.ndarray:
        if self._fixed is not None:
            return self.restrict(self._fixed, fold)
        if fold is None:
            return consensus_adjacency(self._data, self._rule)
        return consensus_adjacency({g: rows.values for g, rows in self._training(fold).items()}, self._rule)

    def build_loadings(self, fold: int | None) -> np.ndarray:
        """The first principal axis of the groups' mean correlation matrix."""
        return eigengene_loadings(np.vstack([rows.standardised() for rows in self._training(fold).values()]))

    def _training(self, fold: int | None) -> dict[str, Rows]:
        # Folds only rank candidates, so they can do without the slow pairwise-complete correlation.
        blocks = self._data
        if fold is not None:
            blocks = {g: x[np.ix_(self._splits[g][fold].train, self.genes[fold])] for g, x in blocks.items()}
        return {group: Rows(np.nan_to_num(block), centre=True) for group, block in blocks.items()}
