"""The genes and transcripts of a GTF or GFF3 file."""

import re
from collections.abc import Iterator
from io import TextIOWrapper
from urllib.parse import unquote

import pandas as pd

from lcsm.errors import InputError
from lcsm.io.read.text import source

_FEATURE = re.compile(r"[^\t#]+\t[^\t]*\t[^\t]+\t\d+\t\d+\t[^\t]*\t[-+.?]\t[^\t]*\t")
_GTF_ATTRIBUTE = re.compile(r'(\w+) +(?:"+([^"]*)"+|([^;\s"]+))')
_PARTS = frozenset(
    ("CDS", "UTR", "start_codon", "stop_codon", "five_prime_utr", "three_prime_utr", "region", "chromosome")
)
_COLUMNS = {
    "symbol": ("gene_name", "Name", "gene", "gene_symbol"),
    "biotype": ("gene_biotype", "gene_type", "biotype"),
    "description": ("description",),
}


def is_gtf(path: str) -> bool:
    return any(_FEATURE.match(line) for line in source.first_lines(path))


def read_gtf(path: str) -> tuple[pd.DataFrame, dict[str, str]]:
    """A table of the genes, with their IDs under ``gene_id``; and each transcript's gene."""
    genes: dict[str, dict[str, str]] = {}
    transcripts: dict[str, str] = {}
    gene_of: dict[str, str] = {}  # GFF3's IDs
    children = []
    for cells in _features(path):
        if "=" in cells[8].split(" ", 1)[0]:
            own = {k.strip(): unquote(v) for k, _, v in (pair.partition("=") for pair in cells[8].split(";"))}
            plain = re.sub(r"^(gene|transcript|rna)[:-]", "", own.get("ID", ""))
            if "Parent" in own:
                children.append((own.get("transcript_id", plain), own["Parent"]))
                continue
            gene = gene_of[own.get("ID", "")] = own.get("gene_id", plain) if "gene" in cells[2] else ""
        else:
            own = {key: quoted or bare for key, quoted, bare in _GTF_ATTRIBUTE.findall(cells[8])}
            if (gene := own.get("gene_id", "")) and own.get("transcript_id"):
                transcripts[own["transcript_id"]] = gene
        if gene and gene not in genes:
            facts = {column: next((own[key] for key in keys if key in own), "") for column, keys in _COLUMNS.items()}
            genes[gene] = {"gene_id": gene, **facts, "chromosome": cells[0]}
    transcripts |= {name: gene_of[parent] for name, parent in children if name and gene_of.get(parent)}
    if not genes:
        raise InputError(f"{path} names no gene. A GTF needs gene_id attributes, and a GFF3 features of the type gene.")
    table = pd.DataFrame(genes.values())
    return table.loc[:, (table != "").any()], transcripts


def _features(path: str) -> Iterator[list[str]]:
    """One line at a time, as a genome's file has gigabytes. Of a transcript's lines the first is enough."""
    wide = source.signature(path).startswith((b"\xff\xfe", b"\xfe\xff"))
    with source.opened(path) as handle, TextIOWrapper(handle, "utf-16" if wide else "utf-8-sig", "replace") as lines:
        last = ""
        for number, line in enumerate(lines, 1):
            if line.startswith("##FASTA"):
                return
            if line.startswith("#") or not line.strip("\t\r\n \x1a"):
                continue
            if len(cells := line.strip().split("\t")) < 9:
                raise InputError(f"{path}, line {number} has {len(cells)} of the 9 fields. Is the file cut short?")
            transcript = cells[8].partition("transcript_id")[2].partition(";")[0]
            if cells[2] not in _PARTS and not (transcript and transcript == last):
                yield cells
            last = transcript
