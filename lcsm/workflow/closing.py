"""The last lines of a successful run."""

import csv

from lcsm.io.store.outdir import Layout


def closing_words(layout: Layout) -> str:
    """The warnings, so that nobody has to open the report to learn of them, and where the results are."""
    if not (layout.report.exists() and layout.table("notes").exists()):
        return ""
    with layout.table("notes").open(encoding="utf-8", newline="") as stream:
        notes = list(csv.DictReader(stream, delimiter="\t"))
    warnings = [f"Warning: {note['message']}\n" for note in notes if note["level"] == "warning"]
    return "\n" + "".join(warnings) + f"The report is {layout.report}\n"
