"""Module membership (kME) and hub genes."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from lcsm.data.config import NetworkConfig
from lcsm.data.study import Study
from lcsm.modules.eigengenes import eigengene
from lcsm.network.correlation import correlate_with

HUBS = 10


def group_eigengenes(study: Study, modules: Mapping[str, Sequence[str]]) -> pd.DataFrame:
    """Samples x modules. Each group's part is its own eigengene, of unit length, as in WGCNA."""
    values = np.empty((len(study.values), len(modules)))
    for group, block in study.blocks().items():
        for column, genes in enumerate(modules.values()):
            values[study.in_group(group), column] = eigengene(block[:, study.values.columns.get_indexer(genes)])
    return pd.DataFrame(values, study.values.index, list(modules))


def membership(
    study: Study, modules: Mapping[str, Sequence[str]], eigengenes: pd.DataFrame, network: NetworkConfig
) -> pd.DataFrame:
    """Each gene's correlation with its own module's eigengene, and its rank: by size alone if unsigned."""
    rows: list[tuple[str, str, str, float, int]] = []
    blocks = study.blocks()
    for name, genes in modules.items():
        positions = study.values.columns.get_indexer(genes)
        for group, block in blocks.items():
            own = eigengenes.loc[study.in_group(group), [name]].to_numpy()
            kme = correlate_with(block[:, positions], own, network.correlation)[:, 0]
            order = np.argsort(-(kme if network.signed else np.abs(kme)), kind="stable")
            rows += [(name, group, genes[i], kme[i], rank) for rank, i in enumerate(order, start=1)]
    return pd.DataFrame(rows, columns=["module", "group", "gene", "kme", "rank"])
