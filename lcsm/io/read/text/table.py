"""A file as records of text cells, whatever its separator. Nothing here knows what the cells mean.

Records are split on demand: a large matrix held as separate strings would take ten times its size.
"""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

SPACES = " "
SEPARATOR_NAMES = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", SPACES: "spaces"}

_QUOTED = re.compile(r'"[^"]*"')
_BLANK = re.compile(r'[\s,;|"]*')
_MAX_LINES_IN_CELL = 30


class Record(NamedTuple):
    line: int
    text: str


@dataclass(frozen=True)
class Table:
    name: str
    """How messages refer to the file."""
    records: list[Record]
    """Without the blank ones."""
    separator: str
    form: str
    """What kind of file it is, for the journal."""
    typed: bool = False
    """Whether the file stores numbers as such, so that their spelling is ours."""

    def split(self, record: Record) -> list[str]:
        """The cells as they stand, for speed."""
        text = record.text
        if '"' in text and (cells := _split_quoted(text, self.separator)) is not None:
            return cells
        return text.split(None if self.separator == SPACES else self.separator)

    def cells(self, record: Record) -> list[str]:
        return [clean(cell) for cell in self.split(record)]

    def place(self, record: Record) -> str:
        return f"{self.name}, line {record.line}"


def clean(cell: str) -> str:
    """Without stray spaces, or the wrapping that makes a spreadsheet keep ``007`` as text."""
    cell = cell.strip()
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell.replace("\u200b", ""))  # macOS stores accents apart
    if cell.endswith('"') and cell.startswith(('="', '"')) and cell.count('"') == 2:
        return cell[cell.index('"') + 1 : -1].strip()
    return cell


def extent(cells: Sequence[str]) -> int:
    """The number of cells up to the last filled one."""
    return next((len(cells) - back for back, cell in enumerate(reversed(cells)) if cell.strip()), 0)


def spread(records: Sequence[Record], count: int) -> list[Record]:
    """About ``count`` records from all over a table."""
    return list(records[:: max(1, len(records) // count)])


def text_table(name: str, lines: list[str]) -> Table:
    separator = _separator(lines)
    form = f"text separated by {SEPARATOR_NAMES[separator]}"
    return Table(name, list(_records(lines, separator)), separator, form)


def _separator(lines: list[str]) -> str:
    """The separator that most lines have, and have equally often."""
    filled = [line for line in lines if not _BLANK.fullmatch(line)]
    plain = [line for line in filled if not line.startswith(("#", "!", '"!'))] or filled
    some = [_QUOTED.sub("q", line[:100_000]) for line in plain[:: max(1, len(plain) // 40) | 1]]
    some = [line for line in some if '"' not in line or re.search("[\t;,|]", line)]  # not a cell's last line
    scores = {}
    for separator in "\t;,|":
        counts = [line.count(separator) for line in some]
        if 2 * sum(map(bool, counts)) >= len(some) > 0:
            usual = Counter(filter(None, counts)).most_common(1)[0][0]
            scores[separator] = sum(count in (usual, usual - 1) for count in counts if count)
    if "\t" in scores:
        return "\t"
    if ";" in scores and all(";" in line for line in some if "," in line):
        return ";"
    best = max(scores, key=scores.__getitem__, default=SPACES)
    spaced_decimals = sum(bool(re.search(r"\s-?\d+,\d+ +-?\d+,\d", line)) for line in some)
    return SPACES if 2 * spaced_decimals > len(some) else best


def _records(lines: list[str], separator: str) -> Iterator[Record]:
    index = 0
    while index < len(lines):
        text, used = lines[index], 1
        if text.count('"') % 2 and _split_quoted(text, separator) is None:
            text, used = _join_quoted(lines[index : index + _MAX_LINES_IN_CELL], separator)
        if not _BLANK.fullmatch(text):
            yield Record(index + 1, text)
        index += used


def _join_quoted(lines: list[str], separator: str) -> tuple[str, int]:
    """A record with line breaks in a quoted cell. A stray quote must not swallow the rows below it."""
    for used in range(2, len(lines) + 1):
        text = "\n".join(lines[:used])
        if (cells := _split_quoted(text, separator)) is not None:
            inside = max((cell.count(separator) for cell in cells if "\n" in cell), default=0)
            if separator == SPACES or inside < max(2, len(cells) - 1):
                return text, used
            break
    return lines[0], 1


def _split_quoted(text: str, separator: str) -> list[str] | None:
    """None if the quotes are not balanced."""
    plain: list[str] = []
    if separator == SPACES:
        text = text.strip().replace('\\"', "'")  # how write.table escapes a quote
    elif (end := text.find(separator, text.rfind('"'))) >= 0:  # mostly only names are quoted, and csv is slow
        text, plain = text[:end], text[end + 1 :].split(separator)
    if separator != SPACES and '" ' in text:
        text = re.sub(rf'" +(?={re.escape(separator)}|$)', '"', text)
    try:
        return next(csv.reader([text], delimiter=separator, skipinitialspace=True, strict=True)) + plain
    except csv.Error:
        return None
