"""Read expression files and a sample sheet into a Study."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from lcsm.data.journal import Journal
from lcsm.data.study import Study
from lcsm.errors import InputError, listing
from lcsm.io.read import limits
from lcsm.io.read.expression.annotation import move_shared, move_unlike
from lcsm.io.read.expression.formats import read_matrix
from lcsm.io.read.expression.genes import join_files
from lcsm.io.read.matrix import Matrix, text_frame
from lcsm.io.read.options import InputOptions, input_options
from lcsm.io.read.samples.groups import check_agreement, check_sizes, choose_groups, group_column, with_heading
from lcsm.io.read.samples.joining import join_sheet, own_table, to_exclude, with_distinct_samples
from lcsm.io.read.samples.sheet import Sheet, read_sheet

SINGLE_GROUP = "all"


def read_study(
    expression: str | Mapping[str, str],
    journal: Journal,
    *,
    samples: str | None = None,
    group_by: str | None = None,
    groups: Sequence[str] | None = None,
    exclude_samples: Sequence[str] = (),
    overrides: Mapping[str, Any] | None = None,
    values: str = "auto",
) -> Study:
    """The arguments are the config keys of the same names; ``overrides`` is its ``input`` section.

    ``values`` is ``preprocess.values``. Here it only decides whether rows with the same gene ID are summed.
    """
    options = input_options(overrides)
    per_group = isinstance(expression, Mapping)
    paths = _paths(expression)
    sheet = None
    if samples is not None:
        shared = str(samples) in paths.values()
        sheet = read_sheet(str(samples), group_by=group_by, sample_column=options.sample_column, shares_workbook=shared)
    files = _read_files(paths, options, sheet, group_by, per_group, journal)

    table = own_table(list(files.values()))
    labels = pd.Series({name: group for group, matrix in files.items() for name in matrix.samples}, dtype=str)
    listed: dict[str, str] = {}
    if sheet:
        table, listed = join_sheet(table, sheet, list(map(str, groups or ())), journal)
    final = {name: listed.get(name, name) for name in table.index}

    def leave_out(names: Sequence[str] | pd.Index, reason: str) -> pd.DataFrame:
        journal.exclude("sample", [final[name] for name in names], reason)
        if len(names):
            journal.info(f"Left out, as {reason}: {listing(final[name] for name in names)}.")
        return table.drop(index=names)

    table = leave_out(to_exclude(exclude_samples, final, journal), "named in preprocess.exclude_samples")
    if sheet and not per_group:
        table = leave_out([name for name in table.index if name not in listed], "not in the sample sheet")
    labels, present = labels[table.index], list(files)
    if group_by is not None:
        table = with_heading(table, group_by)
        table[group_by] = group_column(table, group_by, sheet.name if sheet else None, journal)
        if per_group:
            check_agreement(labels, table[group_by])
        else:
            labels, present = table[group_by], sorted(set(table[group_by]) - {""})
    if len(unlabelled := labels.index[labels == ""]):
        journal.warn(f"Column {group_by!r} gives no group for {listing(final[name] for name in unlabelled)}.")
    table = leave_out(unlabelled, "in no group")
    order = choose_groups(present, groups)
    table = leave_out(table.index[~labels[table.index].isin(order)], "in a group that `groups` does not name")
    labels = labels[table.index]
    source = f"column {group_by!r}" if group_by and not per_group else listing(paths.values())
    check_sizes({group: int((labels == group).sum()) for group in order}, source, journal)

    matrix = join_files(_used(files, set(table.index)), values, journal)
    return _sorted_study(matrix, labels.astype(pd.CategoricalDtype(order)), table, final)


def _paths(expression: str | Mapping[str, str]) -> dict[str, str]:
    if not isinstance(expression, Mapping):
        return {SINGLE_GROUP: str(expression)}
    if not 0 < len(expression) <= limits.MAX_GROUPS or "" in expression:
        raise InputError(f"expression must name a file for each of 1 to {limits.MAX_GROUPS} named groups.")
    return {str(group): str(path) for group, path in expression.items()}


def _read_files(
    paths: dict[str, str],
    options: InputOptions,
    sheet: Sheet | None,
    group_by: str | None,
    per_group: bool,
    journal: Journal,
) -> dict[str, Matrix]:
    matrices = [read_matrix(path, options, journal, sheet, group_by) for path in paths.values()]
    listed = {name for matrix in matrices for name in matrix.samples if sheet and name in sheet.ids}
    matrices = move_shared(matrices, listed, journal)
    if options.annotation_columns is None:
        # With one file and a sheet, a column that the sheet lacks is left out whatever it is.
        matrices = [move_unlike(matrix, listed, journal, ask=per_group or not sheet) for matrix in matrices]
    return with_distinct_samples(dict(zip(paths, matrices, strict=True)), sheet is not None, journal)


def _used(files: dict[str, Matrix], samples: set[str]) -> list[Matrix]:
    matrices = [matrix.without_samples(set(matrix.samples) - samples) for matrix in files.values()]
    for matrix in matrices:
        for name, error in matrix.faults.items():
            if name in samples:
                raise error
    return [matrix for matrix in matrices if matrix.samples]


def _reordered(values: np.ndarray, rows: list[int], columns: list[int]) -> np.ndarray:
    """In one memory layout for every format, since the order of a sum decides its last digit."""
    result = np.empty((len(rows), len(columns)))
    for start in range(0, len(columns), 256):  # transposing a block at a time stays within the cache
        result[:, start : start + 256] = values[:, columns[start : start + 256]][rows]
    return result


def _sorted_study(matrix: Matrix, labels: pd.Series, table: pd.DataFrame, final: dict[str, str]) -> Study:
    if len(matrix.genes) < 2:
        raise InputError(f"{matrix.name} has only one gene. If it has samples in rows, set input.genes_in.")
    codes = labels.cat.codes.to_dict()
    rows = sorted(range(len(matrix.samples)), key=lambda i: (codes[matrix.samples[i]], final[matrix.samples[i]]))
    columns = sorted(range(len(matrix.genes)), key=matrix.genes.__getitem__)
    names = [matrix.samples[row] for row in rows]
    index, genes = pd.Index([final[name] for name in names]), pd.Index(matrix.genes)[columns]
    values = _reordered(matrix.values, rows, columns)
    return Study(
        values=pd.DataFrame(values, index=index, columns=genes, copy=False),
        groups=labels[names].set_axis(index).rename("group"),
        samples=table.loc[names].set_axis(index),
        genes=text_frame(matrix.gene_info, matrix.genes).iloc[columns],
        file_position=pd.Series(columns, index=genes),
    )
