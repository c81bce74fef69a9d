"""Features of the values that stop a comparison, or deserve a warning."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from lcsm.compare.contrasts import Compared
from lcsm.data.design import Design
from lcsm.errors import InputError, listing
from lcsm.numerics.residuals import group_residuals

UNEVEN_MISSING = 0.02
SKEWED = 0.75


def check_observed(values: np.ndarray, design: Design, genes: pd.Index) -> None:
    for code, name in enumerate(design.names):
        unseen = np.isnan(values[design.group == code]).all(axis=0)
        if unseen.any():
            raise InputError(f"Group {name!r} has no value for {listing(genes[unseen])}. Drop these genes.")


def data_warnings(blocks: Mapping[str, np.ndarray], genes: pd.Index) -> list[str]:
    found = []
    names, groups = list(blocks), list(blocks.values())
    missing = np.array([np.isnan(block).mean() for block in groups])
    if np.ptp(missing) > UNEVEN_MISSING:
        most, least = missing.argmax(), missing.argmin()
        found.append(
            f"Group {names[most]!r} lacks {missing[most]:.1%} of its values and "
            f"{names[least]!r} {missing[least]:.1%}. Missing values weaken covariances, so the "
            "tests of co-expression may report that as a difference."
        )
    for name, block in blocks.items():
        constant = np.nanmax(block, axis=0) == np.nanmin(block, axis=0)
        if constant.any():
            found.append(f"The correlation test leaves out {listing(genes[constant])}, constant in group {name!r}.")
    return found


def subtype_warnings(level: np.ndarray, contrast: Compared, p_value: float) -> list[str]:
    """A doubt about a significant remainder or strength, if a minority of samples lie far out on the eigengene."""
    within = group_residuals(level[:, None], contrast.layout, contrast.covariates)
    if p_value <= 0.05 and abs(np.mean(within**3)) > SKEWED * np.mean(within**2) ** 1.5:
        return [
            f"The level is skewed within the groups of {contrast.label!r}, as subtypes or outliers make "
            "it. The remainder and strength tests may then reject 8% of true nulls at the 5% level."
        ]
    return []
