"""One sample's file, as a quantifier wrote it."""

from pathlib import Path

import numpy as np
import pandas as pd

from lcsm.errors import InputError, listing
from lcsm.io.read import names
from lcsm.io.read.text.files import read_table
from lcsm.io.read.text.numbers import detect_style, is_number
from lcsm.io.read.text.table import extent

STRANDS = ("unstranded", "forward", "reverse")
TEXTS = ("gene_name", "gene_type", "gene_id")
_HEADINGS = {
    "Salmon": {"Name": "id", "NumReads": "count", "TPM": "tpm", "EffectiveLength": "length"},
    "kallisto": {"target_id": "id", "est_counts": "count", "tpm": "tpm", "eff_length": "length"},
    "RSEM": {"gene_id": "id", "expected_count": "count"},
    "RSEM's isoforms": {
        "transcript_id": "id",
        "expected_count": "count",
        "TPM": "tpm",
        "effective_length": "length",
        "gene_id": "gene_id",
    },
    "GDC": {"gene_id": "id", "unstranded": "count", "gene_name": "gene_name", "gene_type": "gene_type"},
}
_FEATURE_COUNTS = ["geneid", "chr", "start", "end", "strand", "length"]


def read_quantified(path: Path, kind: str, decimal: str | None) -> pd.DataFrame:
    """By gene or transcript: ``count``, or STAR's ``STRANDS``; for transcripts also ``tpm`` and ``length``."""
    table = read_table(str(path))
    rows = [(record, table.cells(record)) for record in table.records if not record.text.startswith(("#", '"#'))]
    start = next((i for i, (_, cells) in enumerate(rows) if extent(cells) > 1), None)
    if start is None:
        raise InputError(f"{path} holds no counts. Run that sample again, or remove its file.")
    places, headed = _columns(path, rows[start][1], kind)
    key, summaries = places.pop("id", 0), names.STAR_SUMMARIES | names.HTSEQ_SUMMARIES
    body = [(record, cells) for record, cells in rows[start + headed :] if summaries.isdisjoint(cells[key : key + 1])]
    if not body:
        raise InputError(f"{path} holds no counts. Run that sample again, or remove its file.")
    width = extent(rows[start][1])
    if short := next((record for record, cells in body if len(cells) < width), None):
        raise InputError(f"{table.place(short)} is cut short. Run that sample again, or copy its file again.")
    columns = {name: [cells[place] for _, cells in body] for name, place in places.items()}
    numeric = [name for name in columns if name not in TEXTS]
    style = detect_style(
        [cell for name in numeric for cell in columns[name][:: len(body) // 2000 + 1]], str(path), decimal
    )
    frame = pd.DataFrame(columns, [cells[key] for _, cells in body])
    for name in numeric:
        frame[name] = values = style.parse(columns[name])[0]
        if (wrong := ~(np.isfinite(values) & (values >= 0))).any():
            row = int(wrong.argmax())
            raise InputError(
                f"{table.place(body[row][0])}: {columns[name][row]!r} is no {name}. Run that sample again."
            )
    return frame


def _columns(path: Path, first: list[str], kind: str) -> tuple[dict[str, int], bool]:
    """Where each wanted column is, and whether ``first`` is a header."""
    folded, width = [cell.casefold() for cell in first], extent(first)
    if kind in _HEADINGS:
        if absent := [heading for heading in _HEADINGS[kind] if heading.casefold() not in folded]:
            raise InputError(f"{path} is named like a file of {kind}, but has no column {listing(absent)}. Replace it.")
        return {name: folded.index(heading.casefold()) for heading, name in _HEADINGS[kind].items()}, True
    headed = not is_number(first[width - 1])
    if width == 1 + len(STRANDS) and (kind == "STAR" or first[0] in names.STAR_SUMMARIES):
        return {name: place for place, name in enumerate(STRANDS, 1)}, headed
    is_feature_counts = folded[:6] == _FEATURE_COUNTS and width == 7
    if kind == "counts" and (
        is_feature_counts or width == 2 or (width == 3 and not is_number(first[1]) and not headed)
    ):
        return {"count": width - 1}, headed or is_feature_counts
    raise InputError(
        f"{path} does not hold one sample's counts: it starts with {listing(first, 8)}. Move it out of the folder, "
        "or if it holds all the samples, give it as `expression`."
    )
