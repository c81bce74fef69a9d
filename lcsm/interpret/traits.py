"""Association of eigengenes with sample traits, within each group."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import betainc

from lcsm.data.columns import FACTOR, numeric_column, sheet_column
from lcsm.data.design import MIN_GROUP_SIZE
from lcsm.data.study import Study
from lcsm.data.tables import COLUMNS
from lcsm.errors import InputError, listing
from lcsm.network.correlation import correlate_with
from lcsm.numerics.fdr import q_values

MAX_LEVELS = 30


def trait_matrix(study: Study, traits: Sequence[str]) -> pd.DataFrame:
    """Samples x (trait, level), NaN where missing.

    A number is used as it is, with level "". Categories become an indicator for each level against the
    rest; of two levels only the second is kept. ``factor(x)`` uses numbers as categories.
    """
    columns = {}
    for entry in traits:
        forced = None if entry in study.samples.columns else FACTOR.fullmatch(entry)
        name = forced[1].strip() if forced else entry
        text = sheet_column(study.samples, name, "traits")
        numbers = None if forced else numeric_column(text)
        if numbers is not None:
            columns[name, ""] = numbers
            continue
        levels = _levels(text, name, check_numbers=not forced)
        for level in levels[1:] if len(levels) == 2 else levels:
            columns[name, level] = (text == level).astype(float).where(text != "")
    return pd.DataFrame(columns, index=study.values.index)


def trait_associations(eigengenes: pd.DataFrame, traits: pd.DataFrame, group: str) -> pd.DataFrame:
    """Pearson correlations and Student's t p-values, as in WGCNA, for one group's samples x modules.

    The FDR is over all modules and traits of the group. A trait that does not vary in it gets no value.
    """
    r = correlate_with(traits.to_numpy(), eigengenes.to_numpy())
    n = traits.count().to_numpy()
    r[(n < MIN_GROUP_SIZE) | (traits.nunique().to_numpy() < 2)] = np.nan
    p = np.maximum(betainc(np.maximum(n[:, None] - 2, 1) / 2, 0.5, 1 - r**2), np.finfo(float).tiny)
    rows = [
        (module, group, trait, level, n[i], r[i, j], p[i, j])
        for j, module in enumerate(eigengenes.columns)
        for i, (trait, level) in enumerate(traits.columns)
    ]
    table = pd.DataFrame(rows, columns=COLUMNS["traits"][:-1])
    return table.assign(q_value=q_values(table["p_value"]))


def _levels(text: pd.Series, name: str, check_numbers: bool) -> list[str]:
    levels = sorted(set(text) - {""})
    words = [level for level in levels if np.isnan(pd.to_numeric(level, errors="coerce"))]
    if not levels:
        raise InputError(f"traits: column {name!r} is empty for the analysed samples. Remove it from traits.")
    if check_numbers and len(levels) - len(words) > max(2, len(words)):
        raise InputError(
            f"traits: column {name!r} holds numbers, but also {listing(words)}. Empty those cells, or write "
            f"factor({name}) to use the column as categories."
        )
    if len(levels) > MAX_LEVELS:
        raise InputError(
            f"traits: column {name!r} has {len(levels)} different texts, such as {listing(levels, 3)}, and the "
            f"limit for categories is {MAX_LEVELS}. Remove it from traits, or group its values."
        )
    return levels
