"""The Broad Institute's GCT, versions 1.2 and 1.3."""

from lcsm.errors import InputError
from lcsm.io.read.expression.header import DeclaredOutline, Outline
from lcsm.io.read.matrix import distinct_headings
from lcsm.io.read.text.numbers import MISSING
from lcsm.io.read.text.table import Table, extent

_MISSING = MISSING | {"-666"}


def is_gct(table: Table) -> bool:
    return table.cells(table.records[0])[0] in ("#1.2", "#1.3")


def gct_outline(table: Table) -> DeclaredOutline:
    version = table.cells(table.records[0])[0][1:]
    sizes = " ".join(table.cells(table.records[1])).split() if len(table.records) > 2 else []
    if len(sizes) not in ((2,) if version == "1.2" else (2, 4)) or not all(map(str.isdecimal, sizes)):
        raise InputError(f"{table.name}: line 2 of a GCT {version} file must give its sizes, above a header.")
    n_genes, n_samples, gene_fields, sample_fields = [*map(int, sizes), int(version == "1.2"), 0][:4]
    header = table.cells(table.records[2])
    first, body = 1 + gene_fields, table.records[3 + sample_fields :]
    if (len(body), extent(header) - first) != (n_genes, n_samples) or not body:
        raise InputError(
            f"{table.name}: line 2 promises {n_genes:,} genes and {n_samples:,} samples, but the file has "
            f"{len(body):,} and {extent(header) - first:,}. If it was edited, correct line 2; if not, it is "
            "incomplete."
        )
    width = first + n_samples
    rows = [(table.cells(record) + [""] * width)[:width] for record in table.records[3 : 3 + sample_fields]]
    info = {
        name: ["" if cell.casefold() in _MISSING else cell for cell in row[first:]]
        for name, row in zip(distinct_headings([row[0] for row in rows]), rows, strict=True)
    }
    return DeclaredOutline(f"GCT {version}", Outline(header[:width], width, body), first, info)
