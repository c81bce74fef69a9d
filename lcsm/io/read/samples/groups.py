"""Each sample's group, and the order and sizes of the groups."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Sequence

import pandas as pd

from lcsm.data.design import MIN_GROUP_SIZE
from lcsm.data.journal import Journal
from lcsm.errors import InputError, listing, suggestion
from lcsm.io.read import limits


def folded(label: str) -> str:
    """The same for labels that differ in case or spacing, or as 1 does from 1.0."""
    return re.sub(r"^(-?\d+)\.0+$", r"\1", " ".join(unicodedata.normalize("NFKC", label).casefold().split()))


def with_heading(table: pd.DataFrame, group_by: str) -> pd.DataFrame:
    """Let ``group_by: group`` find the one column that is spelled ``Group``."""
    alike = [name for name in table.columns if folded(name) == folded(group_by)]
    return table.rename(columns={alike[0]: group_by}) if len(alike) == 1 else table


def group_column(table: pd.DataFrame, group_by: str, sheet_name: str | None, journal: Journal) -> pd.Series:
    """The labels, with one spelling for each group."""
    if group_by not in table.columns:
        if not sheet_name and table.columns.empty:
            raise InputError(f"group_by is {group_by!r}, but there is no sample sheet. Name one under `samples`.")
        where = sheet_name or "the expression file"
        raise InputError(f"group_by: {where} has no column {group_by!r}. {suggestion(group_by, table.columns)}")
    spellings = defaultdict(list)
    for label, _ in sorted(Counter(table[group_by]).items(), key=lambda item: (-item[1], item[0])):
        spellings[folded(label)].append(label)
    for alike in spellings.values():
        if len(alike) > 1:
            journal.warn(f"In column {group_by!r}, {listing(alike)} were taken for one group, {alike[0]!r}.")
    return table[group_by].map(lambda label: spellings[folded(label)][0])


def check_agreement(by_file: pd.Series, by_sheet: pd.Series) -> None:
    """The sheet may call the groups by other names, such as 1 and 2, but must split the samples alike."""
    by_file, by_sheet = by_file[by_sheet != ""], by_sheet[by_sheet != ""]
    present = {folded(label): label for label in by_sheet}
    expected = {group: present.get(folded(group)) or by_sheet[by_file == group].mode()[0] for group in by_file.unique()}
    fix = "Correct the sheet, exclude those samples, or remove group_by to go by the files."
    if len(conflicts := by_sheet.index[by_sheet != by_file.map(expected)]):
        rows = [f"\n  {name}: in the file of {by_file[name]}, but {by_sheet[name]!r}" for name in sorted(conflicts)]
        usual = ", ".join(f"{group} is {label!r}" for group, label in expected.items())
        raise InputError(
            f"group_by: column {by_sheet.name!r} ({usual}) contradicts the expression files for "
            f"{len(rows):,} samples:{''.join(rows[:20])}{'' if len(rows) <= 20 else ' ...'}\n{fix}"
        )
    if len(set(expected.values())) < len(expected):
        raise InputError(
            f"group_by: column {by_sheet.name!r} gives the samples of different expression files the same "
            "label. Remove group_by to go by the files."
        )


def choose_groups(present: Sequence[str], wanted: Sequence[str] | None) -> list[str]:
    if wanted is None:
        return list(present)
    by_fold = {folded(label): label for label in present}
    chosen = []
    for name in wanted:
        label = name if name in present else by_fold.get(folded(name))
        if label is None:
            raise InputError(f"groups: no sample is in group {name!r}. {suggestion(name, present)}")
        if label in chosen:
            raise InputError(f"groups names {name!r} twice. Name each group once.")
        chosen.append(label)
    return chosen


def check_sizes(sizes: dict[str, int], source: str, journal: Journal, mismatch: str) -> None:
    """``mismatch`` says which samples the sheet lacks, which may be why a group is small."""
    if not sizes:
        raise InputError(f"No sample has a group in {source}. Fill it in, or choose another column.")
    if len(sizes) > limits.MAX_GROUPS:
        raise InputError(
            f"There are {len(sizes):,} groups in {source} and the limit is {limits.MAX_GROUPS}. Choose "
            "another column, or some of the groups under `groups`. A measurement belongs under `traits`."
        )

    def smaller_than(size: int) -> str:
        found = [f"{name!r} has {count}" for name, count in sizes.items() if count < size]
        return ", ".join(found[:8]) + ", ..." * (len(found) > 8)

    if too_small := smaller_than(MIN_GROUP_SIZE):
        fix = "Name the larger groups under `groups`, or merge groups." if len(sizes) > 1 else "Add samples."
        message = f"Correlations need {MIN_GROUP_SIZE} samples in a group, but in {source} {too_small}."
        raise InputError(f"{message} {fix}\n{mismatch}".rstrip())
    if small := smaller_than(limits.ADVISED_GROUP_SIZE):
        journal.warn(
            f"Correlations from fewer than {limits.ADVISED_GROUP_SIZE} samples are noisy, and group {small}. "
            "Treat the modules as exploratory."
        )
    journal.info("Groups: " + ", ".join(f"{name} ({count:,} samples)" for name, count in sizes.items()) + ".")
