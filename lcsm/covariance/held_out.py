"""Coefficients on held-out samples.

A network that was learned from some samples follows their noise, which inflates its coefficient in them. So each
sample is scored on terms from other samples. The mean score estimates the coefficient that such a learned term has in
new samples, and its interval holds.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lcsm.covariance.bases import Bases
from lcsm.covariance.folds import N_FOLDS, dealt_folds, learning_rows
from lcsm.covariance.intervals import mean_intervals
from lcsm.covariance.sketched import SketchedBases
from lcsm.data.design import Design
from lcsm.numerics.linear import squared_product_norm
from lcsm.numerics.residuals import independent_rows

Learner = Callable[[Mapping[str, np.ndarray]], Bases | SketchedBases | None]
"""From each group's rows to the terms, unless they are too few."""
# A learned network rests on few pairs, whose products have long tails on both sides. Their skewness is then mostly
# noise, and the whole correction would shorten the wrong end too often.
_INWARD = 0.5
_HEADINGS = {"mean": "held_out", "ci_low": "held_out_low", "ci_high": "held_out_high"}


@dataclass(frozen=True)
class HeldOut:
    coefficients: pd.DataFrame
    differences: pd.DataFrame
    explained: dict[str, float]


def held_out(values: np.ndarray, design: Design, terms: list[str], learn: Learner, seed: int) -> HeldOut:
    """``values`` is samples x genes. A term that some fold could not learn gets NaN."""
    # Samples from which one mean was taken are not independent, and a network would carry one's noise to the other.
    parts = [independent_rows(values[own], design.covariates[own]) for own in design.masks.values()]
    kept = np.concatenate(
        [np.flatnonzero(own)[part[1]] for own, part in zip(design.masks.values(), parts, strict=True)]
    )
    rows, own = np.vstack([part[0] for part in parts]), design.take(kept)
    fold = dealt_folds(own.subject, own.group, np.random.default_rng(seed))
    scores, grams = np.full((len(rows), len(terms)), np.nan), np.zeros((N_FOLDS, len(terms), len(terms)))
    for number in np.unique(fold):
        learning = learning_rows(fold, number)
        if bases := learn({name: rows[mask & learning] for name, mask in own.masks.items()}):
            place = pd.Index(terms).get_indexer(bases.names)
            scores[np.ix_(fold == number, place)] = bases.scores(rows[fold == number])
            grams[number][np.ix_(place, place)] = bases.gram
        del bases  # or the next fold's would be built beside them
    each, between = (
        table.drop(columns="se").rename(columns=_HEADINGS)
        for table in mean_intervals(scores, np.ones(len(rows)), own, terms, _INWARD)
    )
    explained = {name: _explained(rows[mask], scores[mask], fold[mask], grams) for name, mask in own.masks.items()}
    return HeldOut(each, between, explained)


def _explained(rows: np.ndarray, scores: np.ndarray, fold: np.ndarray, grams: np.ndarray) -> float:
    """1 - ‖S - N‖² / ‖S‖² = (2⟨S, N⟩ - ‖N‖²) / ‖S‖², where each row meets an N that is made without its fold.

    For N = Σ αⱼBⱼ and a row with the scores s, ⟨yyᵀ, N⟩ = αᵀGs and ‖N‖² = αᵀGα.
    """
    if len(np.unique(fold)) < 2 or not rows.any():
        return np.nan
    gain = 0.0
    for number in np.unique(fold):
        alpha = scores[fold != number].mean(axis=0)
        gain += ((2 * scores[fold == number] - alpha) @ grams[number] @ alpha).sum()
    return float(gain * len(rows) / squared_product_norm(rows))
