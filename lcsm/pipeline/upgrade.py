"""Results of format 1, made ready for today's figures and report."""

from copy import copy

from lcsm.compare.families import with_q_values
from lcsm.data.identifiers import gene_names, symbols
from lcsm.data.journal import Journal
from lcsm.data.tables import result_table
from lcsm.interpret.membership import gene_table
from lcsm.interpret.summary import module_summary
from lcsm.pipeline.effects import estimate_effects
from lcsm.pipeline.results import Results


def with_current_tables(results: Results) -> Results:
    """The tables that they lack are computed from the stored data. The stored ones stay as they are."""
    if "summary" in results.tables:
        return results
    study, design, members, config = results.study, results.design, results.members, results.settings
    tables = {**estimate_effects(study, design, members, config, Journal()).tables, **results.tables}
    kme = results.kme(design.overall)
    tables["genes"] = result_table("genes", [gene_table(kme, members, config.network)], symbols(study.genes))
    summary = module_summary(kme, members, gene_names(study.genes), tables["enrichment"])
    current = copy(results)
    current.tables = tables | {"summary": with_q_values(summary, tables, design)}
    return current
