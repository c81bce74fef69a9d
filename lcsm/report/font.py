"""The figures' font."""

import atexit
import shutil
import tempfile
from functools import cache
from pathlib import Path

import matplotlib as mpl
from fontTools.subset import Options, Subsetter
from fontTools.ttLib import TTFont
from matplotlib import font_manager

_FAMILY = "lcsm sans"
_CHARACTERS = "".join(map(chr, range(32, 127))) + "αλ²³⁴₁₀−–•…×"
_FILES = {400: "DejaVuSans.ttf", 700: "DejaVuSans-Bold.ttf"}


@cache
def lean_font() -> str:
    """Register the usual characters of matplotlib's DejaVu Sans as a font, and return its family.

    Journals want TrueType in a PDF, and embedding the full font takes several times longer than drawing.
    List the full font after this one, for any other character.
    """
    folder = tempfile.mkdtemp(prefix="lcsm-font-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    for weight, name in _FILES.items():
        with TTFont(Path(mpl.get_data_path(), "fonts", "ttf", name), recalcBBoxes=False, recalcTimestamp=False) as font:
            subsetter = Subsetter(
                Options(hinting=True, drop_tables=["GSUB", "GPOS", "GDEF", "MATH", "FFTM"], legacy_kern=True)
            )
            subsetter.populate(text=_CHARACTERS)
            subsetter.subset(font)
            font.save(Path(folder, name))
        entry = font_manager.FontEntry(fname=str(Path(folder, name)), name=_FAMILY, weight=weight, size="scalable")
        font_manager.fontManager.ttflist.append(entry)
    return _FAMILY
