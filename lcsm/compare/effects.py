"""Contrasts and terms of the linear model, for modules' levels and for single genes."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from scipy.special import fdtrc, stdtrit

from lcsm.compare.contrasts import compared_samples
from lcsm.compare.expression import shift_size
from lcsm.compare.variances import variance_cautions
from lcsm.covariance.intervals import CONFIDENCE
from lcsm.data.design import Design
from lcsm.data.formula import Term
from lcsm.numerics.linear import by_pattern, fill_missing, model_space
from lcsm.numerics.regression import Regression, two_sided, variance_ratio
from lcsm.numerics.tolerances import ROUNDING

ROBUST_FROM = 8
"""In smaller groups their own variances are too uncertain: robust errors would lose most of the power."""
# Hotelling's test needs more subjects than it has contrasts. Rounding must not pass for a degree of freedom.
_FEWEST_DF = 1e-6
_CONFOUNDED = "The covariates are confounded with this, so it cannot be estimated."
_UNREPLICATED = "There are too few replicates or subjects to estimate the error of this."


def uses_robust_errors(design: Design, errors: str) -> bool:
    smallest = np.bincount(design.model.cells(len(design.group))).min()
    return design.paired or errors == "robust" or (errors == "auto" and smallest >= ROBUST_FROM)


class LevelFit:
    """The design's model, fitted to samples x modules. With repeated measures, give it one module at a time."""

    def __init__(self, levels: pd.DataFrame, design: Design, errors: str) -> None:
        self._design, self._modules, self._values = design, levels.columns, levels.to_numpy()
        ratio = variance_ratio(design.matrix, design.subject, self._values) if design.paired else 0
        self._fit = Regression(design.matrix, design.subject if uses_robust_errors(design, errors) else None, ratio)
        self._residuals = self._fit.residuals(self._values)
        self._cells = design.model.cells(len(levels))

    def effects(self) -> Iterator[pd.DataFrame]:
        for contrast in self._design.contrasts:
            weights = self._fit.weights(contrast.weights)
            estimate, se, df = _single(self._fit, weights, self._values, self._residuals)
            margin, p_value = stdtrit(df, (1 + CONFIDENCE) / 2) * se, two_sided(estimate / se, df)
            caution = np.where(np.isnan(se), _CONFOUNDED if weights is None else _UNREPLICATED, "")
            if weights is not None and not self._fit.robust and self._fit.df:
                caution = variance_cautions(self._fit, weights, self._values, self._cells, p_value)
            yield pd.DataFrame(
                {
                    "module": self._modules,
                    "contrast": contrast.label,
                    "estimate": estimate,
                    "se": se,
                    "ci_low": estimate - margin,
                    "ci_high": estimate + margin,
                    "df": df,
                    "p_value": p_value,
                    "caution": caution,
                }
            )

    def terms(self) -> Iterator[pd.DataFrame]:
        """Type II tests: what a term adds to all the terms that do not contain it."""
        model = self._design.model
        for term in model.terms:
            constant = any(not np.ptp(model.variables[name].values) for name in term)
            if not (constant or set(term) <= set(model.adjusted)):
                others = [other for other in model.terms if not set(term) <= set(other)]
                yield self._joint([*others, term], others).assign(term=":".join(term))

    def expression_tests(self) -> Iterator[pd.DataFrame]:
        """The contrasts between groups again, with the shift in within-group sds as their effect."""
        design, model = self._design, self._design.model
        plain = Regression(design.matrix)
        within = np.linalg.norm(plain.residuals(self._values), axis=0)
        sd = np.where(within > 0, within, np.nan) / np.sqrt(max(plain.df, 1))
        effects = {contrast.label: rows for contrast, rows in zip(design.contrasts, self.effects(), strict=True)}
        for samples in compared_samples(design):
            if samples.group:
                rows = effects[samples.label]
                rows = rows.assign(statistic=(rows["estimate"] / rows["se"]) ** 2, effect=rows["estimate"] / sd)
            else:
                rows = self._joint(model.terms, [term for term in model.terms if not set(term) & set(model.factors)])
                means = np.array([self._values[own].mean(axis=0) for own in design.masks.values()])
                rows["effect"] = [shift_size(column[1:] - column[0], design.sizes) for column in (means / sd).T]
            labels = {"contrast": samples.label, "group": samples.group, "reference": samples.reference}
            yield rows.assign(**labels, test="expression", n_permutations=0)

    def _joint(self, larger: Sequence[Term], smaller: Sequence[Term]) -> pd.DataFrame:
        """Wald's statistic as an F. A robust covariance on η degrees of freedom makes it Hotelling's T²."""
        fit, model, n = self._fit, self._design.model, len(self._values)
        weights = fit.added_by(model.matrix(n, larger), model.matrix(n, smaller))
        k = weights.shape[1]
        table = pd.DataFrame({"module": self._modules, "df": k, "statistic": np.nan, "df_error": np.nan})
        if not k:
            return table.assign(p_value=np.nan, caution=_CONFOUNDED)
        covariance, eta = fit.covariance(weights, self._residuals)
        df = eta - (k - 1) * fit.robust
        if not df > _FEWEST_DF:
            return table.assign(p_value=np.nan, caution=_UNREPLICATED)
        estimates = fit.estimate(weights, self._values).T
        usable = np.linalg.matrix_rank(covariance, hermitian=True) == k
        wald = np.einsum("mi,mij,mj->m", estimates, np.linalg.pinv(covariance, hermitian=True), estimates)
        statistic = np.where(usable, wald / k * df / eta, np.nan)
        p_value = np.maximum(fdtrc(k, df, statistic), np.finfo(float).tiny)
        caution = "" if fit.robust else variance_cautions(fit, weights, self._values, self._cells, p_value)
        return table.assign(statistic=statistic, df_error=df, p_value=p_value, caution=caution)


