"""What WGCNA's users expect of modules: eigengenes, hubs, traits, enrichment and preservation."""

from pathlib import Path

import numpy as np
import pandas as pd

from lcsm.data.identifiers import symbols
from lcsm.data.journal import Journal
from lcsm.interpret import enrichment, membership, preservation, traits
from lcsm.interpret.diagnose import diagnose
from lcsm.io.store.tsv import write_tsv
from lcsm.steps.job import Job
from lcsm.steps.outside import load_gene_sets


def run(job: Job) -> None:
    study, network, options = job.study, job.settings["network"], job.settings["modules"]
    eigengenes = membership.group_eigengenes(study, job.modules)
    members = membership.membership(
        study,
        job.modules,
        eigengenes,
        correlation=network["correlation"],
        signed=network["type"] != "unsigned",
    )
    members.insert(3, "symbol", members["gene"].map(symbols(study.genes)))
    levels = [
        (m, g, s, value) for m in job.modules for (s, g), value in zip(study.groups.items(), eigengenes[m], strict=True)
    ]
    tables = {
        "eigengenes": pd.DataFrame(levels, columns=["module", "group", "sample", "eigengene"]),
        "membership": members,
        "hubs": members[members["rank"] <= membership.HUBS],
        "traits": _traits(job, eigengenes),
        "enrichment": _enrichment(job),
        "preservation": _preservation(job),
    }
    for name, table in tables.items():
        write_tsv(table, job.layout.table(name))
    if not options["file"]:
        diagnose(study, job.modules, len(job.detecting) > 1, job.journal)


def _traits(job: Job, eigengenes: pd.DataFrame) -> pd.DataFrame:
    if not (job.settings["traits"] and job.modules):
        return pd.DataFrame(columns=traits.COLUMNS)
    matrix = traits.trait_matrix(job.study, job.settings["traits"])
    masks = {group: job.study.in_group(group) for group in job.study.group_names}
    return pd.concat([traits.trait_associations(eigengenes[rows], matrix[rows], g) for g, rows in masks.items()])


def _enrichment(job: Job) -> pd.DataFrame:
    tables = []
    for path in job.settings["gene_sets"]:
        gene_sets, names = load_gene_sets(job.study, path, Journal())  # the check step has reported on them
        tables.append(enrichment.enrichment(job.modules, names, gene_sets).assign(source=Path(path).name))
    filled = [table for table in tables if len(table)]
    return pd.concat(filled) if filled else pd.DataFrame(columns=[*enrichment.COLUMNS, "source"])


def _preservation(job: Job) -> pd.DataFrame:
    """The group in which the modules were found is the reference, if there is one."""
    blocks = job.study.blocks() if job.settings["modules"]["preservation"] else {}
    reference = job.settings["modules"]["detect_in"] or job.study.group_names[0]
    if len(blocks) == 1:
        job.journal.info("There is one group, so module preservation was skipped.")
    progress, rows = job.progress("Module preservation"), []
    for done, (name, genes) in enumerate(job.modules.items()):
        progress(done / len(job.modules))
        for group in (group for group in blocks if group != reference):
            statistics = preservation.preservation(
                blocks[reference],
                blocks[group],
                job.study.values.columns.get_indexer(genes),
                kind=job.settings["network"]["type"],
                permutations=preservation.PERMUTATIONS,
                rng=np.random.default_rng(job.settings["seed"]),
            )
            rows.append({"module": name, "reference": reference, "group": group, "n_genes": len(genes), **statistics})
    return pd.DataFrame(rows, columns=["module", "reference", "group", "n_genes", *preservation.COLUMNS])
