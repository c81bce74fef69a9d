"""The paper's estimator (Bak and Park), and the LCM (Lan et al. 2018), which is it without a remainder.

Equation (3) minimises Σᵢ‖Zᵢ - Γ‖² + 2λ‖θ‖₁. With S the mean of the Zᵢ that is, but for a constant,

    n ‖S - Σ αⱼBⱼ - Σ βₖFₖ‖² + 2λ (Σ wⱼ|αⱼ| + Σ |βₖ|).

F is orthonormal and orthogonal to B, so the problem splits exactly. Proposition 1 then gives
βₖ = ST(⟨Fₖ, S⟩, λ/n) in one step, and α is a lasso in a handful of unknowns.
"""

import numpy as np

from lcsm.covariance.bases import Bases
from lcsm.covariance.complement import Complement
from lcsm.covariance.lasso import largest_penalty, lasso_path, soft_threshold
from lcsm.covariance.path import ABOVE_LARGEST, GRID_SIZE, Trace, log_grid
from lcsm.numerics.square import squared_distance

# The grid ends at this share of the λ at which the first remainder term enters.
_DEPTH = 1e-4
_COARSE_SIZE = 25


class OrthonormalPath:
    """``weights`` is w, 0 for an unpenalised basis. Without a ``complement`` there is no remainder."""

    n_factors = 0

    def __init__(
        self, sample: np.ndarray, n: int, bases: Bases, weights: np.ndarray, complement: Complement | None
    ) -> None:
        self._n, self._bases, self._weights, self._complement = n, bases, weights, complement
        self._products = bases.products(sample)
        self._unpenalised = bases.solve(self._products)
        if complement is None:
            self._projections = np.zeros(0)
            self._out_of_reach = squared_distance(sample, bases.combine(self._unpenalised))
        else:
            self._projections = complement.coefficients(sample)
            self._out_of_reach = 0.0
        self._sizes = np.sort(np.abs(self._projections))

    def grid(self, coarse: bool, depth: float = _DEPTH) -> np.ndarray:
        """From λₘ of Proposition 2, the larger of the two parts' own."""
        network = self._n * largest_penalty(self._bases.gram, self._products, self._weights)
        remainder = self._n * self._sizes[-1] if len(self._sizes) else 0.0
        size = _COARSE_SIZE if coarse else GRID_SIZE
        return log_grid(max(network, remainder) * ABOVE_LARGEST, depth * (remainder or network), size)

    def trace(self, lambdas: np.ndarray) -> Trace:
        """‖S - estimate‖² = (α - α̂)ᵀG(α - α̂) + Σₖ min(|⟨Fₖ, S⟩|, λ/n)² + what no term reaches; α̂ is unpenalised."""
        thresholds = lambdas / self._n
        alphas = lasso_path(self._bases.gram, self._products, self._weights, thresholds)
        shrinkage = alphas - self._unpenalised
        zeroed = np.searchsorted(self._sizes, thresholds, side="right")
        kept = len(self._sizes) - zeroed
        lost = np.concatenate([[0.0], np.cumsum(self._sizes**2)])[zeroed] + kept * thresholds**2
        misfit = self._out_of_reach + lost + np.sum(shrinkage @ self._bases.gram * shrinkage, axis=1)
        return Trace(lambdas, alphas, kept, kept + np.count_nonzero(alphas, axis=1), misfit)

    def parts(self, penalty: float) -> tuple[np.ndarray, np.ndarray]:
        threshold = penalty / self._n
        alpha = lasso_path(self._bases.gram, self._products, self._weights, np.array([threshold]))[0]
        if self._complement is None:
            return alpha, np.zeros((self._bases.size, self._bases.size))
        return alpha, self._complement.combine(self.remainder_coefficients(penalty))

    def remainder_coefficients(self, penalty: float) -> np.ndarray:
        return soft_threshold(self._projections, penalty / self._n)
