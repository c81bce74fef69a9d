"""Module membership (kME) and hub genes."""

import numpy as np
import pandas as pd

from lcsm.data.config import NetworkConfig
from lcsm.data.gene_lists import GeneSets
from lcsm.modules.eigengenes import eigengene
from lcsm.modules.names import UNASSIGNED
from lcsm.network.correlation import correlate_with
from lcsm.network.unit_vectors import unit_vectors

HUBS = 10


def module_eigengenes(values: pd.DataFrame, members: GeneSets) -> pd.DataFrame:
    """Samples x modules, each of unit length as in WGCNA."""
    data = values.to_numpy()
    columns = {name: eigengene(data[:, values.columns.get_indexer(genes)]) for name, genes in members.items()}
    return pd.DataFrame(columns, values.index, dtype=float)


def kme_matrix(values: pd.DataFrame, eigengenes: pd.DataFrame, correlation: str) -> pd.DataFrame:
    """Genes x modules. A gene that does not vary in these samples has no correlation."""
    data = values.to_numpy()
    kme = correlate_with(data, eigengenes.to_numpy(), correlation)
    kme[~unit_vectors(np.ascontiguousarray(data.T), "pearson").any(axis=1)] = np.nan
    return pd.DataFrame(kme, values.columns, eigengenes.columns)


def membership(kme: pd.DataFrame, members: GeneSets, network: NetworkConfig) -> list[pd.DataFrame]:
    """Each module's genes with their kME and their rank, which goes by size alone if the network is unsigned."""
    parts = []
    for name, genes in members.items():
        own = kme.loc[genes, name].sort_values(key=lambda r: -(r if network.signed else r.abs()), kind="stable")
        parts.append(
            pd.DataFrame({"module": name, "gene": own.index, "kme": own.to_numpy(), "rank": range(1, len(own) + 1)})
        )
    return parts


def gene_table(kme: pd.DataFrame, members: GeneSets, network: NetworkConfig) -> pd.DataFrame:
    """A row for each gene: its module, the first if it has several, and the module that it follows best."""
    own = {gene: name for name, genes in reversed(members.items()) for gene in genes}
    padded = kme.assign(**{UNASSIGNED: np.nan})
    modules, rows = [own.get(gene, UNASSIGNED) for gene in kme.index], np.arange(len(kme))
    strength = (padded if network.signed else padded.abs()).fillna(-np.inf).to_numpy()
    nearest = np.where(kme.notna().any(axis=1), strength.argmax(axis=1), len(members))
    return pd.DataFrame(
        {
            "gene": kme.index,
            "module": modules,
            "kme": padded.to_numpy()[rows, padded.columns.get_indexer(modules)],
            "nearest_module": padded.columns[nearest],
            "nearest_kme": padded.to_numpy()[rows, nearest],
        }
    )
