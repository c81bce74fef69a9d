"""How the modules' levels, and the single genes, follow the design and the traits."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lcsm.compare.effects import LevelFit, gene_contrasts
from lcsm.data.config import Config
from lcsm.data.design import Design
from lcsm.data.gene_lists import GeneSets
from lcsm.data.journal import Journal
from lcsm.data.study import Study
from lcsm.data.tables import result_table
from lcsm.interpret.traits import trait_associations, trait_matrix
from lcsm.modules.levels import module_levels
from lcsm.numerics.blocks import one_thread
from lcsm.numerics.fdr import q_values


@dataclass(frozen=True)
class Effects:
    expression_tests: pd.DataFrame
    """The `expression` rows of the table of tests."""
    tables: dict[str, pd.DataFrame]


def estimate_effects(study: Study, design: Design, members: GeneSets, config: Config, journal: Journal) -> Effects:
    compared, errors = design.compared, config.compare.errors
    part = study.keep_samples(~design.set_aside)
    with one_thread():
        levels = module_levels(part.values, members, compared.covariates)
        # With repeated measures each module has a variance between subjects of its own.
        batches = [levels[[name]] for name in members] if design.paired or not members else [levels]
        fits = [LevelFit(batch, compared, errors) for batch in journal.track("Effects", batches)]
        effects = _by_module("effects", [rows for fit in fits for rows in fit.effects()], "contrast", members)
        terms = _by_module("terms", [rows for fit in fits for rows in fit.terms()], "term", members)
        tests = result_table("tests", (rows.assign(q_value=np.nan) for fit in fits for rows in fit.expression_tests()))
        genes = [rows.assign(kind="contrast") for rows in gene_contrasts(part.values, compared, errors)]
        genes = [
            rows.assign(q_value=q_values(rows["p_value"])) for rows in (*genes, *_gene_traits(study, design, config))
        ]
    labels = part.groups.rename_axis("sample").reset_index()
    by_sample = (labels.assign(module=name, eigengene=levels[name].to_numpy()) for name in members)
    tables = {
        "module_levels": result_table("module_levels", by_sample),
        "gene_effects": result_table("gene_effects", genes),
    }
    return Effects(tests, tables | {"effects": effects, "terms": terms})


def _by_module(name: str, parts: list[pd.DataFrame], family: str, members: GeneSets) -> pd.DataFrame:
    """In the modules' order, with q-values over the modules."""
    table = result_table(name, (part.assign(q_value=np.nan) for part in parts))
    table["q_value"] = table.groupby(family)["p_value"].transform(q_values)
    return table.sort_values("module", key=pd.Index(list(members)).get_indexer, kind="stable", ignore_index=True)


def _gene_traits(study: Study, design: Design, config: Config) -> Iterator[pd.DataFrame]:
    traits = trait_matrix(study, config.traits)
    for trait, level in traits.columns:
        rows = trait_associations(study.values, traits[[(trait, level)]], design)
        label = f"{trait}: {level}" if level else trait
        yield rows.assign(gene=rows["module"], contrast=label, kind="trait", estimate=rows["correlation"])
