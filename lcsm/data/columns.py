"""Sample-sheet columns as numbers for a linear model."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lcsm.errors import InputError, listing, suggestion

_NUMBER = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,2})?"
FACTOR = re.compile(r"factor\((.+)\)")
_LABEL_NAME = re.compile(
    r"(.*[ _.-])?(batch|plate|lane|run|flowcell|chip|slide|site|cent(er|re)|cohort|subject|donor|patient"
    r"|individual|litter|cage)([ _.-]?(id|no|nr|number))?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Covariate:
    name: str
    columns: np.ndarray
    """Samples x k. A number is centred; categories get sum-to-zero contrasts."""
    levels: list[str] | None
    """None if the column is used as a number."""


def numeric_column(text: pd.Series) -> pd.Series | None:
    """The column as floats, NaN where empty, or None unless every filled cell is a number."""
    cells = text.astype(object).where(text.notna(), "").astype(str).str.strip()
    filled = cells != ""
    if not filled.any() or not cells[filled].str.fullmatch(_NUMBER).all():
        return None
    return pd.Series([float(cell or "nan") for cell in cells], index=text.index, name=text.name)


def covariate_matrix(samples: pd.DataFrame, columns: Sequence[str]) -> np.ndarray:
    """Samples x k, without an intercept. An entry ``factor(x)`` uses column x as categories."""
    blocks = [covariate(samples, entry).columns for entry in columns]
    return np.hstack([np.empty((len(samples), 0)), *blocks])


def covariate(samples: pd.DataFrame, entry: str) -> Covariate:
    forced = None if entry in samples.columns else FACTOR.fullmatch(entry.strip())
    name = forced[1].strip() if forced else entry
    text = _complete_column(samples, name)
    numbers = numeric_column(text)
    if numbers is None and not forced:
        _refuse_stray_text(text, name)
    if numbers is None or forced or (_LABEL_NAME.fullmatch(name) and (numbers % 1 == 0).all()):
        levels, codes = np.unique(text.to_numpy(dtype=str), return_inverse=True)
        indicators = np.eye(len(levels))[codes]
        return Covariate(name, indicators[:, :-1] - indicators[:, -1:], levels.tolist())
    column = numbers.to_numpy()[:, None]
    return Covariate(name, column - column.mean() if np.ptp(column) else column[:, :0], None)


def _complete_column(samples: pd.DataFrame, name: str) -> pd.Series:
    text = sheet_column(samples, name, "preprocess.adjust_for")
    if (empty := text == "").any():
        raise InputError(
            f"preprocess.adjust_for: column {name!r} is empty for {listing(samples.index[empty])}. "
            "Fill it in, or name those samples in preprocess.exclude_samples."
        )
    return text


def _refuse_stray_text(text: pd.Series, name: str) -> None:
    """One ``>90`` among ages would otherwise turn every age into a category."""
    is_number = text.str.fullmatch(_NUMBER)
    if is_number.mean() > 0.5 and text[is_number].nunique() > 2 and not _LABEL_NAME.fullmatch(name):
        sample = text.index[~is_number][0]
        raise InputError(
            f"preprocess.adjust_for: column {name!r} holds numbers, but {text[sample]!r} for sample "
            f"{sample!r}. Correct that cell, or write factor({name}) to use the column as categories."
        )


def sheet_column(samples: pd.DataFrame, name: str, setting: str) -> pd.Series:
    """The sample-sheet column that a config key names."""
    if name not in samples.columns:
        hint = suggestion(name, samples.columns) if samples.shape[1] else "Name a sheet under `samples`."
        raise InputError(f"{setting}: the sample sheet has no column {name!r}. {hint}")
    return samples[name]
