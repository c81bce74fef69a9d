"""Test each module for differences in co-expression."""

from collections.abc import Mapping
from dataclasses import replace

from lcsm.compare.contrasts import compared_samples
from lcsm.compare.examiner import COEXPRESSION_TESTS, Examiner
from lcsm.compare.groups import Comparison, compare_module
from lcsm.compare.influence import Suspects
from lcsm.compare.model import Model
from lcsm.data.config import Config
from lcsm.data.gene_lists import GeneSets
from lcsm.data.identifiers import gene_names
from lcsm.data.journal import Journal
from lcsm.data.options import Options
from lcsm.data.study import Study
from lcsm.pipeline.check import Checked
from lcsm.pipeline.each_module import each_module


def compare_modules(
    study: Study, checked: Checked, powers: Mapping[str, float], batch: GeneSets, config: Config, journal: Journal
) -> dict[str, Comparison]:
    """For the modules and contrasts that can be tested."""
    compared, design, covariance = ~checked.design.set_aside, checked.design.compared, config.covariance
    values, first, names = study.values[compared], design.permuted, gene_names(study.genes)
    contrasts = [replace(c, rows=first[c.rows]) for c in compared_samples(design.take(first)) if c.decisive]
    if not contrasts and not checked.along:
        return {}
    rows = sorted({row for contrast in contrasts for row in contrast.rows})
    seen = values.iloc[rows].notna().groupby(design.group[rows]).any().all()
    if not seen.all():
        journal.info(f"The tests of co-expression leave out {(~seen).sum():,} genes that a compared group lacks.")
    # An order chosen on these samples would make the test depend on its own outcome.
    order = int(Options.order if covariance.order == "auto" else covariance.order)

    def compare(genes: list[str]) -> Comparison:
        extra = list(checked.knowledge.bases(values.columns.get_indexer(genes)).values())
        model = Model(order, powers[design.names[0]], config.network.type, covariance.signs, extra)
        suspects = Suspects(values[genes], design.group, checked.outliers[compared])
        examiner = Examiner(config.compare.permutations, config.seed, suspects, names[genes].to_numpy(), [])
        return compare_module(values[genes], design, contrasts, model, examiner, COEXPRESSION_TESTS, checked.along)

    testable = {name: [gene for gene in genes if seen[gene]] for name, genes in batch.items()}
    return each_module(compare, {name: genes for name, genes in testable.items() if len(genes) > 1}, "Tests", journal)