def gene_contrasts(values: pd.DataFrame, design: Design, errors: str) -> Iterator[pd.DataFrame]:
    """Each gene's change for each contrast, on the samples that have the gene."""
    matrix, data = design.matrix, values.to_numpy()
    ratio = variance_ratio(matrix, design.subject, fill_missing(data, model_space(matrix))) if design.paired else 0
    subject = design.subject if uses_robust_errors(design, errors) else None
    found = np.full((len(design.contrasts), 2, data.shape[1]), np.nan)
    for rows, genes in by_pattern(data) if design.contrasts else ():
        fit, part = (
            Regression(matrix[rows], None if subject is None else subject[rows], ratio),
            data[np.ix_(rows, genes)],
        )
        residuals = fit.residuals(part)
        for own, contrast in zip(found, design.contrasts, strict=True):
            estimate, se, df = _single(fit, fit.weights(contrast.weights), part, residuals)
            own[:, genes] = estimate, two_sided(estimate / se, df)
    for (estimate, p_value), contrast in zip(found, design.contrasts, strict=True):
        yield pd.DataFrame(
            {"gene": values.columns, "contrast": contrast.label, "estimate": estimate, "p_value": p_value}
        )


def _single(
    fit: Regression, weights: np.ndarray | None, responses: np.ndarray, residuals: np.ndarray
) -> tuple[np.ndarray, np.ndarray, float]:
    """Each response's estimate and standard error, and the degrees of freedom."""
    if weights is None:
        return np.full(responses.shape[1], np.nan), np.full(responses.shape[1], np.nan), np.nan
    covariance, df = fit.covariance(weights, residuals)
    se = np.sqrt(covariance[:, 0, 0])
    rounding = ROUNDING * np.linalg.norm(weights) * np.abs(responses).max(axis=0)
    return fit.estimate(weights, responses)[0], np.where(se > rounding, se, np.nan), df
