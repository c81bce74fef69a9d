"""One fit of the model Σ = α₀I + Σⱼ αⱼGⱼ + Σ_R, equation (2) of the paper."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from lcsm.covariance.bases import Bases
from lcsm.covariance.definite import repair
from lcsm.covariance.tuning import Choice, Problem, best_order, choose, make_path


@dataclass(frozen=True)
class Estimate:
    """Of the d x d matrices only the remainder is kept. The others are built when asked for."""

    problem: Problem
    order: int
    choice: Choice
    n_factors: int
    coefficients: np.ndarray
    """α."""
    remainder: np.ndarray
    """Σ_R."""

    @property
    def bases(self) -> Bases:
        return self.problem.terms.bases(self.order)

    @property
    def tuning(self) -> dict[str, Any]:
        """Everything that was chosen, as plain numbers."""
        chosen = {"order": self.order, "select": self.choice.penalty, "floor": self.choice.floor}
        return asdict(self.problem.options) | chosen | {"n_factors": self.n_factors}

    def network(self) -> np.ndarray:
        """α₀I + Σⱼ αⱼGⱼ."""
        return self.bases.combine(self.coefficients)

    def repaired(self, network: np.ndarray) -> tuple[np.ndarray, float]:
        """The positive-definite estimate, and its smallest eigenvalue."""
        scales, method = self.problem.responses.floor_scales(), self.problem.options.positive_definite
        return repair(network + self.remainder, scales, method, self.choice.floor)


def estimate(problem: Problem) -> Estimate:
    orders = problem.options.orders
    order = orders[0] if len(orders) == 1 else best_order([problem])
    path = make_path(problem, problem.responses, order)
    choice = choose(problem, path, order)
    return Estimate(problem, order, choice, path.n_factors, *path.parts(choice.penalty))
