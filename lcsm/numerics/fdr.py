"""False discovery rates."""

import numpy as np
from numpy.typing import ArrayLike

FDR = 0.05
"""The q-value below which the figures and the report call something a finding."""


def q_values(p_values: ArrayLike) -> np.ndarray:
    """Benjamini-Hochberg. A missing p-value stays missing and is not counted.

    scipy has this, but refuses missing values, and importing scipy.stats would slow every job.
    """
    p = np.asarray(p_values, dtype=float)
    order = np.argsort(p)[: np.isfinite(p).sum()]
    scaled = p[order] * len(order) / np.arange(1, len(order) + 1)
    q = np.full(len(p), np.nan)
    q[order] = np.minimum.accumulate(scaled[::-1])[::-1]
    return q


def simes(p_values: ArrayLike) -> float:
    """One p-value for "none of these is real" (Simes 1986). It is the smallest of their q-values."""
    return float(np.fmin.reduce(q_values(p_values), initial=np.nan))
