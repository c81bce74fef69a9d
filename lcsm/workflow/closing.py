"""The last lines of a successful run."""

import csv

from lcsm.io.store.outdir import Outdir


def closing_words(outdir: Outdir) -> str:
    """The warnings, so that nobody has to open the report to learn of them, and where the results are."""
    if not (outdir.report.exists() and outdir.table("notes").exists()):
        return ""
    with outdir.table("notes").open(encoding="utf-8", newline="") as stream:
        notes = list(csv.DictReader(stream, delimiter="\t"))
    warnings = [f"Warning: {note['message']}\n" for note in notes if note["level"] == "warning"]
    return "\n" + "".join(warnings) + f"The report is {outdir.report}\n"
