"""Which detected modules to trust: whether they are tighter than chance, and how stable."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from lcsm.data.config import Config
from lcsm.data.design import Design
from lcsm.data.journal import Journal
from lcsm.data.study import Study
from lcsm.modules.chance import beyond_chance
from lcsm.modules.stability import CORE, stabilities
from lcsm.numerics.blocks import one_thread
from lcsm.pipeline.detect import Modules, Powers


@dataclass(frozen=True)
class Assessed:
    """Further columns for two tables. They are empty for modules that were not detected here."""

    summary: pd.DataFrame
    genes: pd.DataFrame


def assess_modules(
    study: Study, design: Design, powers: Powers, modules: Modules, config: Config, journal: Journal
) -> Assessed:
    summary, genes = pd.DataFrame(index=list(modules.members)), pd.DataFrame(index=study.values.columns)
    if not modules.detection or not modules.members:
        return Assessed(summary, genes)
    values, labels = study.values.to_numpy(), modules.detection.labels
    with one_thread():
        summary["beyond_chance"] = beyond_chance(values, design, labels, config.network.signed, config.seed)
    if config.modules.resamples:
        cuts, progress = [(config.modules, labels)], partial(journal.progress, "Resamples")
        (found,) = stabilities(
            values, design, powers.by_group, config.network, cuts, config.modules.resamples, config.seed, progress
        )
        core = (found.of_genes >= CORE) & (labels > 0)
        summary = summary.assign(stability=found.of_modules, n_core=np.bincount(labels, core)[1:].astype(int))
        genes = genes.assign(confidence=found.of_genes, core=core)
    return Assessed(summary, genes)
