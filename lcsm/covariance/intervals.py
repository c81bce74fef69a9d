"""Confidence intervals for the unpenalised coefficients, given the bases.

The least-squares α is the mean over samples of the scores G⁻¹(yᵀBⱼy)ⱼ, G being the bases' Gram matrix.
The scores are skewed like χ², so the intervals use the transformed t of Hall (1992).
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from lcsm.covariance.bases import Bases
from lcsm.data.design import Design
from lcsm.numerics.linear import model_space
from lcsm.numerics.skewness import uncorrected
from lcsm.numerics.tolerances import TINY

CONFIDENCE = 0.95
# One degree of freedom gives no variance. The half allows for rounding.
_FEWEST_DEGREES = 1.5
_INTERVAL = ["se", "ci_low", "ci_high"]


def coefficient_intervals(values: np.ndarray, design: Design, bases: Bases) -> tuple[pd.DataFrame, pd.DataFrame]:
    """95% intervals for each group's coefficients, and for their differences in the design's pairs.

    ``values`` is samples x genes, centred within groups and without the covariates' pooled effects.
    ``unpenalised`` and ``difference`` come from S = YᵀY / n, which is biased towards 0 by
    the degrees of freedom spent; the intervals are not, so a very precise estimate can lie outside its own.
    """
    names, group, subject, terms = design.names, design.group, design.subject, bases.names
    free = 1 - _leverage(group, design.covariates)
    scores = bases.scores(np.nan_to_num(values))

    plain = [scores[group == code].mean(axis=0) for code in range(len(names))]
    means = [
        _Mean.of(scores[group == code], free[group == code], subject[group == code], subject.max() + 1)
        for code in range(len(names))
    ]
    each = [
        (name, *row)
        for name, estimate, mean in zip(names, plain, means, strict=True)
        for row in zip(terms, estimate, *mean.interval(), strict=True)
    ]
    codes = [(pair, names.index(pair.group), names.index(pair.reference)) for pair in design.pairs]
    between = [
        (pair.label, pair.group, *row)
        for pair, own, base in codes
        for row in zip(terms, plain[own] - plain[base], *means[own].minus(means[base]).interval(), strict=True)
    ]
    return (
        pd.DataFrame(each, columns=["group", "term", "unpenalised", *_INTERVAL]),
        pd.DataFrame(between, columns=["contrast", "group", "term", "difference", *_INTERVAL]),
    )


def _leverage(group: np.ndarray, covariates: np.ndarray) -> np.ndarray:
    indicators = group[:, None] == np.arange(1, group.max() + 1)
    return (model_space(np.column_stack([indicators, covariates])) ** 2).sum(axis=1)


@dataclass(frozen=True)
class _Mean:
    """An unbiased estimate per term, each subject's share of its error, and the degrees of freedom."""

    value: np.ndarray
    influence: np.ndarray
    freedom: np.ndarray

    @classmethod
    def of(cls, scores: np.ndarray, free: np.ndarray, subject: np.ndarray, n_subjects: int) -> "_Mean":
        """``free`` is one minus each sample's leverage: the share of its variance that its residual has."""
        n, own_subjects = len(free), len(set(subject))
        total = free.sum() if free.sum() > _FEWEST_DEGREES and own_subjects > 1 else np.nan
        value = scores.sum(axis=0) / total
        influence = np.zeros((n_subjects, scores.shape[1]))
        # Scaled so that for Gaussian data se² is unbiased for 2σ⁴ / total, the variance of a variance.
        inflation = np.sqrt(n / total * own_subjects / max(own_subjects - 1, 1))
        np.add.at(influence, subject, (scores - free[:, None] * value) / total * inflation)
        return cls(value, influence, np.full(scores.shape[1], min(total, own_subjects - 1)))

    def minus(self, other: "_Mean") -> "_Mean":
        own, theirs = (self.influence**2).sum(axis=0), (other.influence**2).sum(axis=0)
        share = own / np.maximum(own + theirs, TINY)
        freedom = 1 / (share**2 / self.freedom + (1 - share) ** 2 / other.freedom)
        # Pairs count once.
        involved = (self.influence.any(axis=1) | other.influence.any(axis=1)).sum()
        return _Mean(self.value - other.value, self.influence - other.influence, freedom.clip(max=involved - 1))

    def interval(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        se = np.sqrt((self.influence**2).sum(axis=0))
        skew = ((self.influence / np.where(se > 0, se, 1.0)) ** 3).sum(axis=0)
        quantile = stdtrit(self.freedom, (1 + CONFIDENCE) / 2)
        return (
            se,
            self.value - se * uncorrected(quantile, skew),
            self.value - se * uncorrected(-quantile, skew),
        )
