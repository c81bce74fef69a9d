"""The look that all figures share, and how they are saved.

Figure functions take data and return a ``Figure``. They are called inside ``theme()``, in which labels
are never parsed as mathematics, so a gene named ``$x_$`` stays text. Write symbols in Unicode (A², λ).
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import matplotlib as mpl
import seaborn as sns
from matplotlib.figure import Figure

from lcsm.report.font import lean_font
from lcsm.report.labels import DPI

DIVERGING = "RdBu_r"
_PRINT_DPI = 300


@contextmanager
def theme() -> Iterator[None]:
    settings = {
        **sns.axes_style("ticks"),
        **sns.plotting_context("paper"),
        "font.family": [lean_font(), "DejaVu Sans"],
        "axes.spines.top": False,
        "axes.spines.right": False,
        "legend.frameon": False,
        "text.parse_math": False,
        "pdf.fonttype": 42,
    }
    with mpl.rc_context(settings), warnings.catch_warnings():
        # A label in a script that the bundled font lacks shows as boxes; the tables still hold it.
        warnings.filterwarnings("ignore", message="Glyph .* missing from font")
        yield


def save(figure: Figure, stem: Path) -> None:
    """Write ``stem.png`` and ``stem.pdf``, without dates, so that a rerun gives the same bytes."""
    stem.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(stem.with_name(stem.name + ".png"), dpi=DPI, pil_kwargs={"compress_level": 3})
    figure.set_layout_engine("none")  # the first pass has placed everything
    figure.savefig(stem.with_name(stem.name + ".pdf"), dpi=_PRINT_DPI, metadata={"CreationDate": None})
