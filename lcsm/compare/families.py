"""The tests of all modules together: their false discovery rates, and what those allow to be said."""

from collections.abc import Mapping

import pandas as pd

from lcsm.compare.groups import Comparison
from lcsm.data.identifiers import symbols
from lcsm.data.journal import Journal
from lcsm.data.study import Study
from lcsm.data.tables import result_table
from lcsm.numerics.fdr import FDR, q_values


def comparison_tables(
    comparisons: Mapping[str, Comparison], study: Study, permutations: int, journal: Journal
) -> dict[str, pd.DataFrame]:
    def stacked(table: str, part: str) -> pd.DataFrame:
        rows = (getattr(found, part).assign(module=name, q_value=None) for name, found in comparisons.items())
        return result_table(table, rows, symbols(study.genes))

    tests = stacked("tests", "tests")
    tests["q_value"] = tests.groupby(["contrast", "test"])["p_value"].transform(q_values)
    if len(comparisons) / (permutations + 1) >= FDR:
        journal.warn(
            f"With {len(comparisons)} modules, a difference in only one cannot reach q < {FDR}. "
            f"Raise compare.permutations to {40 * len(comparisons)} or more."
        )
    # The top contributors to a difference that may be chance would be read as a finding.
    differing = tests.loc[(tests["q_value"] < FDR) & (tests["test"] != "expression"), ["module", "contrast"]]
    levels = [
        found.eigengene.to_frame().assign(module=name, group=study.groups).rename_axis("sample").reset_index()
        for name, found in comparisons.items()
    ]
    return {
        "tests": tests,
        "difference_genes": stacked("difference_genes", "genes").merge(differing.drop_duplicates()),
        "difference_pairs": stacked("difference_pairs", "pairs").merge(differing.drop_duplicates()),
        "module_levels": result_table("module_levels", levels),
    }
