"""Gene sets, networks and modules that the user supplies."""

import re
from collections import Counter
from collections.abc import Callable
from pathlib import Path

from lcsm.data.config import Config
from lcsm.data.gene_lists import GeneLists, GeneSets
from lcsm.errors import InputError, listing
from lcsm.io.read import names
from lcsm.io.read.frames import Objects, object_modules, object_sets
from lcsm.io.read.reference import read_reference
from lcsm.io.read.text import source
from lcsm.io.read.text.files import read_table
from lcsm.io.read.text.numbers import is_number, is_text
from lcsm.io.read.text.table import Record, Table, extent
from lcsm.io.store.tsv import unescape

_MODULE_HEADING = re.compile(
    r"(merged|dynamic)?[ _.]?(module|cluster|set|gene[ _.]?set|pathway|colou?r|label)s?"
    r"[ _.]?(id|name|colou?r|label)?s?",
    re.IGNORECASE,
)
_END_HEADING = re.compile(
    r"#?\s*(from|to|source|target|tf|regulator|bait|prey|head|tail|[ab]"
    r"|(gene|protein|node|symbol|official.symbol|preferredname|id)?[ _.]?interactor.*"
    r"|(from|to|source|target)[ _.]?(node|gene|genesymbol|symbol|id)"
    r"|(gene|protein|node|symbol|preferredname|id|v|x)[ _.]?(symbol|name|id)?"
    r"[ _.]?[12ab]?[ _.]?(symbol|name|id)?)",
    re.IGNORECASE,
)


def read_lists(config: Config, objects: Objects | None = None) -> GeneLists:
    def read(name: str, from_file: Callable[[str], GeneSets], from_object: Callable) -> tuple[str, GeneSets]:
        return (
            (name, from_object(name, objects[name]))
            if objects and name in objects
            else (Path(name).name, from_file(name))
        )

    return GeneLists(
        {name: read_edges(path) for name, path in config.covariance.prior_networks.items()},
        [read(name, read_gmt, object_sets) for name in config.gene_sets],
        read(config.modules.file, read_modules, object_modules) if config.modules.file else None,
        read_reference(config, objects),
    )


def read_gmt(path: str) -> dict[str, list[str]]:
    """Gene sets by name. Each line holds a name, a description and the genes, separated by tabs."""
    lines = source.read_lines(str(path))
    table = Table(str(path), [Record(n, text) for n, text in enumerate(lines, 1) if text.strip()], "\t", "GMT")
    sets: dict[str, list[str]] = {}
    for record in table.records:
        name, *rest = table.cells(record)
        if name.startswith("#") and extent(rest) < 2:
            continue
        if not rest or not name:
            raise InputError(
                f"{table.place(record)} is not a gene set. A GMT line holds a name, a description and the "
                "genes, separated by tabs."
            )
        genes = list(dict.fromkeys(filter(None, rest[1:])))
        if set(sets.setdefault(name, genes)) != set(genes):
            raise InputError(f"{table.place(record)}: a different set is already named {name!r}. Rename one.")
    if not any(sets.values()):
        raise InputError(f"{path} holds no gene set. A GMT line holds a name, a description and the genes.")
    return {name: genes for name, genes in sets.items() if genes}


def read_edges(path: str) -> list[tuple[str, str]]:
    """The pairs of genes in a table's first two columns, as they stand."""
    table, rows = _rows(str(path))
    if _starts_with_edge_header([row for _, row in rows[:2000]]):
        rows = rows[1:]
    edges = []
    for record, row in rows:
        if len(row) < 2 or not (row[0] and row[1]):
            raise InputError(f"{table.place(record)} does not start with two genes. Give one pair a line.")
        edges.append((row[0], row[1]))
    if not edges:
        raise InputError(f"{path} has a header but no pairs of genes.")
    return edges


