"""What the figures and the page pick from the results."""

import pandas as pd

from lcsm.data.identifiers import symbols
from lcsm.numerics.fdr import FDR
from lcsm.pipeline.results import Results

MAX_IN_OVERVIEW = 60


def gene_names(results: Results) -> pd.Series:
    """What a biologist calls each gene."""
    known = symbols(results.study.genes)
    return known.where(known != "", known.index)


def significant(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows["q_value"] < FDR]


def ranked_modules(results: Results) -> list[str]:
    """Modules that differ, by their smallest q-value and then their largest effect; then the others."""
    found = significant(results.tables["tests"])
    order = found.assign(size=-found["effect"].abs()).sort_values(["q_value", "size"], kind="stable")
    return list(dict.fromkeys([*order["module"], *results.members]))


def overview_modules(results: Results) -> list[str]:
    """As many modules as one figure can show, in their usual order."""
    chosen = set(ranked_modules(results)[:MAX_IN_OVERVIEW])
    return [name for name in results.members if name in chosen]


def hub_names(results: Results) -> dict[str, list[str]]:
    """Each module's hub genes over all groups, the best first."""
    rows, names = results.tables["membership"], gene_names(results)
    kme = rows["kme"] if results.settings.network.signed else rows["kme"].abs()
    strength = kme.groupby([rows["module"], rows["gene"]]).mean()
    return {module: list(names[strength[module].nlargest(20).index].unique()) for module in results.members}
