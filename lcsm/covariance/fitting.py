"""Fit one module in every group, on bases that the groups share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from lcsm.covariance.definite import EXACT_CLIP_GENES
from lcsm.covariance.design import Split
from lcsm.covariance.estimator import LCSM
from lcsm.covariance.group_fit import GroupFit, GroupMatrices
from lcsm.covariance.responses import Rows
from lcsm.covariance.shared_design import NetworkRule, SharedDesign, shared_folds
from lcsm.covariance.tuning import Problem, best_order
from lcsm.covariance.validation import adjacency_matrix, named_bases
from lcsm.data.options import resolve_options
from lcsm.errors import InputError, listing


class ModuleFit:
    """A module's fits. Each table has a ``group`` column."""

    def __init__(self, groups: Mapping[str, GroupFit], loadings: np.ndarray) -> None:
        self._groups, self._loadings = groups, loadings
        self._bases = next(iter(groups.values())).bases

    @cached_property
    def coefficients(self) -> pd.DataFrame:
        return self._stack(lambda fit: pd.DataFrame({"term": self._bases.names, "estimate": fit.coefficients}))

    @cached_property
    def fits(self) -> pd.DataFrame:
        return self._stack(lambda fit: pd.DataFrame([fit.summary]))

    @cached_property
    def pairs(self) -> pd.DataFrame:
        return self._stack(lambda fit: fit.pairs(self._loadings))

    @cached_property
    def path(self) -> pd.DataFrame:
        return self._stack(lambda fit: fit.path)

    @property
    def tuning(self) -> dict[str, dict[str, Any]]:
        """Everything that was chosen, by group, as plain numbers."""
        return {group: dict(fit.tuning) for group, fit in self._groups.items()}

    @property
    def bases(self) -> dict[str, np.ndarray]:
        return self._bases.as_dict()

    @property
    def notes(self) -> list[str]:
        notes, first = [], next(iter(self._groups.values()))
        if self._bases.dropped:
            notes.append(
                f"The model leaves out {listing(self._bases.dropped)}: in this module each is zero or a "
                "combination of the earlier terms."
            )
        indefinite = [group for group, fit in self._groups.items() if fit.summary["min_eigenvalue"] <= 0]
        if indefinite:
            notes.append(f"The estimate for {listing(indefinite)} is not positive definite.")
        if self._bases.size > EXACT_CLIP_GENES and first.tuning["positive_definite"] == "clip":
            notes.append(
                f"With more than {EXACT_CLIP_GENES:,} genes, the positive-definite estimate keeps only the "
                "leading directions. The coefficients, both parts and the pairs are not affected."
            )
        return notes

    def matrices(self, group: str) -> GroupMatrices:
        return GroupMatrices(self._groups[group])

    def _stack(self, table: Callable[[GroupFit], pd.DataFrame]) -> pd.DataFrame:
        tables = {group: table(fit) for group, fit in self._groups.items()}
        return pd.concat(tables, names=["group"]).reset_index(level="group").reset_index(drop=True)


def fit_module(
    data: Mapping[str, pd.DataFrame],
    *,
    powers: Mapping[str, float],
    network_type: str,
    correlation: str,
    preset: str,
    options: Mapping[str, Any],
    extra_bases: Mapping[str, np.ndarray],
    seed: int,
    adjacency: np.ndarray | None = None,
    subjects: Mapping[str, Sequence[str]] | None = None,
    tuning: Mapping[str, Any] | None = None,
) -> ModuleFit:
    """Fit each group's centred samples x genes, NaN where missing.

    ``adjacency`` replaces the consensus network and is used as it is. ``subjects`` names each sample's
    subject, whose samples then stay in one fold. ``tuning``, from an earlier fit, rebuilds that fit.
    """
    settings = resolve_options(preset, options)
    if tuning is not None:  # its options win, as a later release may change a preset
        stored = tuning[next(iter(data))]
        settings = replace(settings, **{key: stored[key] for key in asdict(settings) if key in stored})
    arrays = {group: np.ascontiguousarray(frame.to_numpy(float)) for group, frame in data.items()}
    size = next(iter(arrays.values())).shape[1]
    splits = _folds(data, subjects, seed)
    design = SharedDesign(
        arrays,
        splits,
        NetworkRule(powers, network_type, correlation, settings.signs),
        fixed=None if adjacency is None else adjacency_matrix(adjacency, size),
        extra=named_bases(extra_bases, size),
        seed=seed,
    )
    filled = {group: np.nan_to_num(rows) for group, rows in arrays.items()}
    if settings.order == "auto":
        problems = [Problem(Rows(x, centre=True), design, splits[g], settings) for g, x in filled.items()]
        settings = replace(settings, order=best_order(problems))

    def fit_group(group: str) -> GroupFit:
        chosen = {} if tuning is None else tuning[group]
        model = LCSM(adjacency=design, cv=splits[group], **{**asdict(settings), **chosen}).fit(filled[group])
        return GroupFit(model, data[group], design.bases(model.order_))

    return ModuleFit({group: fit_group(group) for group in data}, design.loadings())


def _folds(
    data: Mapping[str, pd.DataFrame], subjects: Mapping[str, Sequence[str]] | None, seed: int
) -> dict[str, list[Split]]:
    """By subject, unless some group has too few subjects to leave one out."""
    # Two groups' samples are unrelated even if they have the same ID.
    samples = {group: [f"{group}\t{name}" for name in frame.index] for group, frame in data.items()}
    splits = (subjects and shared_folds(subjects, seed)) or shared_folds(samples, seed)
    if not splits:
        raise InputError("A group has fewer than 3 samples. Leave it out of `groups`, or add samples.")
    return splits
