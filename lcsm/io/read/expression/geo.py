"""GEO series matrix files."""

from lcsm.errors import InputError
from lcsm.io.read.expression.header import DeclaredOutline, Outline
from lcsm.io.read.text.numbers import MISSING
from lcsm.io.read.text.table import Table, extent

_BEGIN, _END = "!series_matrix_table_begin", "!series_matrix_table_end"
_FIELDS = {"!Sample_title": "title", "!Sample_source_name_ch1": "source_name"}


def is_series_matrix(table: Table) -> bool:
    return table.records[0].text.lstrip('"').casefold().startswith(("!series_", "!sample_"))


def series_outline(table: Table) -> DeclaredOutline:
    marks = {
        table.cells(record)[0]: index
        for index, record in enumerate(table.records)
        if record.text.startswith(("!series_matrix", '"!series_matrix'))
    }
    if _BEGIN not in marks or _END not in marks:
        lacking = _END if _BEGIN in marks else _BEGIN
        raise InputError(f"{table.name} has no line {lacking}, so it is incomplete. Download it again.")
    records = table.records[marks[_BEGIN] + 1 : marks[_END]]
    if len(records) < 2:
        raise InputError(
            f"{table.name} is a GEO series matrix with an empty table, as is usual for RNA-seq. "
            "The counts are among the series' supplementary files: give that file as `expression`."
        )
    header = table.cells(records[0])
    header = header[: extent(header)]
    described = [table.cells(record) for record in table.records[: marks[_BEGIN]]]
    outline = Outline(header, len(header), records[1:])
    return DeclaredOutline("a GEO series matrix", outline, 1, _sample_info(described, header[1:]))


def _sample_info(rows: list[list[str]], samples: list[str]) -> dict[str, list[str]]:
    """Characteristics go by their key, since GEO shifts them up for a sample that lacks one."""
    accessions = next((row[1:] for row in rows if row[0] == "!Sample_geo_accession"), samples)
    facts: dict[str, dict[str, str]] = {}
    for field, *cells in rows:
        for accession, cell in zip(accessions, cells, strict=False):
            if field in _FIELDS:
                facts.setdefault(_FIELDS[field], {})[accession] = cell
            elif field.startswith("!Sample_characteristics_ch") and cell:
                key, colon, value = cell.partition(":")
                key, value = (key.strip(), value.strip()) if colon else ("characteristics", cell)
                channel = "" if field.endswith("ch1") else f" ({field[-3:]})"
                known = facts.setdefault(key + channel, {})
                if value.casefold() not in MISSING:
                    known[accession] = f"{known[accession]}; {value}" if accession in known else value
    return {key: [known.get(sample, "") for sample in samples] for key, known in facts.items()}
