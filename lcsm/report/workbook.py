"""``results.xlsx``: the main tables, in which text stays text."""

import io
import zipfile
from collections.abc import Iterator
from datetime import datetime
from math import isfinite
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter
from openpyxl.writer.excel import ExcelWriter

from lcsm.numerics.fdr import FDR
from lcsm.pipeline.results import Results
from lcsm.report.selection import significant
from lcsm.report.text.notes import without_folders

_SHEETS = {
    "summary": "A row for each module, with its label, its hubs and its q-values",
    "genes": "Each analysed gene's module, kME and confidence",
    "gene_effects": "Each gene's change in each contrast, or its correlation with each trait, and the q-value",
    "effects": "The change in each module's level in each contrast, in standard deviations",
    "terms": "The test of each term of the model",
    "traits": "The correlation of each module with each trait",
    "enrichment": f"The gene sets with q < {FDR}, and the module's genes in each",
    "module_levels": "Each module's level in each sample",
    "tests": "The tests between groups, of the level and of co-expression",
    "coefficients": "The coefficients of each module's covariance model",
    "replication": "Whether each module of the reference is preserved",
    "replicated_findings": "Whether each finding of the reference replicates",
    "samples": "Each sample's group, principal components and outlier flag",
    "notes": "What was detected and done, and every warning",
}
_MOST_CELLS = 1_000_000
"""Of one sheet. A larger one takes minutes to write, and may have more rows than Excel does."""
_LONGEST_TEXT = 32_767
_NO_DATE = datetime(1980, 1, 1)
"""So that a rerun gives the same bytes."""


def write_workbook(results: Results, path: Path) -> None:
    tables = {name: table for name, table in _tables(results) if len(table)}
    too_large = " is too large for this file; ask for tables/{}.tsv"
    contents = [
        (name, _SHEETS[name] + ("" if table.size <= _MOST_CELLS else f". It{too_large.format(name)}"))
        for name, table in tables.items()
    ]
    sheets = {name: table for name, table in tables.items() if table.size <= _MOST_CELLS}
    workbook = Workbook(write_only=True)
    for name, table in (sheets | {"contents": pd.DataFrame(contents, columns=["sheet", "holds"])}).items():
        _fill(workbook.create_sheet(name), table)
    workbook.properties.created = workbook.properties.modified = _NO_DATE
    ExcelWriter(workbook, zipfile.ZipFile(buffer := io.BytesIO(), "w")).save()
    with zipfile.ZipFile(buffer) as dated, zipfile.ZipFile(path, "w") as plain:
        for name in dated.namelist():
            plain.writestr(zipfile.ZipInfo(name), dated.read(name), zipfile.ZIP_DEFLATED, 3)


def _tables(results: Results) -> Iterator[tuple[str, pd.DataFrame]]:
    tables, plain = dict(results.tables), without_folders(results)
    tables["enrichment"] = significant(tables["enrichment"]).assign(source=lambda sets: sets["source"].map(plain))
    tables["notes"] = tables["notes"].assign(message=tables["notes"]["message"].map(plain))
    tables["tests"] = tables["tests"].dropna(subset="p_value")
    if len(effects := tables["gene_effects"]):
        genes, columns = tables["genes"][["gene", "symbol", "module"]], []
        for (kind, name), rows in effects.groupby(["kind", "contrast"], sort=False):
            own = rows.set_index("gene").reindex(genes["gene"]).set_axis(genes.index)
            columns += [own["estimate"].rename(f"{'r' if kind == 'trait' else 'change'}: {name}")]
            columns += [own["q_value"].rename(f"q: {name}")]
        tables["gene_effects"] = pd.concat([genes, *columns], axis=1)
    if len(levels := tables["module_levels"]):
        wide = levels.pivot(index=["sample", "group"], columns="module", values="eigengene")[list(results.members)]
        tables["module_levels"] = wide.reset_index(allow_duplicates=True)
    return ((name, tables[name]) for name in _SHEETS)


def _fill(sheet: Any, table: pd.DataFrame) -> None:
    def text(value: str) -> Any:
        """Typed and formatted as text, so that Excel makes no formula or date of it, even when it is edited."""
        clean = ILLEGAL_CHARACTERS_RE.sub("\ufffd", value)
        cell = WriteOnlyCell(sheet, clean if len(clean) <= _LONGEST_TEXT else clean[: _LONGEST_TEXT - 1] + "…")
        cell.data_type, cell.number_format = "s", "@"
        return cell

    def of(value: Any) -> Any:
        if isinstance(value, str):
            return text(value) if value else None
        return value if value is None or isfinite(value) else None

    headings = [text(str(name)) for name in table.columns]
    for place, cell in enumerate(headings):
        cell.font = Font(bold=True)
        texts = [value for value in table.iloc[:200, place] if isinstance(value, str)]
        sheet.column_dimensions[get_column_letter(place + 1)].width = min(
            max(9, *map(len, [cell.value, *texts])) + 3, 50
        )
    sheet.freeze_panes = "B2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(table.shape[1])}{len(table) + 1}"
    sheet.append(headings)
    for row in table.itertuples(index=False, name=None):
        sheet.append([of(value) for value in row])
