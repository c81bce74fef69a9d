"""What the figures and the page share. It is kept apart so that the page need not import matplotlib."""

import re
from collections.abc import Sequence

DPI = 130

TEST_LABELS = {
    "expression": "Expression level",
    "strength": "Strength",
    "correlation": "Correlation",
    "network": "Network coefficients",
    "remainder": "Remainder",
}

_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def term_label(term: str) -> str:
    """``A2`` as A²; other terms as they are."""
    return "A" + term[1:].translate(_SUPERSCRIPTS) if term[:1] == "A" and term[1:].isdigit() else term


def file_names(labels: Sequence[str]) -> dict[str, str]:
    """A name for each label that is safe, and distinct, on every file system."""
    names: dict[str, str] = {}
    taken: set[str] = set()
    for label in labels:
        stem = name = re.sub(r"[^A-Za-z0-9]+", "_", label).strip("_")[:48] or "unnamed"
        copy = 1
        while name.casefold() in taken:
            copy += 1
            name = f"{stem}-{copy}"
        taken.add(name.casefold())
        names[label] = name
    return names
