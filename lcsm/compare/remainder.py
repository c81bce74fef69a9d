"""The `remainder` test: do the groups differ in the covariance that the bases cannot express?"""

import numpy as np

from lcsm.compare.kernel import kernel_statistic
from lcsm.compare.layout import Layout
from lcsm.compare.model import Model, matrix_powers, scores_and_gram, whitener
from lcsm.compare.permutation import Statistic, UntestableError


def remainder_statistic(rows: np.ndarray, layout: Layout, model: Model) -> Statistic:
    kernel = (rows @ rows.T) ** 2
    # The squared norm of the pooled covariance, without the bias of a row paired with itself.
    unit = float(kernel.mean(where=layout.subject[:, None] != layout.subject))
    if unit <= 0:
        raise UntestableError("no gene varies within the groups")
    inside = coordinates(rows, allowed_directions(rows, model))
    if inside.shape[1] >= rows.shape[1] * (rows.shape[1] + 1) // 2:
        raise UntestableError("the bases leave no remainder in so few genes")
    kernel -= inside @ inside.T
    return kernel_statistic(kernel, layout, unit)


def allowed_directions(rows: np.ndarray, model: Model) -> list[np.ndarray]:
    """The matrices besides I along which the groups may differ: the bases, and S² if A is among them.

    A high power of a correlation is so noisy that a change of strength alone leaks past the estimated A.
    The square of the pooled covariance holds the module's main factors with little noise, and stops that.
    """
    if not model.order:
        return model.extra
    adjacency = model.adjacency(rows)
    like = rows.astype(adjacency.dtype)
    return [*matrix_powers(adjacency, model.order), np.linalg.multi_dot([like.T, like, like.T, like]), *model.extra]


def coordinates(rows: np.ndarray, bases: list[np.ndarray]) -> np.ndarray:
    """Each row's yyᵀ in an orthonormal basis of the span of I and ``bases``."""
    scores, gram = scores_and_gram(rows, bases)
    traces = np.array([np.trace(basis, dtype=float) for basis in bases])
    gram = np.block([[np.array([[rows.shape[1]]]), traces[None]], [traces[:, None], gram]])
    return np.column_stack([(rows**2).sum(axis=1), scores]) @ whitener(gram)
