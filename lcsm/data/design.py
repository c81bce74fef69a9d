"""How the samples relate to each other: groups, subjects, covariates, the model and its contrasts."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from lcsm.data.columns import covariate_matrix, sheet_column
from lcsm.data.config import Config
from lcsm.data.contrasts import Contrast, Wanted, against_first, model_contrasts
from lcsm.data.model import LevelModel, model_rank, require_estimable
from lcsm.data.scope import MIN_GROUP_SIZE, is_pooled
from lcsm.data.study import ALL, Study
from lcsm.data.terms import level_model
from lcsm.errors import InputError, listing, suggestion


@dataclass(frozen=True)
class Design:
    """Each array has an entry for each sample."""

    names: list[str]
    """The groups."""
    group: np.ndarray
    """A position in ``names``."""
    subject: np.ndarray
    """A code from 0. Unless ``paired``, it is the sample's own position."""
    paired: bool
    covariates: np.ndarray
    """Samples x k numbers, without an intercept."""
    set_aside: np.ndarray
    """The samples that ``modules.detect_in`` uses up. They are neither fitted nor compared."""
    contrasts: list[Contrast]
    model: LevelModel
    wanted: Wanted = field(default_factory=Wanted)
    detect_in: str | None = None
    pooled: bool = False
    """Whether several groups share one network."""

    @classmethod
    def of(cls, study: Study, config: Config, wanted: Wanted | None = None) -> Self:
        names, group, detect_in = study.group_names, study.groups.cat.codes.to_numpy(int), config.modules.detect_in
        subjects, wanted = _subject_labels(study, config.compare.pair_by), wanted or Wanted()
        subject = np.arange(len(group)) if subjects is None else np.unique(subjects, return_inverse=True)[1]
        model = level_model(study, config, wanted)
        # Batches within the groups of one plain column are evened out with a warning, and have always run.
        if config.compare.formula or wanted.named or isinstance(config.group_by, list):
            require_estimable(model, len(group))
        return cls(
            names=names,
            group=group,
            subject=subject,
            paired=subjects is not None,
            covariates=covariate_matrix(study.samples, config.preprocess.adjust_for),
            set_aside=_detection_samples(study, subject, detect_in, config.seed),
            contrasts=model_contrasts(model, wanted.named, names),
            model=model,
            wanted=wanted,
            detect_in=detect_in,
            pooled=is_pooled(study.group_sizes, config.network.scope),
        )

    @classmethod
    def of_groups(cls, names: list[str], group: np.ndarray, subject: np.ndarray | None, covariates: np.ndarray) -> Self:
        """Each group against the first, for a caller who has arrays and no model."""
        codes, nobody = np.arange(len(group)) if subject is None else subject, np.zeros(len(group), dtype=bool)
        return cls(
            names,
            group,
            codes,
            subject is not None,
            covariates,
            nobody,
            against_first(names),
            LevelModel({}, [], [], []),
        )

    @property
    def sizes(self) -> np.ndarray:
        return np.bincount(self.group, minlength=len(self.names))

    @property
    def masks(self) -> dict[str, np.ndarray]:
        return {name: self.group == code for code, name in enumerate(self.names)}

    @property
    def overall(self) -> str:
        """What the tables call all samples together."""
        return f"{ALL} samples" if ALL in self.names and len(self.names) > 1 else ALL

    @property
    def by_group(self) -> bool:
        """Whether every group has enough samples for correlations of its own."""
        return bool(self.sizes.min() >= MIN_GROUP_SIZE)

    @property
    def pairs(self) -> list[Contrast]:
        """The contrasts between two groups."""
        return [contrast for contrast in self.contrasts if contrast.group]

    @property
    def matrix(self) -> np.ndarray:
        return self.model.matrix(len(self.group))

    @property
    def residual_df(self) -> int:
        return len(self.group) - model_rank(self.matrix)

    @property
    def compared(self) -> Self:
        return self.take(np.flatnonzero(~self.set_aside))

    @property
    def first_visits(self) -> np.ndarray:
        """A mask of each subject's first sample in each group."""
        return ~pd.Index(self.subject * len(self.names) + self.group).duplicated()

    @property
    def permuted(self) -> np.ndarray:
        """The samples of the permutation tests. A subject's further samples in a group are not independent."""
        return np.flatnonzero(~self.set_aside & self.first_visits)

    @property
    def detecting(self) -> dict[str, np.ndarray]:
        """A mask of samples for each network that detection builds."""
        if self.detect_in and self.set_aside.any():
            return {self.detect_in: self.masks[self.detect_in] & self.set_aside}
        return {self.overall: np.ones(len(self.group), dtype=bool)} if self.pooled else self.masks

    def take(self, rows: np.ndarray) -> Self:
        subject = np.unique(self.subject[rows], return_inverse=True)[1] if self.paired else np.arange(len(rows))
        arrays = {name: getattr(self, name)[rows] for name in ("group", "covariates", "set_aside")}
        return replace(self, subject=subject, model=self.model.take(rows), **arrays)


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
    return subjects.tolist()
