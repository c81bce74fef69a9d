"""Each module's strongest pairs, as node and edge tables for Cytoscape."""

from pathlib import Path

import numpy as np
import pandas as pd

from lcsm.io.store.tsv import write_tsv
from lcsm.pipeline.fit import fitted_table
from lcsm.pipeline.results import Results

# A consensus is calibrated on whole networks, which a run on given modules has not built and has no memory for.
_MOST_GENES_TO_CALIBRATE = 6000


def write_cytoscape(results: Results, folder: Path) -> None:
    edges = fitted_table("edges", {module: results.refitted(module) for module in results.members})
    linked = pd.concat([edges[["module", end]].set_axis(["module", "gene"], axis=1) for end in ("source", "target")])
    nodes = results.tables["modules"].merge(linked.drop_duplicates()).drop_duplicates("gene")
    for group, rows in results.tables["membership"].groupby("group", sort=False):
        nodes = nodes.merge(rows[["module", "gene", "kme"]].rename(columns={"kme": f"kme {group}"}), how="left")
    write_tsv(nodes, folder / "nodes.tsv")
    write_tsv(edges.assign(overlap=_overlap(edges, results)), folder / "edges.tsv")


def _overlap(edges: pd.DataFrame, results: Results) -> np.ndarray:
    overlap, rows = np.full(len(edges), np.nan), edges.groupby("module").indices.values()
    uncalibrated = len(results.design.detecting) > 1 and not results.detection
    if uncalibrated and results.study.values.shape[1] > _MOST_GENES_TO_CALIBRATE:
        return overlap
    ends = [np.unique(edges[["source", "target"]].to_numpy()[own], return_inverse=True) for own in rows]
    matrices = results.overlaps((genes.tolist() for genes, _ in ends), np.float32)
    for own, (_, places), matrix in zip(rows, ends, matrices, strict=True):
        overlap[own] = [float(f"{value:.5g}") for value in matrix.to_numpy()[tuple(places.reshape(-1, 2).T)]]
    return overlap
