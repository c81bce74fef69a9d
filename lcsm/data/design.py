"""How the samples relate to each other: groups, subjects, covariates, and which of them detect modules."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from lcsm.data.columns import covariate_matrix, sheet_column
from lcsm.data.config import Config
from lcsm.data.study import Study
from lcsm.errors import InputError, listing, suggestion

MIN_GROUP_SIZE = 4
"""The fewest samples from which correlations are computed."""


@dataclass(frozen=True)
class Design:
    """Each array has an entry for each sample."""

    names: list[str]
    """The groups, the reference first."""
    group: np.ndarray
    """A position in ``names``."""
    subject: np.ndarray
    """A code from 0. Unless ``paired``, it is the sample's own position."""
    paired: bool
    covariates: np.ndarray
    """Samples x k numbers, without an intercept."""
    set_aside: np.ndarray
    """The samples that ``modules.detect_in`` uses up. They are neither fitted nor compared."""
    detect_in: str | None = None

    @classmethod
    def of(cls, study: Study, config: Config) -> Self:
        names, group, detect_in = study.group_names, study.groups.cat.codes.to_numpy(int), config.modules.detect_in
        subjects = _subject_labels(study, config.compare.pair_by)
        subject = np.arange(len(group)) if subjects is None else code_subjects(subjects, group, names)
        covariates = covariate_matrix(study.samples, config.preprocess.adjust_for)
        set_aside = _detection_samples(study, subject, detect_in, config.seed)
        return cls(names, group, subject, subjects is not None, covariates, set_aside, detect_in)

    @property
    def sizes(self) -> np.ndarray:
        return np.bincount(self.group, minlength=len(self.names))

    @property
    def compared(self) -> Self:
        return self.take(np.flatnonzero(~self.set_aside))

    @property
    def detecting(self) -> dict[str, np.ndarray]:
        """A mask of samples for each network that detection builds."""
        masks = {name: self.group == code for code, name in enumerate(self.names)}
        if self.detect_in and self.set_aside.any():
            return {self.detect_in: masks[self.detect_in] & self.set_aside}
        return masks

    def take(self, rows: np.ndarray) -> Self:
        subject = np.unique(self.subject[rows], return_inverse=True)[1] if self.paired else np.arange(len(rows))
        group, covariates, set_aside = self.group[rows], self.covariates[rows], self.set_aside[rows]
        return replace(self, group=group, subject=subject, covariates=covariates, set_aside=set_aside)


def code_subjects(labels: Sequence[str] | np.ndarray, group: np.ndarray, names: list[str]) -> np.ndarray:
    text = np.array(list(labels), dtype=str)
    subject = np.unique(text, return_inverse=True)[1]
    again = np.flatnonzero(pd.Index(subject * len(names) + group).duplicated())
    if len(again):
        first = group[again[0]]
        raise InputError(
            f"Group {names[first]!r} has several samples of the subjects "
            f"{listing(np.unique(text[again[group[again] == first]]))}. Pairing allows a subject one sample "
            "per group, and replicates are not independent: average them, or keep one of each."
        )
    return subject


def detection_half(subject: np.ndarray, seed: int) -> np.ndarray:
    """A mask of the samples of a random half of the subjects."""
    units, unit_of = np.unique(subject, return_inverse=True)
    return np.random.default_rng(seed).permutation(len(units))[unit_of] < len(units) // 2


def _detection_samples(study: Study, subject: np.ndarray, group: str | None, seed: int) -> np.ndarray:
    """Half of ``group``, and those subjects' other samples, which resemble them.

    A module looks stronger in the samples that chose it. A lone group has nothing to be compared with.
    """
    if group is not None and group not in study.group_names:
        raise InputError(f"modules.detect_in: there is no group {group!r}. {suggestion(group, study.group_names)}")
    if group is None or len(study.group_names) == 1:
        return np.zeros(len(subject), dtype=bool)
    inside = study.in_group(group)
    chosen = np.isin(subject, subject[inside][detection_half(subject[inside], seed)])
    left = study.keep_samples(~chosen)
    if min((chosen & inside).sum(), *left.group_sizes.values()) < MIN_GROUP_SIZE:
        raise InputError(
            f"modules.detect_in uses half of {group!r} to detect modules and compares the rest, but a half would "
            f"have fewer than {MIN_GROUP_SIZE} samples. Remove modules.detect_in to detect consensus modules."
        )
    for name, block in left.blocks().items():
        if (unseen := np.isnan(block).all(axis=0)).any():
            raise InputError(
                f"modules.detect_in leaves {name!r} no value for {listing(study.values.columns[unseen], 3)}. "
                "Remove these genes from the file, or choose another seed."
            )
    return chosen


def _subject_labels(study: Study, pair_by: str | None) -> list[str] | None:
    if pair_by is None:
        return None
    subjects = sheet_column(study.samples, pair_by, "compare.pair_by")
    if (empty := subjects == "").any():
        raise InputError(
            f"compare.pair_by: column {pair_by!r} is empty for {listing(subjects.index[empty])}. "
            "Give every sample a subject; one with no partner gets a label of its own."
        )
    if len(study.group_names) == 1 and subjects.duplicated().any():
        raise InputError(
            f"compare.pair_by: {listing(subjects[subjects.duplicated()].unique(), 3)} have several samples in the "
            "only group. Set group_by to the column that tells them apart, or remove compare.pair_by."
        )
    return subjects.tolist()
