"""An Excel worksheet as a Table."""

import datetime as dt
import warnings
import zipfile
from pathlib import Path
from typing import Any

import openpyxl

from lcsm.errors import InputError, listing, suggestion
from lcsm.io.read import limits
from lcsm.io.read.text.table import Record, Table

_AS_SPACE = str.maketrans("\t\r\n", "   ")


def size_of(table: Table) -> int:
    return sum(len(record.text) for record in table.records)


def read_workbook(path: str, sheet: str | int | None, *, choose_sheet: bool) -> Table:
    sheets = read_worksheets(path)
    if not sheets:
        raise InputError(f"{path} is empty.")
    if sheet is not None:
        if str(sheet) not in sheets:
            raise InputError(f"{path} has no filled worksheet {sheet!r}. {suggestion(str(sheet), sheets)}")
        return sheets[str(sheet)]
    sizes = {title: size_of(table) for title, table in sheets.items()}
    # Notes and a sample sheet are far smaller than the matrix that they come with.
    large = [title for title, size in sizes.items() if size > max(sizes.values()) / 5]
    if choose_sheet and len(large) > 1:
        raise InputError(f"{path} has several worksheets: {listing(large)}. Name one in input.sheet.")
    return sheets[large[0]]


def read_worksheets(path: str) -> dict[str, Table]:
    """The worksheets that hold anything, by title."""
    try:
        _check_archive(path)
        with Path(path).open("rb") as handle, warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # about styles and extensions, which are not used
            book = openpyxl.load_workbook(handle, read_only=True, data_only=True)
            tables = {sheet.title: _table(path, sheet) for sheet in book.worksheets}
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails anywhere in the zip, XML or openpyxl layers
        raise InputError(f"{path} is damaged or not a workbook ({error}). Save it again.") from None
    return {title: table for title, table in tables.items() if table.records}


def _check_archive(path: str) -> None:
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
    if not any(member.filename.startswith("xl/") for member in members):
        raise InputError(f"{path} is a zip archive, not an Excel workbook. Unpack it, or save it as .xlsx.")
    size = sum(member.file_size for member in members)
    limits.check_bytes(path, size, Path(path).stat().st_size, limits.MAX_WORKBOOK_BYTES)


def _table(path: str, sheet: Any) -> Table:
    sheet.reset_dimensions()  # some programs write a wrong size, which would cut the table short
    rows = []
    for number, row in enumerate(sheet.iter_rows(values_only=True), start=1):
        if text := "\t".join(map(_text, row)).rstrip():
            rows.append(Record(number, text))
    tabs = max((row.text.count("\t") for row in rows), default=0)
    limits.check_shape(path, len(rows), tabs + 1)
    records = [Record(line, text + "\t" * (tabs - text.count("\t"))) for line, text in rows]
    return Table(path, records, "\t", f"worksheet {sheet.title!r}", typed=True)


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else repr(value)
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, dt.datetime) and value.time() == dt.time():
        return value.date().isoformat()
    text = str(value).translate(_AS_SPACE)
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
