"""Test each module for differences between groups."""

from collections.abc import Mapping

from lcsm.compare.groups import Comparison, compare_module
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
    if len(study.group_names) == 1:
        journal.info("There is one group, so the comparison of groups was skipped.")
        return {}
    values, design, covariance = study.values[~checked.design.set_aside], checked.design.compared, config.covariance
    # An order chosen on these samples would make the test depend on its own outcome.
    order = int(Options.order if covariance.order == "auto" else covariance.order)

    def compare(genes: list[str]) -> Comparison:
        extra = list(checked.knowledge.bases(values.columns.get_indexer(genes)).values())
        model = Model(order, powers[design.names[0]], config.network.type, covariance.signs, extra)
        return compare_module(values[genes], design, model, config.compare.permutations, config.seed)

    with one_thread():
        return {name: compare(genes) for name, genes in journal.track("Tests", batch.items())}
