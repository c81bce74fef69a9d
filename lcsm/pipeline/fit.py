"""Fit each module's covariance in every group."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from lcsm.covariance.bases import is_network_term
from lcsm.covariance.estimate import Estimate, estimate
from lcsm.covariance.extracts import picture_genes, strongest_edges
from lcsm.covariance.groups import NetworkRule, consensus_adjacency, group_problems, learned_bases
from lcsm.covariance.held_out import Learner, held_out
from lcsm.covariance.intervals import coefficient_intervals
from lcsm.covariance.knowledge import Knowledge
from lcsm.covariance.samples import FittedRows
from lcsm.covariance.shuffled import shuffled_p_values
from lcsm.covariance.summaries import fit_summary, fit_warnings, pair_table, path_table
from lcsm.covariance.tuning import Problem
from lcsm.data.config import Config
from lcsm.data.design import Design
from lcsm.data.gene_lists import GeneSets
from lcsm.data.journal import Journal
from lcsm.data.study import Study
from lcsm.data.tables import result_table
from lcsm.errors import listing
from lcsm.numerics.linear import centred
from lcsm.pipeline.each_module import each_module

EDGES_PER_FIT = 400
EDGES_IN_ALL = 100_000
_ROTATED = "without_covariates"
"""In a tuning. Stored fits that lack it took the adjusted samples as they were, and are rebuilt so."""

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

    def problems(self, genes: list[str], tuning: Tuning | None = None) -> dict[str, Problem]:
        return self._setup(genes, tuning)[2]

    def _setup(self, genes: list[str], tuning: Tuning | None) -> tuple[FittedRows, FittedRows, dict[str, Problem]]:
        """The rows with and without their covariates, and what to estimate from the latter."""
        options, design = self.config.covariance.options(), self.design
        positions = self.study.values.columns.get_indexer(genes)
        values = self.study.values.to_numpy()[:, positions]
        data = FittedRows.of(np.ascontiguousarray(values[~design.set_aside]), design.compared)
        chosen = next(iter(tuning.values())) if tuning else {"signs": options.signs, _ROTATED: True}
        plain = data.without_covariates() if chosen.get(_ROTATED) else data
        rule, adjacency = self._rule(chosen["signs"]), None
        if design.set_aside.any():  # for a module that only one group has, the minimum over groups is noise
            adjacency = consensus_adjacency({g: centred(values[rows]) for g, rows in design.detecting.items()}, rule)
        problems = group_problems(
            plain.rows,
            rule,
            options,
            extra=self.knowledge.bases(positions),
            seed=self.config.seed,
            adjacency=adjacency,
            whole=data.rows,
            subjects={group: plain.design.subject[rows] for group, rows in plain.design.masks.items()},
            tuning=tuning,
        )
        return data, plain, problems

    def fit(self, genes: list[str], n_modules: int, tuning: Tuning | None = None) -> Fitted:
        data, plain, problems = self._setup(genes, tuning)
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
            sample, network, chosen[group] = (
                problem.responses.mean(),
                fit.network(),
                fit.tuning | {_ROTATED: plain is not data},
            )
            matrices = {"sample_covariance": sample, "network": network, "remainder": fit.remainder}
            for name, table in {
                "coefficients": pd.DataFrame({"term": fit.bases.names, "estimate": fit.coefficients}).assign(
                    shuffled_p_value=shuffled_p_values(sample, fit.bases, self.config.seed)
                ),
                "fits": pd.DataFrame([fit_summary(fit, sample, network)]).assign(n_samples=len(observed)),
                "pairs": pair_table(fit, observed, genes, df[group], **matrices),
                "lambda_path": path_table(fit),
                "edges": strongest_edges(genes, sample, network, fit.remainder, n_edges),
            }.items():
                parts[name] += [table.assign(group=group)] * bool(len(table))
            heatmaps[group] = np.array([matrix[np.ix_(shown, shown)] for matrix in matrices.values()], np.float32)
            del matrices, sample, network  # or the next group's would be built beside them
        tables = {name: pd.concat(part, ignore_index=True) for name, part in parts.items() if part}
        warnings += fit_warnings(fit, tables["fits"].query("min_eigenvalue <= 0")["group"].tolist())
        values, terms, learn = np.vstack([*data.rows.values()]), fit.bases.names, self._learner(fit)
        each, between = coefficient_intervals(np.vstack([*plain.rows.values()]), plain.design, fit.bases)
        del fit, problem, problems  # their matrices make room for the folds'
        held = held_out(values, data.design, terms, learn, self.config.seed)
        tables["coefficients"] = tables["coefficients"].merge(each.merge(held.coefficients), validate="1:1")
        tables["differences"] = between.merge(held.differences, validate="1:1")
        tables["fits"]["explained_held_out"] = tables["fits"]["group"].map(held.explained)
        return Fitted(tables, warnings, chosen, [genes[i] for i in shown], heatmaps)

    def _rule(self, signs: bool) -> NetworkRule:
        network = self.config.network
        return NetworkRule(self.powers, network.type, network.correlation, signs, self.design.pooled)

    def _learner(self, fit: Estimate) -> Learner:
        bases = fit.bases
        if self.design.set_aside.any():  # its network is from other samples already
            return lambda _: bases
        extra = {
            name: basis for name, basis in zip(bases.names[1:], bases.others, strict=True) if not is_network_term(name)
        }
        order = len(bases.names) - len(extra) - 1
        return partial(learned_bases, rule=self._rule(fit.problem.options.signs), order=order, extra=extra)


def fit_modules(fitter: Fitter, batch: GeneSets, n_modules: int, journal: Journal) -> dict[str, Fitted]:
    """Fit some of a study's ``n_modules`` modules."""
    return each_module(partial(fitter.fit, n_modules=n_modules), batch, "Fits", journal)


def fitted_table(name: str, fitted: Mapping[str, Fitted], symbols: pd.Series | None = None) -> pd.DataFrame:
    parts = (fit.tables[name].assign(module=module) for module, fit in fitted.items() if name in fit.tables)
    return result_table(name, parts, symbols)
