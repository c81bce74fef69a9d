"""From values as they were read to filtered, adjusted logs."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from lcsm.data.journal import Journal
from lcsm.data.study import Study
from lcsm.errors import InputError, listing, suggestion
from lcsm.preprocess.adjust import adjusted_values
from lcsm.preprocess.filters import drop_constant, drop_genes, drop_mostly_missing, keep_variable, low_counts
from lcsm.preprocess.normalise import log_linear, normalised_counts
from lcsm.preprocess.scale import LOG_CEILING, SCALES, detect_scale

_WORDS = {"counts": "counts", "linear": "linear values", "log": "logs"}


def preprocess(
    study: Study,
    journal: Journal,
    *,
    values: str = "auto",
    min_count: float = 10,
    drop_low_cv: float = 0.25,
    cv: str = "linear",
    max_genes: int | None = None,
    adjust_for: Sequence[str] = (),
) -> tuple[Study, str]:
    """The study on the log scale, and the scale that it came in: counts, linear or log.

    Missing values stay NaN, genes are not centred, and every gene varies within every group.
    """
    for key, choice, choices in [("values", values, ("auto", *SCALES)), ("cv", cv, ("linear", "literal"))]:
        if choice not in choices:
            raise InputError(f"preprocess.{key} cannot be {choice!r}. {suggestion(choice, choices)}")
    scale = _settle_scale(study, values, journal)
    if scale == "counts":
        study = _log_counts(study, min_count, journal)
    else:
        study = drop_constant(drop_mostly_missing(study, journal), journal)
    if scale == "linear":
        study = _with_values(study, log_linear(study.values.to_numpy(), journal))
    if scale != "log":
        study = drop_constant(study, journal, "after normalisation")
    if adjust_for:
        study = _with_values(study, adjusted_values(study, adjust_for, journal))
        study = drop_constant(study, journal, "after adjustment")
    study = keep_variable(study, journal, drop_low_cv=drop_low_cv, cv=cv, max_genes=max_genes)
    journal.info(f"{study.values.shape[1]:,} genes and {len(study.values):,} samples go on to the analysis.")
    return study, scale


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


def _log_counts(study: Study, min_count: float, journal: Journal) -> Study:
    normalised = normalised_counts(study.values, journal)
    smallest = min(study.group_sizes.values())
    reason = f"short of {min_count:g} normalised counts in {smallest} samples"
    low = low_counts(normalised, min_count, smallest)
    kept = drop_genes(study, low, reason, journal, "Lower preprocess.min_count, or check preprocess.values.")
    # Judged on raw counts: size factors would lend a constant gene the variation of sequencing depth.
    kept = drop_constant(drop_mostly_missing(kept, journal), journal)
    return _with_values(kept, np.log2(normalised[:, study.values.columns.isin(kept.values.columns)] + 1))


def _with_values(study: Study, values: np.ndarray) -> Study:
    frame = pd.DataFrame(values, index=study.values.index, columns=study.values.columns, copy=False)
    return replace(study, values=frame)
