"""Cautions for classical errors, which take all groups to scatter alike.

A row gets one if its own groups scatter clearly more than the rest. That alone is not enough: with three samples a
false call comes just when the larger scatter does not show. So a row also gets one if it is significant only by
the pooled variance, and not by its own groups'.
"""

import numpy as np
from scipy.special import betaincc, fdtrc

from lcsm.numerics.fdr import FDR
from lcsm.numerics.regression import Regression
from lcsm.numerics.tolerances import ROUNDING, TINY

# Cells that hold all but this many of the degrees of freedom have no others to be compared with.
_SAME_DF = 0.01
_MORE_SCATTER = "Its groups scatter more than the others, so the p-value may be too small."
_ONLY_POOLED = "It is significant only if all groups scatter alike."


def variance_cautions(
    fit: Regression, weights: np.ndarray, responses: np.ndarray, cells: np.ndarray, p_values: np.ndarray
) -> np.ndarray:
    """A sentence or "" for each response. ``weights`` are those of a contrast, or the orthonormal ones of a term."""
    members = 1.0 * (cells == np.arange(cells.max() + 1)[:, None])
    df, squares = members @ (1 - fit.leverage), fit.residuals(responses) ** 2
    # A cell without replicates can only be given the pooled variance.
    own = (df > ROUNDING)[:, None]
    variances = np.where(own, members @ squares / np.maximum(df, TINY)[:, None], squares.sum(axis=0) / fit.df)
    products = np.einsum("ci,ij,ik->cjk", members, weights, weights, optimize=True)
    carried = np.trace(products, axis1=1, axis2=2)
    unpooled = _unpooled_p(fit.estimate(weights, responses), products, variances, np.where(own[:, 0], df, fit.df))
    cautions = np.where((p_values < FDR) & (unpooled >= FDR), _ONLY_POOLED, "")
    return np.where(_scatter_more(carried * own[:, 0], variances, df), _MORE_SCATTER, cautions)


def _scatter_more(carried: np.ndarray, variances: np.ndarray, df: np.ndarray) -> np.ndarray:
    """Whether the variance of the cells, weighted by how much of the estimate each carries, is above the pooled one.

    For equal variances their ratio follows a scaled beta distribution, on Satterthwaite's degrees of freedom.
    """
    if carried.any():
        share = carried / carried.sum()
        own_df = 1 / np.sum(share**2 / np.maximum(df, TINY))
        if own_df < df.sum() - _SAME_DF:
            ratio = share @ variances * own_df / np.maximum(df @ variances, TINY)
            return betaincc(own_df / 2, (df.sum() - own_df) / 2, ratio.clip(max=1)) < FDR
    return np.zeros(variances.shape[1], dtype=bool)


def _unpooled_p(estimates: np.ndarray, products: np.ndarray, variances: np.ndarray, df: np.ndarray) -> np.ndarray:
    """Box's approximation for ‖estimates‖² / tr V, with V = Σ variance · products over cells. For one, Welch's test."""
    parts = np.trace(products, axis1=1, axis2=2)[:, None] * variances + TINY
    shares = parts / parts.sum(axis=0)
    covariance = np.einsum("cm,cjk->mjk", variances / parts.sum(axis=0), products)
    numerator_df = 1 / np.maximum(np.square(covariance).sum(axis=(1, 2)), ROUNDING)
    return fdtrc(
        numerator_df, 1 / (shares**2 / df[:, None]).sum(axis=0), (estimates**2).sum(axis=0) / parts.sum(axis=0)
    )
