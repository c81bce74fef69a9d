"""Which genes go on to the network."""

import numpy as np

from lcsm.data.config import PreprocessConfig
from lcsm.data.journal import Journal
from lcsm.data.study import Study
from lcsm.errors import InputError
from lcsm.numerics.tolerances import RIDGE, ROUNDING

MIN_GENES = 2


def drop_genes(study: Study, unwanted: np.ndarray, reason: str, journal: Journal, fix: str) -> Study:
    """Leave genes out and record why. ``fix`` is the advice if too few remain."""
    if not unwanted.any():
        return study
    count = int(unwanted.sum())
    if unwanted.size - count < MIN_GENES:
        raise InputError(f"Too few genes remain: {count:,} of {unwanted.size:,} are {reason}. {fix}")
    journal.exclude("gene", study.values.columns[unwanted], reason)
    journal.info(f"Left out {count:,} of {unwanted.size:,} genes: {reason}.")
    return study.keep_genes(~unwanted)


def drop_mostly_missing(study: Study, journal: Journal) -> Study:
    for name in study.group_names:
        share = np.isnan(study.values.to_numpy())[study.in_group(name)].mean(axis=0)
        reason = f"missing in over half of group {name!r}"
        study = drop_genes(study, share > 0.5, reason, journal, "Exclude the samples that lack values.")
    return study


def drop_constant(study: Study, journal: Journal, when: str = "") -> Study:
    """A gene that does not vary within a group has no correlations there."""
    for name in study.group_names:
        values = study.values.to_numpy()
        # Normalising and adjusting leave rounding error where the exact answer is a constant.
        noise = ROUNDING * np.maximum(np.nanmax(values, axis=0), -np.nanmin(values, axis=0))
        block = values[study.in_group(name)]
        flat = np.nanmax(block, axis=0) - np.nanmin(block, axis=0) <= np.maximum(noise, RIDGE * bool(when))
        reason = f"constant in group {name!r} {when}".rstrip()
        study = drop_genes(study, flat, reason, journal, "Check that the group's samples are not copies.")
    return study


def low_counts(normalised: np.ndarray, min_count: float, min_samples: int) -> np.ndarray:
    return np.sum(normalised >= min_count, axis=0) < min_samples


def variability(study: Study, cv: str) -> np.ndarray:
    """Each gene's coefficient of variation, from its logs.

    ``linear`` is the pooled within-group sd of the logs, which ranks genes as the CV of their linear values
    does. ``literal`` is sd / |mean| of the logs themselves, over all samples.
    """
    values = study.values.to_numpy()
    if cv == "literal":
        with np.errstate(divide="ignore"):
            return np.nanstd(values, axis=0, ddof=1) / np.abs(np.nanmean(values, axis=0))
    squares = sum(np.nansum(study.centred(name) ** 2, axis=0) for name in study.group_names)
    return np.sqrt(squares / (np.sum(~np.isnan(values), axis=0) - len(study.group_names)))


def keep_variable(study: Study, settings: PreprocessConfig, journal: Journal) -> Study:
    drop_low_cv, max_genes = settings.drop_low_cv, settings.max_genes
    n_genes = study.values.shape[1]
    # Single precision makes ties of scores that differ only by rounding; genes are in ID order already.
    order = np.argsort(-variability(study, settings.cv).astype(np.float32), kind="stable")
    rank = np.argsort(order)
    kept = n_genes - int(round(drop_low_cv * n_genes, 6))  # 0.29 x 100 is 28.999...
    reason = f"among the {100 * drop_low_cv:g}% with the lowest coefficient of variation"
    study = drop_genes(study, rank >= kept, reason, journal, "Lower preprocess.drop_low_cv.")
    if max_genes is None:
        return study
    reason = f"not among the {max_genes:,} most variable"
    return drop_genes(study, rank[rank < kept] >= max_genes, reason, journal, "Raise preprocess.max_genes.")
