"""The look that all figures share, and how they are saved.

Figure functions take data and return a ``Figure``. They are called inside ``theme()``, in which labels
are never parsed as mathematics, so a gene named ``$x_$`` stays text. Write symbols in Unicode (A², λ).
"""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import matplotlib as mpl
import seaborn as sns
from matplotlib.figure import Figure

from lcsm.report.font import lean_font
from lcsm.report.labels import DPI

DIVERGING = "RdBu_r"
INK = "#222222"
MUTED = "#8a8a8a"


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


def group_colors(groups: Sequence[str]) -> dict[str, str]:
    """One colour-blind-safe colour per group, the same in every figure."""
    name = "colorblind" if len(groups) <= 10 else "husl"
    return dict(zip(groups, sns.color_palette(name, len(groups)).as_hex(), strict=True))


def shorten(label: str, limit: int = 28) -> str:
    return label if len(label) <= limit else label[: limit - 1] + "…"


def save(figure: Figure, stem: Path) -> None:
    """Write ``stem.png`` and ``stem.pdf``, without dates, so that a rerun gives the same bytes."""
    stem.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(stem.with_name(stem.name + ".png"), dpi=DPI, pil_kwargs={"compress_level": 3})
    figure.set_layout_engine("none")  # the first pass has placed everything
    figure.savefig(stem.with_name(stem.name + ".pdf"), dpi=DPI, metadata={"CreationDate": None})
