"""The rows that a module's covariance is fitted to, and how many independent ones they are worth."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from lcsm.data.design import Design
from lcsm.data.scope import MIN_GROUP_SIZE
from lcsm.numerics.linear import centred, model_space
from lcsm.numerics.tolerances import TINY


@dataclass(frozen=True)
class FittedRows:
    """Each group's samples if every group is large enough. Otherwise there is one fit for all samples."""

    design: Design
    """Of the rows."""
    observed: dict[str, np.ndarray]
    """For each fit its centred samples x genes, NaN where missing."""
    rows: dict[str, np.ndarray]
    """The same, or fewer rows with the same sums of squares and products."""

    @classmethod
    def of(cls, values: np.ndarray, design: Design) -> Self:
        """``values`` is the compared samples x the module's genes."""
        if design.by_group:
            blocks = {group: centred(values[rows]) for group, rows in design.masks.items()}
            return cls(design, blocks, blocks)
        n, subject = len(values), design.subject
        if not has_replicates(design):
            blocks = {design.overall: centred(values)}
            return cls(Design.of_groups([design.overall], np.zeros(n, int), subject, design.covariates), blocks, blocks)
        residuals, covariates = (
            np.vstack([centred(x[rows]) for rows in design.masks.values()]) for x in (values, design.covariates)
        )
        rows, covariates = (_as_one_sample(np.nan_to_num(x), design) for x in (residuals, covariates))
        subject = np.append(np.delete(subject, np.cumsum(design.sizes) - 1), subject[-1] if design.paired else n)
        own = Design.of_groups([design.overall], np.zeros(len(rows), int), subject, covariates)
        return cls(own, {design.overall: residuals}, {design.overall: rows})

    def degrees_of_freedom(self) -> dict[str, float]:
        """What means and covariates leave to each fit, by Satterthwaite's rule, and no more than its subjects give."""
        design = self.design
        space, found = model_space(np.column_stack([*design.masks.values(), design.covariates])), {}
        for group, rows in design.masks.items():
            taken = np.linalg.svd(space[rows], compute_uv=False) ** 2  # the eigenvalues of the group's part of H
            left = np.append(1 - taken, np.ones(rows.sum() - len(taken)))
            found[group] = min(left.sum() ** 2 / max(left @ left, TINY), len(set(design.subject[rows])) - 1)
        return found


def has_replicates(design: Design) -> bool:
    """Whether the variation within groups is worth as much as the smallest group that can be fitted."""
    return len(design.group) - len(design.names) + 1 >= MIN_GROUP_SIZE


def _as_one_sample(residuals: np.ndarray, design: Design) -> np.ndarray:
    """Rotate n rows that sum to zero in each of k groups into n - k + 1 rows that sum to zero only as a whole.

    Triplicates' residuals have two thirds of the variance, and each predicts the others, which would bias the
    coefficients and mislead cross-validation. The new rows are like a centred sample. Each Householder step
    spreads a group's last row over its others, and the last step takes one back.
    """
    groups = [residuals[rows] for rows in design.masks.values()]
    free = np.vstack([rows[:-1] - rows[-1] / (np.sqrt(len(rows)) + 1) for rows in groups])
    root = np.sqrt(len(free) + 1)
    last = -free.sum(axis=0) / root
    return np.vstack([free + last / (root + 1), last])
