"""Run one test, and look into it if it is significant: pattern or strength, which genes, which samples."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from lcsm.compare.along import AlongTrait
from lcsm.compare.between import BetweenGroups
from lcsm.compare.contrasts import Compared
from lcsm.compare.expression import expression_statistic
from lcsm.compare.influence import Suspects, is_lost
from lcsm.compare.permutation import Statistic, UntestableError, permutation_test
from lcsm.numerics.fdr import FDR

TESTS = ("network", "remainder", "correlation", "expression", "strength")
COEXPRESSION_TESTS = tuple(test for test in TESTS if test != "expression")
_NAMED_GENES = 3


def stream(test: str, seed: int) -> np.random.Generator:
    """One for each test, so that none depends on which others ran or when they stopped."""
    return np.random.default_rng([seed, (*TESTS, "pattern").index(test)])


@dataclass(frozen=True)
class Examiner:
    """Runs the tests of one module, and looks into those that are significant."""

    permutations: int
    seed: int
    suspects: Suspects
    gene_names: np.ndarray
    warnings: list[str]

    def row(self, data: BetweenGroups | AlongTrait, test: str) -> dict[str, Any]:
        try:
            row = self._run(data, test)
        except UntestableError as reason:
            self.warnings.append(f"The {test} test of {data.label!r} has no p-value, because {reason}.")
            return {"n_permutations": 0}
        row |= data.described
        if row["p_value"] > FDR:
            return row
        significant = {test: row["p_value"]}
        if isinstance(data, BetweenGroups) and data.contrast.group:
            if test == "correlation":
                row["pattern_p_value"] = self._p_value(data, "pattern")
                significant |= {"pattern": row["pattern_p_value"]} if row["pattern_p_value"] <= FDR else {}
            for name in significant.keys() & {"remainder", "pattern"}:
                row["genes"] = ", ".join(map(str, self.gene_names[data.genes_behind(name)[:_NAMED_GENES]]))
        if len(odd := self.suspects.among(data.samples)):
            rest = data.without(odd)
            if any(is_lost(p_value, self._p_value(rest, name)) for name, p_value in significant.items()):
                row["rests_on"] = self.suspects.names(odd)
        return row

    def level_row(self, level: np.ndarray, contrast: Compared) -> dict[str, Any]:
        try:
            statistic = expression_statistic(level, contrast.layout, contrast.covariates)
            return self._permuted(statistic, stream("expression", self.seed))
        except UntestableError as reason:
            self.warnings.append(f"The expression test of {contrast.label!r} has no p-value, because {reason}.")
            return {"n_permutations": 0}

    def _run(self, data: BetweenGroups | AlongTrait, test: str) -> dict[str, Any]:
        rng = stream(test, self.seed)
        return self._permuted(data.statistic(test, rng), rng)

    def _permuted(self, statistic: Statistic, rng: np.random.Generator) -> dict[str, Any]:
        observed, p_value, used = permutation_test(statistic, self.permutations, rng)
        return {"statistic": observed, "p_value": p_value, "effect": statistic.effect, "n_permutations": used}

    def _p_value(self, data: BetweenGroups | AlongTrait, test: str) -> float:
        try:
            return self._run(data, test)["p_value"]
        except UntestableError:
            return np.nan
