"""Try every setting against the data, and look at the samples, before any heavy stage."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lcsm.covariance.knowledge import Knowledge, build_knowledge
from lcsm.data.config import Config
from lcsm.data.contrasts import Wanted
from lcsm.data.design import Design
from lcsm.data.gene_lists import GeneLists, GeneSets
from lcsm.data.identifiers import match_list
from lcsm.data.journal import Journal
from lcsm.data.reference import Reference
from lcsm.data.study import Study
from lcsm.data.tables import result_table
from lcsm.data.traits import Trait, traits_along
from lcsm.interpret.replication import on_shared_genes, usable_modules
from lcsm.interpret.traits import trait_matrix
from lcsm.modules.given import match_modules
from lcsm.network.power import given_powers
from lcsm.pipeline.design_notes import describe_design
from lcsm.preprocess.qc import sample_qc


@dataclass(frozen=True)
class Checked:
    design: Design
    knowledge: Knowledge
    gene_sets: list[tuple[str, GeneSets, pd.Series]]
    """Each collection's source, its sets, and the name by which they know each analysed gene."""
    given_modules: GeneSets | None
    reference: Reference | None
    """Under this study's gene IDs."""
    along: list[Trait]
    tables: dict[str, pd.DataFrame]

    @property
    def outliers(self) -> np.ndarray:
        return self.tables["samples"]["outlier"].to_numpy(bool)


def check_study(study: Study, lists: GeneLists, wanted: Wanted, config: Config, journal: Journal) -> Checked:
    given_powers(config.network.power, study.group_names, config.modules.detect_in)
    design = Design.of(study, config, wanted)
    describe_design(design, trait_matrix(study, config.traits), config, journal)
    along = traits_along(study.samples, design, config)
    for trait in along:
        journal.info(f"Co-expression is tested along {trait.name!r}, in the {len(trait.rows)} samples that have it.")
    columns, unknown = config.covariance.shared_annotations, config.covariance.unknown_annotations
    knowledge = build_knowledge(
        study.genes,
        journal,
        networks=lists.networks,
        columns=columns,
        unknown=unknown,
        min_score=config.covariance.min_edge_score,
    )
    gene_sets = [
        (source, sets, match_list(study.genes, set().union(*sets.values()), source, journal).names)
        for source, sets in lists.gene_sets
    ]
    given = lists.modules and match_modules(lists.modules[1], study.genes, lists.modules[0], journal)
    reference = lists.reference and on_shared_genes(lists.reference, study, journal)
    given = usable_modules(reference) if reference else given
    samples = sample_qc(study, journal).table.assign(set_aside=design.set_aside)
    return Checked(
        design, knowledge, gene_sets, given, reference, along, {"samples": result_table("samples", [samples])}
    )
