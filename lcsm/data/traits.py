"""The numeric columns along which co-expression is tested."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from lcsm.data.columns import covariate_matrix, variable
from lcsm.data.config import Config
from lcsm.data.design import Design
from lcsm.data.study import ALL
from lcsm.errors import InputError
from lcsm.numerics.linear import model_space, residualise

_FEWEST_DF = 4


@dataclass(frozen=True)
class Trait:
    """Each array has an entry for each sample that has a value."""

    name: str
    rows: np.ndarray
    """Positions among the compared samples."""
    values: np.ndarray
    group: np.ndarray
    subject: np.ndarray
    covariates: np.ndarray

    @property
    def member(self) -> np.ndarray:
        return 1.0 * (self.group[:, None] == np.unique(self.group))

    @property
    def given(self) -> np.ndarray:
        return np.column_stack([self.member, self.covariates])

    @property
    def own_part(self) -> np.ndarray:
        """What the groups and covariates leave of it."""
        return residualise((self.values - self.values.mean())[:, None], model_space(self.given))[:, 0]

    @property
    def testable(self) -> bool:
        return len(self.rows) - model_space(self.given).shape[1] >= _FEWEST_DF and bool(self.own_part.any())

    def take(self, kept: np.ndarray) -> Self:
        subject = np.unique(self.subject[kept], return_inverse=True)[1]
        return type(self)(
            self.name, self.rows[kept], self.values[kept], self.group[kept], subject, self.covariates[kept]
        )


def traits_along(samples: pd.DataFrame, design: Design, config: Config) -> list[Trait]:
    """``samples`` is the whole sheet. A trait that is also a covariate is not adjusted for itself."""
    samples, design, traits = samples[~design.set_aside], design.compared, []
    for name in dict.fromkeys(config.compare.along):
        column = variable(samples, name, "compare.along")
        if column.levels is not None:
            raise InputError(
                f"compare.along: {name!r} holds categories, not measurements. To compare its levels, use group_by."
            )
        if name in (ALL, *(pair.label for pair in design.pairs)):
            raise InputError(
                f"compare.along: {name!r} is also the name of a contrast. Rename the column or the contrast."
            )
        covariates = covariate_matrix(samples, [entry for entry in config.preprocess.adjust_for if entry != name])
        trait = Trait(name, np.arange(len(samples)), column.values, design.group, design.subject, covariates)
        traits.append(trait.take(np.flatnonzero(~np.isnan(column.values))))
        if not traits[-1].testable:
            raise InputError(
                f"compare.along: {name!r} does not vary, or in too few samples, once the groups and covariates are "
                "accounted for. Remove it from compare.along, or remove what determines it from group_by or adjust_for."
            )
    return traits
