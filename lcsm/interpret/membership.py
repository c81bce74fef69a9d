"""Module membership (kME) and hub genes."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from lcsm.data.study import Study
from lcsm.modules.eigengenes import eigengene
from lcsm.network.correlation import correlate_with

HUBS = 10
COLUMNS = ["module", "group", "gene", "kme", "rank"]


def group_eigengenes(study: Study, modules: Mapping[str, Sequence[str]]) -> pd.DataFrame:
    """Samples x modules. Each group's part is its own eigengene, of unit length, as in WGCNA."""
    blocks = study.blocks().values()
    columns = {}
    for name, genes in modules.items():
        positions = study.values.columns.get_indexer(genes)
        columns[name] = np.concatenate([eigengene(block[:, positions]) for block in blocks])
    return pd.DataFrame(columns, index=study.values.index, dtype=float)


def membership(
    study: Study,
    modules: Mapping[str, Sequence[str]],
    eigengenes: pd.DataFrame,
    *,
    correlation: str,
    signed: bool,
) -> pd.DataFrame:
    """Each gene's correlation with its own module's eigengene, and its rank: by size alone if unsigned."""
    rows: list[tuple[str, str, str, float, int]] = []
    blocks = study.blocks()
    for name, genes in modules.items():
        positions = study.values.columns.get_indexer(genes)
        for group, block in blocks.items():
            own = eigengenes.loc[study.in_group(group), [name]].to_numpy()
            kme = correlate_with(block[:, positions], own, correlation)[:, 0]
            order = np.argsort(-(kme if signed else np.abs(kme)), kind="stable")
            rows += [(name, group, genes[i], kme[i], rank) for rank, i in enumerate(order, start=1)]
    return pd.DataFrame(rows, columns=COLUMNS)
