"""A module's level: one eigengene over samples of any groups, and the loadings that give it for new ones."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from lcsm.data.gene_lists import GeneSets
from lcsm.numerics.linear import (
    coefficients_on,
    eigengene_loadings,
    fill_missing,
    model_space,
    predicted,
    residualise,
    unit_columns,
)

# Loadings that sum to less than this are half up and half down.
_BALANCED = 1e-8
# The few genes that are left to a sample which lacks most are not scaled up by more than 1 / this.
_LEAST_OBSERVED = 0.25


@dataclass(frozen=True)
class Loadings:
    axis: np.ndarray
    """The first principal axis of the standardised genes. It rises with their mean."""
    weights: np.ndarray
    """The axis over each gene's spread, to apply to genes in their own units."""

    @classmethod
    def of(cls, residuals: np.ndarray) -> Self:
        """From samples x genes with mean 0 and no gaps."""
        axis, norms = eigengene_loadings(unit_columns(residuals)), np.linalg.norm(residuals, axis=0)
        # A module that is half up and half down has no mean to follow; its largest loading decides.
        lean = axis.sum() if abs(axis.sum()) > _BALANCED else axis[np.abs(axis).round(8).argmax()]
        return cls(np.sign(lean) * axis, np.sign(lean) * axis / np.where(norms > 0, norms, np.inf))

    def scores(self, residuals: np.ndarray, observed: np.ndarray) -> np.ndarray:
        """Least squares on each sample's observed genes, so that gaps do not pull it towards the mean."""
        return np.where(observed, residuals, 0) @ self.weights / np.maximum(observed @ self.axis**2, _LEAST_OBSERVED)


@dataclass(frozen=True)
class Level:
    """The first principal component of the standardised genes, with mean 0 and sd 1 in the fitted samples.

    Nothing here knows the groups, or the component would lean towards their chance differences. The
    loadings come from the data without the covariates' span, which an earlier adjustment cannot change.
    """

    means: np.ndarray
    """(1 + k) x genes: the coefficients of [1, covariates]."""
    loadings: Loadings
    centre: float = 0.0
    spread: float = 1.0

    @classmethod
    def fit(cls, values: np.ndarray, covariates: np.ndarray) -> Self:
        space = model_space(covariates)
        filled = fill_missing(values, space)
        residuals, means = residualise(filled, space), coefficients_on(covariates, filled)
        if not residuals.any():
            return cls(means, Loadings(*np.zeros((2, values.shape[1]))))
        raw = cls(means, Loadings.of(residuals))
        scores = raw.of(values, covariates)
        return replace(raw, centre=scores.mean(), spread=scores.std(ddof=1))

    def of(self, values: np.ndarray, covariates: np.ndarray) -> np.ndarray:
        """For any samples, each on its own. NaN is missing."""
        expected = predicted(covariates, self.means)
        scores = expected @ self.loadings.weights + self.loadings.scores(values - expected, ~np.isnan(values))
        return (scores - self.centre) / self.spread


def module_level(values: np.ndarray, covariates: np.ndarray) -> np.ndarray:
    return Level.fit(values, covariates).of(values, covariates)


def module_levels(values: pd.DataFrame, members: GeneSets, covariates: np.ndarray) -> pd.DataFrame:
    """Samples x modules."""
    levels = {name: module_level(values[genes].to_numpy(), covariates) for name, genes in members.items()}
    return pd.DataFrame(levels, values.index, dtype=float)
