"""From a path to lines of text: compression, encodings and line ends."""

import bz2
import codecs
import gzip
import lzma
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from lcsm.errors import InputError, suggestion
from lcsm.io.read import limits

ZIP = b"PK\x03\x04"
HDF5 = b"\x89HDF"

_UNPACKERS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    **dict.fromkeys((b"BZh%d1AY&" % level for level in range(1, 10)), bz2.open),
    b"\xfd7zXZ": lzma.open,
}
_FROM_R = "an R data file. In R, write the table with write.csv()."
_NOT_TABLES = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file. Save it as plain .xlsx or .csv.",
    b"X\n\0\0": _FROM_R,
    b"RDX": _FROM_R,
    b"PAR1": "a Parquet file. Save it as .tsv or .h5ad.",
    HDF5: "an HDF5 file. An .h5ad file is read only as `expression`, and only if it is not compressed again.",
    ZIP: "a zip archive or a workbook. Give it as a plain text table.",
}


def signature(path: str) -> bytes:
    """The first bytes of a file, which tell its format whatever its name."""
    file = Path(path)
    try:
        with file.open("rb") as handle:
            return handle.read(8)
    except FileNotFoundError:
        others = [other.name for other in file.parent.glob("*") if other.is_file()]
        hint = suggestion(file.name, others) if others else ""
        raise InputError(f"{path} does not exist. Relative paths start at {Path.cwd()}. {hint}".strip()) from None
    except IsADirectoryError:
        raise InputError(f"{path} is a folder. Only `expression` may be one; give a file here.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be opened: {error}.") from None


def read_lines(path: str, most_bytes: int | None = None) -> list[str]:
    """The lines of a text file, without their ends. With ``most_bytes``, those at its start."""
    with opened(path) as handle:
        data = _unpacked(path, handle) if most_bytes is None else bytearray(handle.read(most_bytes))
    if len(data) == most_bytes and not _wide_encoding(bytes(data[:400])):
        del data[data.rfind(b"\n") + 1 :]
    for magic, what in _NOT_TABLES.items():
        if data.startswith(magic) and b"\0" in data[:4096]:  # a gene may be named RDX or PAR1
            raise InputError(f"{path} is {what}")
    text = _decode(data, path).rstrip("\x1a\0")  # old Windows tools end a file with these
    del data
    if "\0\0" in text or text.count("\0") > max(1, len(text) / 1000):  # a lone NUL may end a padded name
        raise InputError(f"{path} is not text. Give a text table, an .xlsx workbook or an .h5ad file.")
    if text.startswith("%%MatrixMarket"):
        raise InputError(f"{path} is a Matrix Market file, as written for single cells. {limits.PSEUDOBULK}")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if text.count("\n") > 20 * limits.MAX_GENES:
        raise InputError(f"{path} has over {20 * limits.MAX_GENES:,} lines. Check that it is the right file.")
    return text.replace("\ufeff", "").replace("\0", "").split("\n")


def first_lines(path: str) -> list[str]:
    """Enough to tell a text format by. A workbook has none."""
    return [] if signature(path).startswith(ZIP) else read_lines(path, 1 << 18)


@contextmanager
def opened(path: str) -> Iterator[BinaryIO]:
    """A file's unpacked bytes."""
    start = signature(path)
    opener = next((unpack for magic, unpack in _UNPACKERS.items() if start.startswith(magic)), open)
    try:
        with opener(path, "rb") as handle:
            yield handle
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"{path} is damaged or incomplete ({error}). Copy or download it again.") from None


def _unpacked(path: str, handle: BinaryIO) -> bytearray:
    stored, data = Path(path).stat().st_size, bytearray()
    limits.check_bytes(path, stored, stored, limits.MAX_TEXT_BYTES)
    while chunk := handle.read(2**22):
        data += chunk
        limits.check_bytes(path, len(data), stored, limits.MAX_TEXT_BYTES)
    return data


def _decode(data: bytearray, path: str) -> str:
    if wide := _wide_encoding(bytes(data[:400])):
        try:
            return data.decode(wide)
        except UnicodeDecodeError:
            raise InputError(f"{path} is not text, or it is cut short. Save it again as UTF-8.") from None
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        pass
    try:
        return data.decode("cp1252")
    except UnicodeDecodeError:
        return data.decode("latin-1")


def _wide_encoding(head: bytes) -> str | None:
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # Without a byte-order mark, UTF-16 shows in the zero half of each Latin character.
    for encoding, high_bytes in [("utf-16-le", head[1::2]), ("utf-16-be", head[::2])]:
        if high_bytes.count(0) > 0.8 * len(high_bytes) > 0:
            return encoding
    return None
