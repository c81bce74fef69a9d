"""What the figures and the page share. It is kept apart so that the page need not import matplotlib."""

DPI = 130

TESTS = {
    "expression": "Expression level",
    "correlation": "Correlation",
    "network": "Network coefficients",
    "remainder": "Remainder",
}

_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def term_label(term: str) -> str:
    """``A2`` as A²; other terms as they are."""
    return "A" + term[1:].translate(_SUPERSCRIPTS) if term[:1] == "A" and term[1:].isdigit() else term
