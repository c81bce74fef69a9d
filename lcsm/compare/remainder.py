"""The `remainder` test: do the groups differ in the covariance that the bases cannot express?"""

import numpy as np

from lcsm.compare.kernel import kernel_statistic
from lcsm.compare.model import STRIP, Model, matrix_powers, scores_and_gram, whitener
from lcsm.compare.permutation import Statistic, UntestableError
from lcsm.covariance.bases import EXACT_GENES
from lcsm.numerics.blocks import row_blocks
from lcsm.numerics.layout import Layout
from lcsm.numerics.linear import main_axes, unit_columns


class Span:
    """What I and ``bases`` can express of each row's yyᵀ."""

    def __init__(self, rows: np.ndarray, bases: list[np.ndarray]) -> None:
        scores, gram = scores_and_gram(rows, bases)
        traces = np.array([np.trace(basis, dtype=float) for basis in bases])
        gram = np.block([[np.array([[rows.shape[1]]]), traces[None]], [traces[:, None], gram]])
        self.rows, self.bases, self.whitener = rows, bases, whitener(gram)
        self.coordinates = np.column_stack([(rows**2).sum(axis=1), scores]) @ self.whitener
        """In an orthonormal basis of the span."""


def remainder_statistic(span: Span, layout: Layout) -> Statistic:
    rows, inside = span.rows, span.coordinates
    kernel = (rows @ rows.T) ** 2
    # The squared norm of the pooled covariance, without the bias of a row paired with itself.
    unit = float(kernel.mean(where=layout.subject[:, None] != layout.subject))
    if unit <= 0:
        raise UntestableError("no gene varies within the groups")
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


def pattern_directions(standard: np.ndarray) -> list[np.ndarray]:
    """For standardised rows: the directions in which their correlations R move if only the strength changes.

    The remainder is then a change of pattern. A gene with the loading ρ on a factor whose variance changes moves by
    ρ(1 - ρ²), so weak genes lose a larger share. R² holds the main factors with little noise.
    """
    unit: np.ndarray = unit_columns(standard).astype(np.float64 if standard.shape[1] <= EXACT_GENES else np.float32)
    axis = main_axes(unit, 1)[:, 0]
    loadings = (np.linalg.norm(unit @ axis) * axis).astype(unit.dtype)
    uneven = np.outer(loadings, loadings**3)
    return [unit.T @ unit, np.linalg.multi_dot([unit.T, unit, unit.T, unit]), uneven + uneven.T]


def remainder_by_gene(span: Span, layout: Layout) -> np.ndarray:
    """Each gene's sum of squares in what the bases leave of the difference between two groups' covariances."""
    rows, bases, weights = span.rows, span.bases, (np.array([-1, 1]) / layout.sizes)[layout.group]
    first, *others = span.whitener @ (weights @ span.coordinates)
    totals = np.empty(rows.shape[1])
    for block in row_blocks(len(totals), STRIP):
        left = (weights[:, None] * rows[:, block]).T @ rows - sum(
            c * b[block] for c, b in zip(others, bases, strict=True)
        )
        left[:, block] -= first * np.eye(len(left))
        totals[block] = np.vecdot(left, left)
    return totals
