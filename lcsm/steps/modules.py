"""The modules: cut from the consensus of the groups' networks, or read from the user's file."""

from contextlib import ExitStack
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from lcsm.data.identifiers import symbols
from lcsm.io.store.atomic import atomic
from lcsm.io.store.condensed_file import CondensedFile
from lcsm.io.store.tsv import write_tsv
from lcsm.io.store.values import write_json
from lcsm.modules.detect import Detection, Settings, modules_from_tree
from lcsm.modules.names import UNASSIGNED, UNASSIGNED_COLOR, module_colors, name_modules
from lcsm.modules.treecut import average_linkage
from lcsm.network.consensus import calibration_exponents, consensus_overlap
from lcsm.steps.job import Job
from lcsm.steps.outside import load_own_modules
from lcsm.workflow.resources import clustering_need, machine_memory_mb, require_memory


def detection_settings(config: dict[str, Any]) -> Settings:
    given = {**config["network"], **config["modules"]}
    return Settings(**{field.name: given[field.name] for field in fields(Settings)})


def run(job: Job) -> None:
    arrays: dict[str, Any] = {}
    if own := job.settings["modules"]["file"]:
        modules = load_own_modules(job.study, own, job.journal)
    else:
        found = _detect(job)
        modules = name_modules(found.labels, job.study.values.columns.tolist())
        arrays = {"tree": found.tree, "unmerged": found.unmerged, "labels": found.labels}
        job.journal.info(
            f"The tree cut gave {len(set(found.unmerged) - {0})} modules, and {len(modules)} are left after merging."
        )
    with atomic(job.layout.tree) as draft:
        np.savez(draft, **arrays)
    write_json(job.layout.modules, modules)
    write_tsv(_table(job, modules), job.layout.table("modules"))


def _detect(job: Job) -> Detection:
    require_memory(clustering_need(job.shape), machine_memory_mb(), job.shape.genes, "Clustering the genes")
    settings = detection_settings(job.settings)
    levels = [receipt["level"] for receipt in job.upstream if receipt["step"] == "network"]
    with ExitStack() as stack:
        files = [stack.enter_context(CondensedFile(job.layout.overlap(i))) for i in range(len(levels))]
        tom = np.empty(len(files[0]), dtype=np.float32)
        consensus_overlap(files, calibration_exponents(levels), settings.consensus_quantile, tom)
    return modules_from_tree(list(job.detecting.values()), average_linkage(tom), tom, settings)


def _table(job: Job, modules: dict[str, list[str]]) -> pd.DataFrame:
    """A row per gene, in the input's order. A gene in several of the user's modules has a row for each."""
    colors = module_colors(list(modules))
    rows = [(gene, name, colors[name]) for name, genes in modules.items() for gene in genes]
    assigned = {gene for gene, _, _ in rows}
    rows += [(gene, UNASSIGNED, UNASSIGNED_COLOR) for gene in job.study.values.columns if gene not in assigned]
    table = pd.DataFrame(rows, columns=["gene", "module", "color"])
    table["symbol"] = table["gene"].map(symbols(job.study.genes))
    return table.sort_values("gene", key=lambda genes: genes.map(job.study.file_position), kind="stable")
