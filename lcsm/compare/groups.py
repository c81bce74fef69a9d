"""The four tests of one module, for every contrast."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lcsm.compare.cautions import data_warnings, subtype_warnings
from lcsm.compare.contrasts import Compared
from lcsm.compare.contributors import GENE_COLUMNS, PAIR_COLUMNS, contributors
from lcsm.compare.correlation import correlation_statistic
from lcsm.compare.expression import expression_statistic
from lcsm.compare.model import Model
from lcsm.compare.network import network_statistic
from lcsm.compare.permutation import Statistic, UntestableError, permutation_test
from lcsm.compare.remainder import remainder_statistic
from lcsm.compare.residuals import group_residuals, residual_layout, residual_rows
from lcsm.data.design import Design
from lcsm.modules.levels import module_level

CONTRAST_COLUMNS = ["contrast", "group", "reference"]
TEST_COLUMNS = ["test", "statistic", "p_value", "effect", "n_permutations"]
FEW_PERMUTATIONS = 99
COEXPRESSION_TESTS = ("network", "remainder", "correlation")
TESTS = (*COEXPRESSION_TESTS, "expression")


@dataclass(frozen=True)
class Comparison:
    """How one module differs between groups. docs/comparing-groups.md explains each column."""

    tests: pd.DataFrame
    """contrast, group, reference, test, statistic, p_value, effect, n_permutations."""
    eigengene: pd.Series
    """The module's level in each sample, in the order of X's rows, with mean 0 and sd 1."""
    genes: pd.DataFrame
    """contrast, group, reference, gene, share, rms_difference: whose correlations differ most."""
    pairs: pd.DataFrame
    """contrast, group, reference, gene_a, gene_b, correlation_reference, correlation_group, difference."""
    warnings: tuple[str, ...]
    """What to know before trusting the p-values, and why any is NaN."""


def compare_module(
    frame: pd.DataFrame,
    design: Design,
    contrasts: Sequence[Compared],
    model: Model,
    permutations: int,
    seed: int,
    wanted: Sequence[str] = TESTS,
) -> Comparison:
    """``frame`` is the module's samples x genes. Each compared group has a value for each gene."""
    values, genes = np.ascontiguousarray(frame), frame.columns
    level = module_level(values, design.covariates)
    involved = np.unique(np.concatenate([design.group[contrast.rows] for contrast in contrasts]))
    warnings = data_warnings({design.names[code]: values[design.group == code] for code in involved}, genes)
    if permutations < FEW_PERMUTATIONS:
        warnings.append(f"With {permutations} permutations no p-value is below {1 / (permutations + 1):.2g}.")
    tests, top_genes, top_pairs = [], [], []
    for contrast in contrasts:
        label = (contrast.label, contrast.group, contrast.reference)
        residuals = group_residuals(values[contrast.rows], contrast.layout, contrast.covariates)
        residuals /= np.abs(residuals).max() or 1.0  # the tests raise these to the eighth power
        results, problems = _run_tests(residuals, level[contrast.rows], contrast, model, permutations, seed, wanted)
        tests += [label + row for row in results]
        p_values = {test: p_value for test, _, p_value, *_ in results}
        warnings += problems + subtype_warnings(level[contrast.rows], contrast, p_values["remainder"])
        if contrast.group:
            second = contrast.layout.group == 1
            by_gene, by_pair = contributors(residuals[~second], residuals[second], genes.to_numpy())
            top_genes += [label + row for row in by_gene]
            top_pairs += [label + row for row in by_pair]
    return Comparison(
        tests=pd.DataFrame(tests, columns=CONTRAST_COLUMNS + TEST_COLUMNS),
        eigengene=pd.Series(level, index=frame.index, name="eigengene"),
        genes=pd.DataFrame(top_genes, columns=CONTRAST_COLUMNS + GENE_COLUMNS),
        pairs=pd.DataFrame(top_pairs, columns=CONTRAST_COLUMNS + PAIR_COLUMNS),
        warnings=tuple(warnings),
    )


def _run_tests(
    residuals: np.ndarray,
    level: np.ndarray,
    contrast: Compared,
    model: Model,
    permutations: int,
    seed: int,
    wanted: Sequence[str],
) -> tuple[list[tuple], list[str]]:
    """Rows of TEST_COLUMNS, and a sentence for each test that could not be computed."""
    builders: dict[str, Callable[[np.random.Generator], Statistic]] = {
        "expression": lambda rng: expression_statistic(level, contrast.layout, contrast.covariates)
    }
    layout = residual_layout(contrast.layout, contrast.covariates)
    if layout is not None:  # otherwise the design's warnings say why these are NaN
        rows = residual_rows(residuals, contrast.layout, contrast.covariates)
        builders["network"] = lambda rng: network_statistic(rows, layout, model, rng)
        builders["remainder"] = lambda rng: remainder_statistic(rows, layout, model)
        builders["correlation"] = lambda rng: correlation_statistic(residuals, contrast, layout, rng)
    results = {test: (test, np.nan, np.nan, np.nan, 0) for test in wanted}
    problems = []
    for test in (test for test in builders if test in wanted):
        # A stream for each test, so that none depends on which others ran or when they stopped.
        rng = np.random.default_rng([seed, TESTS.index(test)])
        try:
            statistic = builders[test](rng)
            observed, p_value, used = permutation_test(statistic, permutations, rng)
            results[test] = (test, observed, p_value, statistic.effect, used)
        except UntestableError as reason:
            problems.append(f"The {test} test of {contrast.label!r} has no p-value, because {reason}.")
    return list(results.values()), problems
