"""The `remainder` test: do the groups differ in the covariance that the bases cannot express?"""

import numpy as np

from lcsm.covariance.comparison.kernel import kernel_statistic
from lcsm.covariance.comparison.layout import Layout
from lcsm.covariance.comparison.model import Model, powers, scores_and_gram, whitener
from lcsm.covariance.comparison.permutation import Statistic, UntestableError


def remainder_statistic(rows: np.ndarray, layout: Layout, model: Model) -> Statistic:
    kernel = (rows @ rows.T) ** 2
    # The squared norm of the pooled covariance, without the bias of a row paired with itself.
    unit = float(kernel.mean(where=layout.subject[:, None] != layout.subject))
    if unit <= 0:
        raise UntestableError("no gene varies within the groups")
    inside = coordinates(
        rows, (powers(model.adjacency(rows), model.order) if model.order else []) + model.extra
    )
    if inside.shape[1] >= rows.shape[1] * (rows.shape[1] + 1) // 2:
        raise UntestableError("the bases leave no remainder in so few genes")
    kernel -= inside @ inside.T
    return kernel_statistic(kernel, layout, unit)


def coordinates(rows: np.ndarray, bases: list[np.ndarray]) -> np.ndarray:
    """Each row's yyᵀ in an orthonormal basis of the span of I and ``bases``."""
    scores, gram = scores_and_gram(rows, bases)
    traces = np.array([np.trace(basis, dtype=float) for basis in bases])
    gram = np.block([[np.array([[rows.shape[1]]]), traces[None]], [traces[:, None], gram]])
    return np.column_stack([(rows**2).sum(axis=1), scores]) @ whitener(gram)
