"""From values as they were read to filtered, adjusted logs."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lcsm.data.columns import covariate_matrix
from lcsm.data.config import Config
from lcsm.data.journal import Journal
from lcsm.data.scope import is_pooled
from lcsm.data.study import Study
from lcsm.errors import InputError, listing
from lcsm.numerics.linear import predicted
from lcsm.preprocess.adjust import covariate_effects
from lcsm.preprocess.filters import (
    drop_constant,
    drop_genes,
    drop_mostly_missing,
    keep_variable,
    low_counts,
    samples_to_count_in,
)
from lcsm.preprocess.normalise import log_counts, log_linear, normalised_counts
from lcsm.preprocess.recipe import Recipe
from lcsm.preprocess.scale import LOG_CEILING, detect_scale

_WORDS = {"counts": "counts", "linear": "linear values", "log": "logs"}


@dataclass(frozen=True)
class Prepared:
    study: Study
    """On the log scale. Missing values stay NaN, and genes are not centred."""
    scale: str
    """What the values came as: counts, linear or log."""
    recipe: Recipe


def prepare(study: Study, config: Config, journal: Journal) -> Prepared:
    settings, pooled = config.preprocess, is_pooled(study.group_sizes, config.network.scope)
    scale = _settle_scale(study, settings.values, journal)
    reference, offset = pd.Series(dtype=float), 0.0
    if scale == "counts":
        study, reference = _log_counts(study, settings.min_count, pooled, journal)
    else:
        study = drop_constant(drop_mostly_missing(study, pooled, journal), pooled, journal)
    if scale == "linear":
        logs, offset = log_linear(study.values.to_numpy(), journal)
        study = study.with_values(logs)
    if scale != "log":
        study = drop_constant(study, pooled, journal, "after normalisation")
    genes, effects = study.values.columns, np.zeros((1, study.values.shape[1]))
    if settings.adjust_for:
        effects = covariate_effects(study, settings.adjust_for, pooled, journal)
        study = study.with_values(
            study.values.to_numpy() - predicted(covariate_matrix(study.samples, settings.adjust_for), effects)
        )
        study = drop_constant(study, pooled, journal, "after adjustment")
    study = keep_variable(study, settings, pooled, journal)
    journal.info(f"{study.values.shape[1]:,} genes and {len(study.values):,} samples go on to the analysis.")
    return Prepared(study, scale, Recipe(reference, offset, effects[:, genes.get_indexer(study.values.columns)]))


def _settle_scale(study: Study, setting: str, journal: Journal) -> str:
    values = study.values.to_numpy()
    tops = np.nanmax(values, axis=1)
    if setting == "auto":
        _require_one_scale(study, tops)
        setting, evidence = detect_scale(values)
        journal.info(f"The values were taken for {_WORDS[setting]}: {evidence}.")
    else:
        journal.info(f"The values were read as {_WORDS[setting]}, as preprocess.values says.")
    if setting == "log":
        journal.info("Logs are used as they are, with no normalisation between samples.")
        if np.median(tops) > LOG_CEILING:
            journal.warn(f"The values reach {tops.max():,.0f}, too high for logs. Check preprocess.values.")
    return setting


def _require_one_scale(study: Study, tops: np.ndarray) -> None:
    """Files from different sources may hold logs for one group and counts for another."""
    typical = {name: float(np.median(tops[study.in_group(name)])) for name in study.group_names}
    low, high = min(typical, key=typical.__getitem__), max(typical, key=typical.__getitem__)
    if typical[low] <= LOG_CEILING < typical[high] / 4:
        raise InputError(
            f"Group {low!r} looks like logs (up to about {typical[low]:.3g}) and group {high!r} does not "
            f"(up to about {typical[high]:,.0f}). Put all groups on one scale, or set preprocess.values."
        )
    if np.median(tops) <= LOG_CEILING / 2 and (large := tops > 4 * LOG_CEILING).any():
        raise InputError(
            f"Most samples look like logs, but {listing(study.values.index[large])} reach {tops.max():,.0f}. "
            "Correct or exclude them, or set preprocess.values."
        )


def _log_counts(study: Study, min_count: float, pooled: bool, journal: Journal) -> tuple[Study, pd.Series]:
    normalised, reference = normalised_counts(study.values, journal)
    needed = samples_to_count_in(study.group_sizes.values())
    reason = f"short of {min_count:g} normalised counts in {needed} samples"
    low = low_counts(normalised, min_count, needed)
    kept = drop_genes(study, low, reason, journal, "Lower preprocess.min_count, or check preprocess.values.")
    # Judged on raw counts: size factors would lend a constant gene the variation of sequencing depth.
    kept = drop_constant(drop_mostly_missing(kept, pooled, journal), pooled, journal)
    return kept.with_values(log_counts(normalised[:, study.values.columns.isin(kept.values.columns)])), reference
