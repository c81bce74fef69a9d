"""A finished run as the reference of another."""

from lcsm.data.reference import Reference
from lcsm.interpret.replication import associations
from lcsm.modules.levels import Level
from lcsm.numerics.fdr import FDR
from lcsm.pipeline.results import Results
from lcsm.pipeline.upgrade import with_level_tables


def as_reference(results: Results, name: str) -> Reference:
    study, design, values = results.study, results.design, results.study.values
    within, fitted = len(design.names) > 1 and not design.pooled, ~design.set_aside
    levels = {
        module: Level.fit(values[genes].to_numpy()[fitted], design.covariates[fitted])
        for module, genes in results.members.items()
    }
    return Reference(
        name=name,
        members=results.members,
        values=values - values.groupby(design.group).transform("mean") if within else values,
        within_groups=within,
        network_type=results.settings.network.type,
        axes={module: level.loadings.axis for module, level in levels.items()},
        genes=study.genes,
        findings=associations(with_level_tables(results), design).loc[lambda rows: rows["q_value"] < FDR],
    )
