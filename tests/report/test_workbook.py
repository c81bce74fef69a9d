"""What the cells of ``results.xlsx`` hold."""

import numpy as np
import openpyxl
import pandas as pd

from lcsm.report import workbook

TEXTS = ["=1+1", "{=A1}", "007", "1-Mar", "http://a.b", " a&b ", "<r><t>x</t></r>", "<r></si></r>", "<r>", "β"]


def written(table, path, monkeypatch):
    monkeypatch.setattr(workbook, "_tables", lambda results: [("genes", table)])
    workbook.write_workbook(None, path)
    return list(openpyxl.load_workbook(path)["genes"].iter_cols())


def test_any_text_stays_that_text(tmp_path, monkeypatch):
    table = pd.DataFrame({"=heading": [*TEXTS, "a\x01b", "x" * 40_000]})
    (cells,) = written(table, tmp_path / "a.xlsx", monkeypatch)
    assert [cell.value for cell in cells] == ["=heading", *TEXTS, "a\ufffdb", "x" * 32_766 + "…"]
    assert {(cell.data_type, cell.number_format, cell.hyperlink) for cell in cells} == {("s", "@", None)}


def test_numbers_and_flags_keep_their_kind_and_gaps_are_empty(tmp_path, monkeypatch):
    table = pd.DataFrame({"q": [1e-300, np.nan, np.inf], "n": [1, 0, 3], "core": [True, False, None]})
    columns = written(table, tmp_path / "a.xlsx", monkeypatch)
    assert [[repr(cell.value) for cell in cells[1:]] for cells in columns] == [
        ["1e-300", "None", "None"],
        ["1", "0", "3"],
        ["True", "False", "None"],
    ]
