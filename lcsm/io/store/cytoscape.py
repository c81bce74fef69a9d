"""Each module's strongest pairs, as node and edge tables for Cytoscape."""

from pathlib import Path

import pandas as pd

from lcsm.io.store.tsv import write_tsv
from lcsm.pipeline.fit import fitted_table
from lcsm.pipeline.results import Results


def write_cytoscape(results: Results, folder: Path) -> None:
    edges = fitted_table("edges", {module: results.refitted(module) for module in results.members})
    linked = pd.concat([edges[["module", end]].set_axis(["module", "gene"], axis=1) for end in ("source", "target")])
    nodes = results.tables["modules"].merge(linked.drop_duplicates()).drop_duplicates("gene")
    for group, rows in results.tables["membership"].groupby("group", sort=False):
        nodes = nodes.merge(rows[["module", "gene", "kme"]].rename(columns={"kme": f"kme {group}"}), how="left")
    write_tsv(nodes, folder / "nodes.tsv")
    write_tsv(edges, folder / "edges.tsv")
