"""The `correlation` test: do the groups' correlation matrices differ, whatever their variances?

With genes standardised within each group and R the pooled correlation, a row z has the feature

    ψ(z)ₖₗ = zₖzₗ - Rₖₗ (zₖ² + zₗ²) / 2,

whose mean over a group is that group's correlation minus R. The second term is, to first order, what
standardising a permuted group again would do; without it the test is blind.
"""

import numpy as np

from lcsm.covariance.comparison.kernel import kernel_statistic
from lcsm.covariance.comparison.layout import Layout
from lcsm.covariance.comparison.model import blocks, unit_columns
from lcsm.covariance.comparison.permutation import Statistic, UntestableError


def correlation_statistic(rows: np.ndarray, layout: Layout) -> Statistic:
    varies = varying_genes(rows, layout.group)
    n_genes = int(varies.sum())
    if n_genes < 2:
        raise UntestableError("fewer than two genes vary in every group")
    standard = rows[:, varies]
    for code, size in enumerate(layout.sizes):
        standard[layout.group == code] = unit_columns(standard[layout.group == code]) * np.sqrt(size)
    return kernel_statistic(influence_kernel(standard), layout, unit=n_genes * (n_genes - 1))


def varying_genes(residuals: np.ndarray, group: np.ndarray) -> np.ndarray:
    return np.all([residuals[group == code].any(axis=0) for code in np.unique(group)], axis=0)


def influence_kernel(standard: np.ndarray) -> np.ndarray:
    """⟨ψ(zᵢ), ψ(zⱼ)⟩ for all pairs of rows, without a d x d matrix."""
    squares = standard**2
    partner = np.empty_like(standard)
    kernel = standard @ standard.T
    pulled = standard * (kernel @ standard) / len(standard)
    for block in blocks(standard.shape[1]):
        r2 = (standard.T @ standard[:, block] / len(standard)) ** 2
        partner[:, block] = (squares @ r2 + squares[:, block] * r2.sum(axis=0)) / 4 - pulled[:, block]
    kernel **= 2
    half = squares @ partner.T
    kernel += half
    kernel += half.T
    return kernel
