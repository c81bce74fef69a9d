"""Tell counts, linear values and logs apart."""

from typing import NamedTuple

import numpy as np

from lcsm.errors import InputError

LOG_CEILING = 50.0
"""No log2 of a count or an intensity gets this high."""

_CHOOSE = "Set preprocess.values to counts, linear or log."
_SAMPLED_CELLS = 2_000_000


class Scale(NamedTuple):
    name: str
    evidence: str


def detect_scale(values: np.ndarray) -> Scale:
    """The scale of a samples x genes matrix and the reason for thinking so. Stops where it is unclear."""
    largest = max(np.nanmax(values), -np.nanmin(values))
    part = values[:, :: max(1, values.size // _SAMPLED_CELLS)]
    seen = part[~np.isnan(part)]
    if largest <= LOG_CEILING:
        return _small_values(part, seen)
    mostly_small = np.quantile(np.abs(seen), 0.99) <= 0.6 * LOG_CEILING and not _spread_follows_mean(part)
    if mostly_small or np.nanmax(values) <= LOG_CEILING:
        raise InputError(
            f"The expression values look like logs, but some are as far from zero as {largest:g}. "
            f"If those stand for missing values, replace them by NA. Otherwise: {_CHOOSE}"
        )
    if np.mean(seen < 0) > 0.3:
        raise InputError(
            f"The expression values reach {largest:g}, too large for logs, yet {np.mean(seen < 0):.0%} are "
            "negative. Give uncentred values, or set preprocess.values to log to use them as they are."
        )
    if np.nanmin(values) < 0:
        return Scale("linear", f"they reach {largest:,.0f} and some are negative")
    return _counts_or_linear(np.nansum(values, axis=1), seen)


def _small_values(values: np.ndarray, seen: np.ndarray) -> Scale:
    if seen.min() < 0:
        return Scale("log", "they are small and some are negative")
    if np.all(seen == np.rint(seen)):
        raise InputError(
            f"The expression values are whole numbers up to {seen.max():g}: either very low counts or "
            f"rounded logs. {_CHOOSE}"
        )
    if _spread_follows_mean(values):
        raise InputError(
            f"The expression values are small like logs (up to {seen.max():.3g}), but a gene's spread grows "
            f"with its mean as in linear values. {_CHOOSE}"
        )
    return Scale("log", f"they are fractional and none is above {LOG_CEILING:g}")


def _counts_or_linear(totals: np.ndarray, seen: np.ndarray) -> Scale:
    if np.all(np.abs(totals / 1e6 - 1) < 0.02):
        return Scale("linear", "every sample sums to a million, as TPM and CPM do")
    if np.all(seen == np.rint(seen)):
        return Scale("counts", "they are whole numbers and none is negative")
    if _favours_whole_numbers(seen):
        return Scale("counts", "many are whole numbers, as in the estimates of Salmon, kallisto and RSEM")
    if np.any(seen == 0) and 3e6 < np.median(totals) < 1e9:
        return Scale("counts", "they include zeros and each sample sums to millions, as scaled counts do")
    return Scale("linear", f"they are fractional and reach {seen.max():,.0f}")


def _favours_whole_numbers(seen: np.ndarray) -> bool:
    """Genes with only unique reads get whole estimates. Mere rounding makes x.3 as common as x.0."""
    # Large values are whole in any table that is written to a few significant digits.
    low = seen[(seen >= 1) & (seen < 100)]
    fractions = np.round(low % 1, 6)
    whole = np.count_nonzero(fractions == 0)
    by_chance = np.count_nonzero((fractions == 0.3) | (fractions == 0.7)) / 2
    return bool(whole >= max(10, 0.05 * low.size, 3 * by_chance))


def _spread_follows_mean(values: np.ndarray) -> bool:
    """Whether the sd rises with the mean among the highest genes. In logs it does so only near zero."""
    values = values[:, np.sum(~np.isnan(values), axis=0) > 1]
    mean, sd = np.nanmean(values, axis=0), np.nanstd(values, axis=0)
    usable = np.flatnonzero((mean > 0) & (sd > 0))
    top = usable[np.argsort(mean[usable])[-max(30, usable.size // 10) :]]
    if top.size < 10:
        return False
    (var_mean, both), (_, var_sd) = np.cov(np.log(mean[top]), np.log(sd[top]))
    return bool(var_mean > 0.01 and both > 0.5 * var_mean and both > 0.7 * np.sqrt(var_mean * var_sd))
