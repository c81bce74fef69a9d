"""Fit each module's covariance in every group."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from lcsm.covariance.estimate import estimate
from lcsm.covariance.extracts import picture_genes, strongest_edges
from lcsm.covariance.groups import NetworkRule, consensus_adjacency, group_problems
from lcsm.covariance.intervals import coefficient_intervals
from lcsm.covariance.knowledge import Knowledge
from lcsm.covariance.summaries import fit_summary, fit_warnings, pair_table, path_table
from lcsm.covariance.tuning import Problem
from lcsm.data.config import Config
from lcsm.data.design import Design
from lcsm.data.gene_lists import GeneSets
from lcsm.data.journal import Journal
from lcsm.data.study import Study
from lcsm.numerics.blocks import one_thread

EDGES_PER_FIT = 400
EDGES_IN_ALL = 100_000

Tuning = Mapping[str, Mapping[str, Any]]
"""What was chosen for a module, by group."""


@dataclass(frozen=True)
class Fitted:
    """What is kept of a module's estimates, whose matrices would be too large."""

    tables: dict[str, pd.DataFrame]
    warnings: list[str]
    tuning: Tuning
    shown: list[str]
    """The genes of its heatmaps."""
    heatmaps: np.ndarray
    """Groups x (sample, network, remainder) x shown x shown."""


@dataclass(frozen=True)
class Fitter:
    """All that is needed to fit any module of a study, in a run or again from its results."""

    study: Study
    design: Design
    powers: Mapping[str, float]
    knowledge: Knowledge
    config: Config

    def centred(self, genes: list[str]) -> dict[str, np.ndarray]:
        part = self.study.keep_genes(genes).keep_samples(~self.design.set_aside)
        return {group: part.centred(group) for group in part.group_names}

    def problems(self, genes: list[str], tuning: Tuning | None = None) -> dict[str, Problem]:
        network, options, design = self.config.network, self.config.covariance.options(), self.design.compared
        signs = next(iter(tuning.values()))["signs"] if tuning else options.signs
        rule, adjacency = NetworkRule(self.powers, network.type, network.correlation, signs), None
        if self.design.set_aside.any():  # for a module that only one group has, the minimum over groups is noise
            half = self.study.keep_genes(genes).keep_samples(self.design.set_aside)
            adjacency = consensus_adjacency({group: half.centred(group) for group in self.design.detecting}, rule)
        return group_problems(
            self.centred(genes),
            rule,
            options,
            extra=self.knowledge.bases(self.study.values.columns.get_indexer(genes)),
            seed=self.config.seed,
            adjacency=adjacency,
            subjects={name: design.subject[design.group == code] for code, name in enumerate(design.names)},
            tuning=tuning,
        )

    def fit(self, genes: list[str], n_modules: int, tuning: Tuning | None = None) -> Fitted:
        data, parts, heatmaps, chosen = self.centred(genes), defaultdict(list), [], {}
        shown = picture_genes(list(data.values()))
        n_edges = max(min(EDGES_PER_FIT, EDGES_IN_ALL // (n_modules * len(data))) // 2, 1)
        for group, problem in self.problems(genes, tuning).items():
            fit = estimate(problem)
            sample, network, chosen[group] = problem.responses.mean(), fit.network(), fit.tuning
            matrices = {"sample_covariance": sample, "network": network, "remainder": fit.remainder}
            for name, table in {
                "coefficients": pd.DataFrame({"term": fit.bases.names, "estimate": fit.coefficients}),
                "fits": pd.DataFrame([fit_summary(fit, sample, network)]),
                "pairs": pair_table(fit, data[group], genes, **matrices),
                "lambda_path": path_table(fit),
                "edges": strongest_edges(genes, sample, network, fit.remainder, n_edges),
            }.items():
                parts[name].append(table.assign(group=group))
            heatmaps.append([matrix[np.ix_(shown, shown)] for matrix in matrices.values()])
            del matrices, sample, network  # or the next group's would be built beside them
        tables = {name: pd.concat(part, ignore_index=True) for name, part in parts.items()}
        each, tables["differences"] = coefficient_intervals(
            np.vstack([*data.values()]), self.design.compared, fit.bases
        )
        tables["coefficients"] = tables["coefficients"].merge(each, on=["group", "term"], validate="1:1")
        warnings = fit_warnings(fit, tables["fits"].query("min_eigenvalue <= 0")["group"].tolist())
        return Fitted(tables, warnings, chosen, [genes[i] for i in shown], np.array(heatmaps, dtype=np.float32))


def fit_modules(fitter: Fitter, batch: GeneSets, n_modules: int, journal: Journal) -> dict[str, Fitted]:
    """Fit some of a study's ``n_modules`` modules."""
    with one_thread():
        return {name: fitter.fit(genes, n_modules) for name, genes in journal.track("Fits", batch.items())}
