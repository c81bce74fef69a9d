"""What WGCNA's users expect of modules: eigengenes, hubs, traits, enrichment and preservation."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lcsm.data.config import Config
from lcsm.data.gene_lists import GeneSets
from lcsm.data.identifiers import symbols
from lcsm.data.journal import Journal
from lcsm.data.study import Study
from lcsm.data.tables import result_table
from lcsm.interpret.diagnose import diagnose
from lcsm.interpret.enrichment import enrichment
from lcsm.interpret.membership import HUBS, group_eigengenes, membership
from lcsm.interpret.preservation import PERMUTATIONS, preservation
from lcsm.interpret.traits import trait_associations, trait_matrix
from lcsm.pipeline.check import Checked


@dataclass(frozen=True)
class Described:
    eigengenes: pd.DataFrame
    tables: dict[str, pd.DataFrame]


def describe_modules(study: Study, checked: Checked, members: GeneSets, config: Config, journal: Journal) -> Described:
    eigengenes = group_eigengenes(study, members)
    kme, traits = membership(study, members, eigengenes, config.network), trait_matrix(study, config.traits)
    masks = {group: study.in_group(group) for group in study.group_names if config.traits and members}
    labels = study.groups.rename_axis("sample").reset_index()
    parts = {
        "eigengenes": [labels.assign(module=name, eigengene=eigengenes[name].to_numpy()) for name in members],
        "membership": [kme],
        "hubs": [kme[kme["rank"] <= HUBS]],
        "traits": [trait_associations(eigengenes[rows], traits[rows], group) for group, rows in masks.items()],
        "enrichment": [enrichment(members, names, sets).assign(source=s) for s, sets, names in checked.gene_sets],
        "preservation": [pd.DataFrame(_preservation(study, members, config, journal))],
    }
    if checked.given_modules is None:
        diagnose(study, members, len(checked.design.detecting) > 1, journal)
    return Described(eigengenes, {name: result_table(name, part, symbols(study.genes)) for name, part in parts.items()})


def _preservation(study: Study, members: GeneSets, config: Config, journal: Journal) -> Iterator[dict]:
    """The group in which the modules were found is the reference, if there is one."""
    blocks = study.blocks() if config.modules.preservation else {}
    reference = config.modules.detect_in or study.group_names[0]
    if len(blocks) == 1:
        journal.info("There is one group, so module preservation was skipped.")
    for name, genes in journal.track("Module preservation", members.items() if blocks else {}):
        for group in (group for group in blocks if group != reference):
            statistics = preservation(
                blocks[reference],
                blocks[group],
                study.values.columns.get_indexer(genes),
                kind=config.network.type,
                permutations=PERMUTATIONS,
                rng=np.random.default_rng(config.seed),
            )
            yield {"module": name, "reference": reference, "group": group, "n_genes": len(genes), **statistics}
