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
from lcsm.covariance.samples import FittedRows
from lcsm.covariance.summaries import fit_summary, fit_warnings, pair_table, path_table
from lcsm.covariance.tuning import Problem
from lcsm.data.config import Config
from lcsm.data.design import Design
from lcsm.data.gene_lists import GeneSets
from lcsm.data.journal import Journal
from lcsm.data.study import Study
from lcsm.data.tables import result_table
from lcsm.errors import listing
from lcsm.numerics.blocks import one_thread
from lcsm.numerics.linear import centred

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
    heatmaps: dict[str, np.ndarray]
    """By group, (sample, network, remainder) x shown x shown."""


@dataclass(frozen=True)
class Fitter:
    """All that is needed to fit any module of a study, in a run or again from its results."""

    study: Study
    design: Design
    powers: Mapping[str, float]
    knowledge: Knowledge
    config: Config

    def problems(self, genes: list[str], tuning: Tuning | None = None) -> tuple[FittedRows, dict[str, Problem]]:
        network, options, design = self.config.network, self.config.covariance.options(), self.design
        positions = self.study.values.columns.get_indexer(genes)
        values = self.study.values.to_numpy()[:, positions]
        data = FittedRows.of(np.ascontiguousarray(values[~design.set_aside]), design.compared)
        signs = next(iter(tuning.values()))["signs"] if tuning else options.signs
        rule, adjacency = NetworkRule(self.powers, network.type, network.correlation, signs, design.pooled), None
        if design.set_aside.any():  # for a module that only one group has, the minimum over groups is noise
            adjacency = consensus_adjacency({g: centred(values[rows]) for g, rows in design.detecting.items()}, rule)
        return data, group_problems(
            data.rows,
            rule,
            options,
            extra=self.knowledge.bases(positions),
            seed=self.config.seed,
            adjacency=adjacency,
            subjects={group: data.design.subject[rows] for group, rows in data.design.masks.items()},
            tuning=tuning,
        )

    def fit(self, genes: list[str], n_modules: int, tuning: Tuning | None = None) -> Fitted:
        data, problems = self.problems(genes, tuning)
        shown, df = picture_genes(list(data.rows.values())), data.degrees_of_freedom()
        n_edges = max(min(EDGES_PER_FIT, EDGES_IN_ALL // (n_modules * len(data.rows))) // 2, 1)
        parts: dict[str, list[pd.DataFrame]] = defaultdict(list)
        heatmaps, chosen, warnings = {}, {}, []
        if flat := [group for group in data.rows if group not in problems]:
            warnings.append(f"No gene of the module varies within {listing(flat)}, so there is no covariance to fit.")
        if not problems:
            return Fitted({}, warnings, {}, [], {})
        for group, problem in problems.items():
            fit, observed = estimate(problem), data.observed[group]
            sample, network, chosen[group] = problem.responses.mean(), fit.network(), fit.tuning
            matrices = {"sample_covariance": sample, "network": network, "remainder": fit.remainder}
            for name, table in {
                "coefficients": pd.DataFrame({"term": fit.bases.names, "estimate": fit.coefficients}),
                "fits": pd.DataFrame([fit_summary(fit, sample, network)]).assign(n_samples=len(observed)),
                "pairs": pair_table(fit, observed, genes, df[group], **matrices),
                "lambda_path": path_table(fit),
                "edges": strongest_edges(genes, sample, network, fit.remainder, n_edges),
            }.items():
                parts[name] += [table.assign(group=group)] * bool(len(table))
            heatmaps[group] = np.array([matrix[np.ix_(shown, shown)] for matrix in matrices.values()], np.float32)
            del matrices, sample, network  # or the next group's would be built beside them
        tables = {name: pd.concat(part, ignore_index=True) for name, part in parts.items() if part}
        each, tables["differences"] = coefficient_intervals(np.vstack([*data.rows.values()]), data.design, fit.bases)
        tables["coefficients"] = tables["coefficients"].merge(each, on=["group", "term"], validate="1:1")
        warnings += fit_warnings(fit, tables["fits"].query("min_eigenvalue <= 0")["group"].tolist())
        return Fitted(tables, warnings, chosen, [genes[i] for i in shown], heatmaps)


def fit_modules(fitter: Fitter, batch: GeneSets, n_modules: int, journal: Journal) -> dict[str, Fitted]:
    """Fit some of a study's ``n_modules`` modules."""
    with one_thread():
        return {name: fitter.fit(genes, n_modules) for name, genes in journal.track("Fits", batch.items())}


def fitted_table(name: str, fitted: Mapping[str, Fitted], symbols: pd.Series | None = None) -> pd.DataFrame:
    parts = (fit.tables[name].assign(module=module) for module, fit in fitted.items() if name in fit.tables)
    return result_table(name, parts, symbols)
