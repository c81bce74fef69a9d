"""Test each module for differences in co-expression."""

from collections.abc import Mapping

import numpy as np

from lcsm.compare.contrasts import compared_samples
from lcsm.compare.groups import COEXPRESSION_TESTS, Comparison, compare_module
from lcsm.compare.model import Model
from lcsm.data.config import Config
from lcsm.data.gene_lists import GeneSets
from lcsm.data.journal import Journal
from lcsm.data.options import Options
from lcsm.data.study import Study
from lcsm.numerics.blocks import one_thread
from lcsm.pipeline.check import Checked


def compare_modules(
    study: Study, checked: Checked, powers: Mapping[str, float], batch: GeneSets, config: Config, journal: Journal
) -> dict[str, Comparison]:
    """For the modules and contrasts that can be tested."""
    values, design = study.values.iloc[checked.design.permuted], checked.design.take(checked.design.permuted)
    contrasts, covariance = [c for c in compared_samples(design) if c.decisive], config.covariance
    if not contrasts:
        return {}
    rows = np.unique(np.concatenate([contrast.rows for contrast in contrasts]))
    seen = values.iloc[rows].notna().groupby(design.group[rows]).any().all()
    if not seen.all():
        journal.info(f"The tests of co-expression leave out {(~seen).sum():,} genes that a compared group lacks.")
    # An order chosen on these samples would make the test depend on its own outcome.
    order = int(Options.order if covariance.order == "auto" else covariance.order)

    def compare(genes: list[str]) -> Comparison:
        extra = list(checked.knowledge.bases(values.columns.get_indexer(genes)).values())
        model = Model(order, powers[design.names[0]], config.network.type, covariance.signs, extra)
        permutations = config.compare.permutations
        return compare_module(values[genes], design, contrasts, model, permutations, config.seed, COEXPRESSION_TESTS)

    testable = {name: [gene for gene in genes if seen[gene]] for name, genes in batch.items()}
    with one_thread():
        return {name: compare(genes) for name, genes in journal.track("Tests", testable.items()) if len(genes) > 1}
