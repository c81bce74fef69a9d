"""The spelling and order of a factor's levels."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from natsort import natsorted, ns

from lcsm.errors import InputError, suggestion

_CONTROL = re.compile(
    r"wt|wild.?type|c(on)?tro?l|ctl|mock|veh(icle)?|dmso|placebo|sham|normal|healthy|baseline|naive"
    r"|(un|non).?(treated|infected|stim(ulated)?)",
    re.IGNORECASE,
)


def folded(label: str) -> str:
    """The same for labels that differ in case or spacing, or as 1 does from 1.0."""
    return re.sub(r"^(-?\d+)\.0+$", r"\1", " ".join(unicodedata.normalize("NFKC", label).casefold().split()))


def find_level(name: str, levels: Sequence[str], place: str) -> str:
    """The level that a config means. ``place`` says where it was looked for, for the error."""
    alike = [name] if name in levels else [level for level in levels if folded(level) == folded(name)]
    if not alike:
        raise InputError(f"{place} {name!r}. {suggestion(name, levels)}")
    return alike[0]


def natural_order(levels: Iterable[str]) -> list[str]:
    """6, 18, 24 and day2, day10, where sorting text would give 18, 24, 6."""
    levels = sorted(levels)
    try:
        return sorted(levels, key=float)
    except ValueError:
        return natsorted(levels, alg=ns.FLOAT | ns.NOEXP | ns.IGNORECASE)


def reference_first(levels: Iterable[str]) -> list[str]:
    """In natural order, but for the one level that is named like a control."""
    ordered = natural_order(levels)
    controls = [level for level in ordered if _CONTROL.fullmatch(level)]
    return sorted(ordered, key=lambda level: [level] != controls)
