"""What the figures and the page pick from the results."""

import pandas as pd

from lcsm.compare.families import discoveries, questions
from lcsm.data.levels import natural_order
from lcsm.numerics.fdr import FDR
from lcsm.pipeline.results import Results

MAX_IN_OVERVIEW = 60


def significant(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows["q_value"] < FDR]


def found_rows(results: Results) -> dict[str, pd.DataFrame]:
    """For the level and for the co-expression, the rows that may be called findings."""
    return {name: discoveries(rows) for name, rows in questions(results.tables, results.design).items()}


def ranked_modules(results: Results) -> list[str]:
    """Modules that differ, by their smaller q-value and then their smallest p-value; then the others."""
    summary = results.tables["summary"].set_index("module")
    q = summary[["q_level", "q_coexpression"]].min(axis=1)
    p = pd.concat([rows.groupby("module")["p_value"].min() for rows in found_rows(results).values()], axis=1).min(
        axis=1
    )
    order = pd.DataFrame({"q": q, "p": p}, index=summary.index)[q < FDR].sort_values(["q", "p"], kind="stable")
    return list(dict.fromkeys([*order.index, *results.members]))


def overview_modules(results: Results) -> list[str]:
    """As many modules as one figure can show, in their usual order."""
    chosen = set(ranked_modules(results)[:MAX_IN_OVERVIEW])
    return [name for name in results.members if name in chosen]


def drawn_groups(results: Results) -> list[str]:
    """In the user's order if there is one. The order of one plain column is that of sorted text: 18, 24, 6."""
    settings = results.settings
    sorted_text = isinstance(settings.group_by, str) and isinstance(settings.expression, str) and not settings.groups
    return natural_order(results.design.names) if sorted_text else results.design.names


def hub_text(row: pd.Series, most: int) -> str:
    """From a row of the summary. Genes that fall when the level rises are named apart."""
    positive, negative = (", ".join(row[f"hubs_{side}"].split(", ")[:most]) for side in ("positive", "negative"))
    return f"{positive}; opposite: {negative}".removeprefix("; ") if negative else positive