def _starts_with_edge_header(rows: list[list[str]]) -> bool:
    first, below = rows[0], rows[1:]
    if set(first[:2]) & {gene for row in below for gene in row[:2]}:
        return False
    if all(_END_HEADING.fullmatch(cell) for cell in first[:2]):
        # Simulated genes may themselves be called gene1, gene2, gene3.
        return not below or re.sub(r"\d", "", first[0]) != re.sub(r"\d", "", below[0][0])
    # Words over a column of numbers: weights, or Entrez IDs at both ends.
    numeric = [all(is_number(cell) for cell in column) for column in zip(*below, strict=False)]
    headed = [is_numeric and is_text(cell) for is_numeric, cell in zip(numeric, first, strict=False)]
    return headed[:2] == [True, True] or any(headed[2:])


def read_modules(path: str) -> dict[str, list[str]]:
    """Genes by module, from a GMT file or a table with a gene and its module on each line."""
    if re.search(r"\.gmt(\.\w+)?$", str(path), re.IGNORECASE):
        return read_gmt(path)
    table, rows = _rows(str(path))
    has_header, gene, module = _module_columns(table, [row for _, row in rows])
    found: dict[str, dict[str, None]] = {}
    for record, row in rows[has_header:]:
        if len(row) <= gene or not row[gene]:
            raise InputError(f"{table.place(record)} names no gene. Give a gene and its module on each line.")
        if len(row) > module and row[module] not in ("", "NA"):
            found.setdefault(unescape(row[module]), {})[unescape(row[gene])] = None
    if not found:
        raise InputError(f"{path} puts no gene in a module. Give a gene and its module on each line.")
    return {name: list(genes) for name, genes in found.items()}


def _module_columns(table: Table, rows: list[list[str]]) -> tuple[bool, int, int]:
    first = rows[0]
    recurs = [sum(row[j : j + 1] == [cell] for row in rows) > 1 for j, cell in enumerate(first)]
    modules = [j for j, cell in enumerate(first) if _MODULE_HEADING.fullmatch(cell) and not recurs[j]]
    genes = [j for j, cell in enumerate(first) if names.heads_ids(cell) and (cell or j == 0)]
    if modules:
        module = min(modules, key=lambda j: first[j].casefold() != "module")
        gene = min(genes, key=lambda j: first[j].casefold() != "gene", default=int(module == 0))
        return True, gene, module
    if max(map(extent, rows)) != 2:
        raise InputError(
            f"{table.name}: cannot tell the genes and the modules among {listing(first, 5)}. Head the two "
            "columns `gene` and `module`, or end the name of a GMT file in .gmt."
        )
    # There are more genes than modules.
    distinct = [len({row[j] for row in rows if len(row) > j}) for j in (0, 1)]
    gene = int(distinct[1] > distinct[0])
    return gene in genes, gene, 1 - gene


def _rows(path: str) -> tuple[Table, list[tuple[Record, list[str]]]]:
    """The rows from the header on, without comments, titles or R's row numbers."""
    table = read_table(path)
    rows = [(record, table.cells(record)) for record in table.records]
    rows = [(record, row) for record, row in rows if not row[0].startswith("#") or _is_heading(row)]
    if not rows:
        raise InputError(f"{path} holds only comments.")
    width = Counter(len(row) for _, row in rows[-50:]).most_common(1)[0][0]
    start = next((i for i, (_, row) in enumerate(rows) if extent(row) > 1), None)
    if start is None:
        raise InputError(f"{path} has only one column when read as {table.form}. It needs two.")
    (record, first), *body = rows[start:]
    first = [""] * (len(first) == width - 1) + first  # R's write.table
    if width > 2 and not first[0] and all(row[0].isdecimal() for _, row in body):
        return table, [(record, row[1:]) for record, row in [(record, first), *body]]
    return table, [(record, first), *body]


def _is_heading(row: list[str]) -> bool:
    """As STRING and BioGRID write it: ``#node1``, ``node2``."""
    return len(row) > 1 and bool(_END_HEADING.fullmatch(row[1]) or _MODULE_HEADING.fullmatch(row[1]))
