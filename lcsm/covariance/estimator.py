"""The scikit-learn estimator."""

import warnings
from collections.abc import Callable
from dataclasses import asdict, fields
from typing import Any, Self

import numpy as np
from scipy.linalg import LinAlgError, cholesky, solve_triangular
from sklearn.covariance import EmpiricalCovariance
from sklearn.utils.validation import check_is_fitted, validate_data

from lcsm.covariance.definite import repair
from lcsm.covariance.design import Design, OwnDesign
from lcsm.covariance.responses import Matrices, Responses, Rows
from lcsm.covariance.tuning import Problem, best_order, choose, make_path, needs_folds
from lcsm.covariance.validation import adjacency_matrix, make_splits, named_bases, symmetric_matrix
from lcsm.data.options import PRESETS, Options, is_amount, is_count
from lcsm.errors import InputError, LCSMWarning, listing


class LCSM(EmpiricalCovariance):
    """Linear covariance selection (Bak and Park): covariance as a network part plus a remainder.

    The network part is Σ αⱼBⱼ over the unit-norm bases I, A, ..., Aˢ and any others. docs/lcsm.md has
    the exact rules.

    Parameters
    ----------
    adjacency : d x d array, function of the training rows that returns one, or None
        A. Its diagonal is taken as zero. None builds it from the data as |correlation| ** ``power``.
    bases : list or dict of symmetric d x d arrays, or None
        Further bases. A list's are named B1, B2, ...
    order : int or "auto"
        s, the highest power of A. "auto" picks from 0 to 3.
    remainder : "pairs", "orthonormal" or "none"
        Factors plus thresholded gene pairs; the paper's orthonormal basis; or no remainder.
    select : "cv", "aic", "bic" or float
        How λ is chosen, or λ itself.
    penalize : "remainder" or "all"
        "all" also shrinks every α but the identity's.
    positive_definite : "clip", "shift" or "none"
        Raise standardised eigenvalues to ``floor``; add to the diagonal if needed; or do nothing.
    signs : bool
        Give A the correlations' signs, when it is built from the data.
    power : float
        The soft power, when A is built from the data.
    floor : float or None
        The floor of "clip". None chooses it by cross-validation.
    n_factors : int or None
        Unpenalised factors in a "pairs" remainder. None counts those that stand above the noise.
    cv : int, splitter, or list of (train, test) indices
    assume_centered : bool
        Take the mean as zero.
    random_state : int
        Seeds the folds, and the genes that they use.

    Attributes
    ----------
    coef_, terms_ : α, and its terms' names. A basis that the earlier ones span is dropped with a warning.
    network_, remainder_ : the two parts, whose sum is the estimate before repair
    covariance_, min_eigenvalue_ : the repaired estimate, and its smallest eigenvalue
    location_ : the genes' means
    lambda_, order_, floor_, n_factors_ : the values used
    n_nonzero_ : the number of the remainder's penalised terms that are not zero
    path_ : dict of arrays with a row for each λ tried: "lambda", "criterion", "n_nonzero", "coef"
    """

    # The inherited methods then invert the covariance only when asked.
    store_precision = False

    def __init__(
        self,
        *,
        adjacency: Any = None,
        bases: Any = None,
        order: int | str = 2,
        remainder: str = "pairs",
        select: str | float = "cv",
        penalize: str = "remainder",
        positive_definite: str = "clip",
        signs: bool = True,
        power: float = 6,
        floor: float | None = None,
        n_factors: int | None = None,
        cv: Any = 5,
        assume_centered: bool = False,
        random_state: int = 0,
    ) -> None:
        self.adjacency = adjacency
        self.bases = bases
        self.order = order
        self.remainder = remainder
        self.select = select
        self.penalize = penalize
        self.positive_definite = positive_definite
        self.signs = signs
        self.power = power
        self.floor = floor
        self.n_factors = n_factors
        self.cv = cv
        self.assume_centered = assume_centered
        self.random_state = random_state

    @classmethod
    def published(cls, **overrides: Any) -> Self:
        """The estimator as Bak and Park describe it. Any parameter can be overridden."""
        return cls(**{**asdict(PRESETS["published"]), **overrides})

    def fit(self, X: Any, y: None = None, *, groups: Any = None) -> Self:
        """Fit samples x genes. Samples with the same label in ``groups`` stay in one fold."""
        X = validate_data(self, X, dtype=np.float64, order="C", ensure_min_samples=2, ensure_min_features=2)
        return self._fit(self._problem(Rows(X, centre=not self.assume_centered), X, groups))

    def fit_matrices(self, Z: Any, *, groups: Any = None) -> Self:
        """Fit n symmetric matrix responses, n x d x d, in place of the samples' outer products."""
        shape = np.shape(Z)
        if len(shape) != 3 or shape[0] < 1 or shape[1] < 2:
            raise InputError(f"Z has shape {shape}, but must be n x d x d, with d of 2 or more.")
        Z = np.array([symmetric_matrix(z, shape[1], f"Z[{i}]") for i, z in enumerate(Z)])
        validate_data(self, Z[0])
        return self._fit(self._problem(Matrices(Z), Z, groups))

    def score(self, X_test: Any, y: None = None) -> float:
        """Mean Gaussian log-likelihood of the rows; -inf if the estimate is not positive definite."""
        check_is_fitted(self)
        rows = validate_data(self, X_test, dtype=np.float64, reset=False) - self.location_
        try:
            factor = cholesky(self.covariance_, lower=True)
        except LinAlgError:
            return -np.inf
        distance = np.sum(solve_triangular(factor, rows.T, lower=True) ** 2) / len(rows)
        return float(-np.log(factor.diagonal()).sum() - (distance + len(factor) * np.log(2 * np.pi)) / 2)

    def _options(self) -> Options:
        if not (is_amount(self.power) and self.power > 0):
            raise InputError(f"power is {self.power!r}, but must be a positive number.")
        if self.floor is not None and not (is_amount(self.floor) and self.floor > 0):
            raise InputError(f"floor is {self.floor!r}, but must be a positive number, or None to choose it.")
        if self.n_factors is not None and not is_count(self.n_factors):
            raise InputError(f"n_factors is {self.n_factors!r}, but must be 0, 1, 2, ..., or None to count them.")
        if not is_count(self.random_state):
            raise InputError(f"random_state is {self.random_state!r}, but must be an integer of 0 or more.")
        return Options(**{field.name: getattr(self, field.name) for field in fields(Options)})

    def _problem(self, responses: Responses, data: np.ndarray, groups: Any) -> Problem:
        options = self._options()
        if not responses.values.any():
            raise InputError("No gene varies, so there is no covariance to fit.")
        floor = self.floor if options.positive_definite == "clip" else None
        tuned = needs_folds(options, floor)
        splits = make_splits(self.cv, responses.n, self.random_state, groups) if tuned else []
        # The workflow passes the design that its groups share.
        if isinstance(self.adjacency, Design):
            return Problem(responses, self.adjacency, splits, options, floor, self.n_factors)
        design = OwnDesign(
            responses,
            splits,
            named_bases(self.bases, responses.size, getattr(self, "feature_names_in_", None)),
            adjacency=self._given_adjacency(data),
            power=self.power,
            signs=options.signs,
            seed=self.random_state,
        )
        return Problem(responses, design, splits, options, floor, self.n_factors)

    def _given_adjacency(self, data: np.ndarray) -> Callable[[np.ndarray], np.ndarray] | None:
        if self.adjacency is None:
            return None
        size, genes = data.shape[1], getattr(self, "feature_names_in_", None)
        if callable(self.adjacency):
            return lambda samples: adjacency_matrix(self.adjacency(data[samples]), size, genes)
        fixed = adjacency_matrix(self.adjacency, size, genes)
        return lambda samples: fixed

    def _fit(self, problem: Problem) -> Self:
        responses, options = problem.responses, problem.options
        self.order_ = options.orders[0] if len(options.orders) == 1 else best_order([problem])
        bases = problem.design.bases(self.order_)
        path = make_path(problem, responses, self.order_)
        choice = choose(problem, path, self.order_)
        trace = choice.trace
        self.lambda_, self.floor_ = float(trace.lambdas[choice.index]), choice.floor
        self.n_nonzero_, self.n_factors_ = int(trace.n_nonzero[choice.index]), path.n_factors
        self.path_ = {
            "lambda": trace.lambdas,
            "criterion": choice.criterion,
            "n_nonzero": trace.n_nonzero,
            "coef": trace.coefficients,
        }
        self.coef_, self.remainder_ = path.parts(self.lambda_)
        del path  # its d x d arrays would add to the peak of the repair
        self.terms_, self.location_ = list(bases.names), responses.location
        self.network_ = bases.combine(self.coef_)
        self.covariance_, self.min_eigenvalue_ = repair(
            self.network_ + self.remainder_, responses.floor_scales(), options.positive_definite, self.floor_
        )
        if bases.dropped and not isinstance(self.adjacency, Design):
            message = f"Dropped {listing(bases.dropped)}: zero, or a combination of the earlier terms."
            warnings.warn(message, LCSMWarning, stacklevel=3)
        return self
