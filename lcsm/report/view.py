"""A finished analysis as the figures and the page look at it."""

from collections.abc import Iterable
from functools import cached_property

import pandas as pd

from lcsm.data.identifiers import symbols
from lcsm.io.store.outdir import TEXT_COLUMNS, Layout
from lcsm.io.store.results import read_analysis
from lcsm.io.store.tsv import read_tsv
from lcsm.modules.names import file_names
from lcsm.numerics.fdr import FDR

MAX_IN_OVERVIEW = 60


class View:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.analysis = read_analysis(layout.analysis)
        self.study, self.modules, self.config = (
            self.analysis.study,
            self.analysis.modules,
            self.analysis.config,
        )
        self.groups = self.study.group_names
        self.tables = {name: read_tsv(layout.table(name), TEXT_COLUMNS) for name in self.analysis.tables}
        self.files = file_names(list(self.modules))
        self.symbols = symbols(self.study.genes).to_dict()
        self.signed = self.config["network"]["type"] != "unsigned"

    def names(self, genes: Iterable[str]) -> list[str]:
        """What a biologist calls these genes."""
        return [self.symbols[gene] or gene for gene in genes]

    def significant(self, table: str) -> pd.DataFrame:
        rows = self.tables[table]
        return rows[rows["q_value"] < FDR]

    @cached_property
    def ranked(self) -> list[str]:
        """Modules that differ, by their smallest q-value and then their largest effect; then the others."""
        found = self.significant("tests")
        order = found.assign(size=-found["effect"].abs()).sort_values(["q_value", "size"], kind="stable")
        first = order["module"].unique().tolist()
        return first + [name for name in self.modules if name not in first]

    @cached_property
    def in_overview(self) -> list[str]:
        """As many modules as one figure can show, in their usual order."""
        chosen = set(self.ranked[:MAX_IN_OVERVIEW])
        return [name for name in self.modules if name in chosen]

    @cached_property
    def hubs(self) -> dict[str, list[str]]:
        """Each module's hub genes over all groups, by name, the best first."""
        rows = self.tables["membership"]
        strength = (rows["kme"] if self.signed else rows["kme"].abs()).groupby([rows["module"], rows["gene"]]).mean()
        return {name: list(dict.fromkeys(self.names(strength[name].nlargest(20).index))) for name in self.modules}
