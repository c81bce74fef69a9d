"""Guessing an experiment's design from its sample sheet."""

import re
from collections import Counter
from itertools import combinations
from math import prod

import pandas as pd

from lcsm.data.columns import numeric_column
from lcsm.data.levels import folded
from lcsm.io.read import limits, names

_MAX_LEVELS = 12
_MAX_FACTORS = 3
# A lone column with more numbers than this may as well be a measurement.
_MAX_NUMBERS = 6
_GROUP_WORD = re.compile(r"group|condition|treat|disease|diagnos|status|genotype|strain|phenotype|tissue", re.I)
_BATCH_WORD = re.compile(r"batch|plate|lane|flowcell|(\b|_)(run|site)(\b|_)", re.I)
_ID_WORD = re.compile(r"(\b|_)(id|number|no)$|subject|donor|patient|individual|participant|animal|mouse$", re.I)
_REPLICATE_WORD = re.compile(r"replica|repeat|(\b|_|bio|tech)reps?(\b|_|\d)", re.I)
_REPLICATE_CELL = re.compile(r"(r|rep|replicate)[ _.-]?\d+", re.I)
_CELL_WORD = re.compile(r"cell|cluster|ontology", re.I)
_DATE_WORD = re.compile(r"(\b|_)(date|year)s?(\b|_)|[a-z]Date")


def tidy_sheet(sheet: pd.DataFrame) -> pd.DataFrame:
    """With one spelling for each level, as the reader makes it."""

    def tidy(column: pd.Series) -> pd.Series:
        spelling = {folded(label): label for label, _ in reversed(Counter(column).most_common())}
        return column.map(lambda label: spelling[folded(label)])

    return sheet.apply(tidy)


def factor_candidates(sheet: pd.DataFrame) -> list[str]:
    """The columns with a few levels that most samples share with others; the likeliest first."""

    def has_levels(column: pd.Series) -> bool:
        sizes = column[column != ""].value_counts()
        return 2 <= len(sizes) <= _MAX_LEVELS and sizes[sizes > 1].sum() >= len(column) / 2

    found = [name for name in sheet if has_levels(sheet[name]) and not _is_bookkeeping(sheet[name])]
    return sorted((n for n in found if not _is_dummy(sheet, n, found)), key=lambda name: not _GROUP_WORD.search(name))


def proposed_factors(sheet: pd.DataFrame) -> list[str]:
    """The fully crossed columns that make most groups, or none if the design is unclear."""
    usable = [name for name in factor_candidates(sheet) if not (is_batch(name) or _ID_WORD.search(name))]
    crossed = [
        list(factors)
        for size in range(2, _MAX_FACTORS + 1)
        for factors in combinations(usable[:_MAX_LEVELS], size)
        if _is_crossed(sheet[list(factors)])
    ]
    if crossed:
        best = max(crossed, key=lambda factors: len(sheet[factors].drop_duplicates()))
        return [name for name in sheet if name in best]
    measured = [
        name for name in usable if numeric_column(sheet[name]) is not None and sheet[name].nunique() > _MAX_NUMBERS
    ]
    for name in usable:
        # Time points within "treated" are the real groups or a trait, and only the user knows which.
        if not any(_determines(sheet, other, name) for other in measured):
            return [name] if _GROUP_WORD.search(name) or sheet[name].value_counts().min() > 1 else []
    return []


def pseudobulk_keys(cells: pd.DataFrame) -> list[str]:
    """The columns of single cells that name their sample or donor, and their condition. None without the former."""
    labels = [str(name) for name in cells if 1 < cells[name].nunique() <= len(cells) / 20]
    origins = [name for name in labels if names.heads_samples(name) or _ID_WORD.search(name) or name == "orig.ident"]
    origins = [name for name in origins if not _CELL_WORD.search(name)][:1]
    return origins and [*origins, *(name for name in labels if _GROUP_WORD.search(name) or name in ("stim", "time"))]


def is_batch(name: str) -> bool:
    return bool(_BATCH_WORD.search(name))


def is_trait(column: pd.Series) -> bool:
    numbers, name = numeric_column(column), str(column.name)
    is_label = _ID_WORD.search(name) or is_batch(name) or _is_bookkeeping(column)
    return numbers is not None and not is_label and numbers.nunique() > 2


def names_subjects(column: pd.Series, groups: pd.Series) -> bool:
    """Whether most values occur in several groups, and none twice in one."""
    known = (column != "") & (groups != "")
    cells = list(zip(column[known], groups[known], strict=True))
    repeats = [count for count in Counter(column[known]).values() if count > 1]
    return len(set(cells)) == len(cells) and sum(repeats) > 0.7 * len(column) and not _is_bookkeeping(column)


def _is_bookkeeping(column: pd.Series) -> bool:
    """A replicate's number, or a date."""
    name, cells = str(column.name), set(column) - {""}
    if _REPLICATE_WORD.search(name) or _DATE_WORD.search(name) or _DATE_WORD.search(name.lower()):
        return True
    return all(_REPLICATE_CELL.fullmatch(cell) or names.is_date(cell) for cell in cells)


def _is_dummy(sheet: pd.DataFrame, name: str, candidates: list[str]) -> bool:
    """A 0/1 column that repeats another column, or is one of several that never mark the same sample."""
    binary = [other for other in candidates if set(sheet[other]) <= {"0", "1", ""}]
    if name not in binary:
        return False
    exclusive = (not ((sheet[name] == "1") & (sheet[other] == "1")).any() for other in binary if other != name)
    return any(exclusive) or any(_determines(sheet, other, name) for other in candidates if other not in binary)


def _determines(sheet: pd.DataFrame, finer: str, coarser: str) -> bool:
    return bool(sheet[coarser].groupby(sheet[finer]).nunique().max() == 1)


def _is_crossed(cells: pd.DataFrame) -> bool:
    """As by design: every combination is there, with replicates, and about equally often."""
    sizes = cells.value_counts()
    complete = len(sizes) == prod(cells.nunique()) <= limits.MAX_GROUPS and (cells != "").all(axis=None)
    return bool(complete and sizes.min() >= 2 and sizes.max() <= 2 * sizes.min())
