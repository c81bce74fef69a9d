"""The rows of a list of genes: modules, gene sets or edges."""

import re
from collections import Counter

from lcsm.errors import InputError
from lcsm.io.read.text.table import Record, Table, extent

MODULE_HEADING = re.compile(
    r"(merged|dynamic)?[ _.]?(module|cluster|set|gene[ _.]?set|pathway|colou?r|label"
    r"|term|go|go[ _.]?term|gs|category)s?"
    r"[ _.]?(id|name|colou?r|label)?s?",
    re.IGNORECASE,
)
END_HEADING = re.compile(
    r"#?\s*(from|to|source|target|tf|regulator|bait|prey|head|tail|[ab]"
    r"|(gene|protein|node|symbol|official.symbol|preferredname|id)?[ _.]?interactor.*"
    r"|(from|to|source|target)[ _.]?(node|gene|genesymbol|symbol|id)"
    r"|(gene|protein|node|symbol|preferredname|id|v|x)[ _.]?(symbol|name|id)?"
    r"[ _.]?[12ab]?[ _.]?(symbol|name|id)?)",
    re.IGNORECASE,
)


def list_rows(table: Table) -> list[tuple[Record, list[str]]]:
    """The rows from the header on, without comments, titles or R's row numbers."""
    rows = [(record, table.cells(record)) for record in table.records]
    rows = [(record, row) for record, row in rows if not row[0].startswith("#") or _is_heading(row)]
    if not rows:
        raise InputError(f"{table.name} holds only comments.")
    width = Counter(len(row) for _, row in rows[-50:]).most_common(1)[0][0]
    start = next((i for i, (_, row) in enumerate(rows) if extent(row) > 1), None)
    if start is None:
        raise InputError(f"{table.name} has only one column when read as {table.form}. It needs two.")
    (record, first), *body = rows[start:]
    first = [""] * (len(first) == width - 1) + first  # R's write.table
    if width > 2 and not first[0] and all(row[0].isdecimal() for _, row in body):
        return [(record, row[1:]) for record, row in [(record, first), *body]]
    return [(record, first), *body]


def _is_heading(row: list[str]) -> bool:
    """As STRING and BioGRID write it: ``#node1``, ``node2``."""
    return len(row) > 1 and bool(
        END_HEADING.fullmatch(row[1]) or "interactor" in row[1].casefold() or MODULE_HEADING.fullmatch(row[1])
    )
