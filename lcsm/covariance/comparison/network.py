"""The `network` test: do the groups differ in their covariance along A, A², ... and any extra bases?"""

import numpy as np

from lcsm.covariance.comparison.layout import Layout
from lcsm.covariance.comparison.model import Model, scores_and_gram, whitener
from lcsm.covariance.comparison.permutation import Statistic, UntestableError
from lcsm.covariance.comparison.wald import quadratic_form

FOLDS = 5


def network_statistic(rows: np.ndarray, layout: Layout, model: Model, rng: np.random.Generator) -> Statistic:
    if not model.order and not model.extra:
        raise UntestableError("a model of order 0 has no network term")
    fold = (rng.permutation(layout.subject.max() + 1) % FOLDS)[layout.subject]
    scores = cross_fitted_scores(rows, fold, model)
    # A score that is rounding error next to the rows' own size would be blown up by the whitening.
    scores = scores[:, scores.std(axis=0) > 1e-10 * (rows**2).sum(axis=1).mean()]
    scores -= scores.mean(axis=0)
    scores = scores @ whitener(scores.T @ scores / len(scores))
    if not scores.shape[1]:
        raise UntestableError("the network is empty")

    def wald(orders: np.ndarray) -> np.ndarray:
        return mean_difference(scores, layout.group[orders], layout)

    observed = float(mean_difference(scores, layout.group[None], layout)[0])
    return Statistic(wald, layout, _effect(scores, layout, observed))


def cross_fitted_scores(rows: np.ndarray, fold: np.ndarray, model: Model) -> np.ndarray:
    """yᵀBy over pairs of different genes, each B built without the row's own fold.

    A row scores high on a network that it helped to build, the more so the noisier it is. Leaving out
    the diagonal keeps each gene's own noise out of the even powers.
    """
    scores = np.zeros((len(rows), model.order))
    for number in np.unique(fold) if model.order else ():
        held = fold == number
        scores[held] = _power_scores(rows[held], model.adjacency(rows[~held]), model.order)
    extra, gram = scores_and_gram(rows, model.extra)
    for j, basis in enumerate(model.extra):
        extra[:, j] = (extra[:, j] - rows**2 @ np.diag(basis)) / (np.sqrt(gram[j, j]) or 1.0)
    return np.column_stack([scores, extra])


def _power_scores(rows: np.ndarray, adjacency: np.ndarray, order: int) -> np.ndarray:
    # Aᵏ is only needed up to half the order, for the diagonals: order 2 takes no d³ step.
    halves = [adjacency]
    while len(halves) < (order + 1) // 2:
        halves.append(halves[-1] @ adjacency)
    scores = np.empty((len(rows), order))
    walked = rows.astype(adjacency.dtype)
    for k in range(1, order + 1):
        walked = walked @ adjacency
        scores[:, k - 1] = np.einsum("ij,ij->i", walked, rows)
        if k > 1:
            scores[:, k - 1] -= rows**2 @ np.einsum("ij,ij->i", halves[k // 2 - 1], halves[(k - 1) // 2])
    return scores


def mean_difference(scores: np.ndarray, labels: np.ndarray, layout: Layout) -> np.ndarray:
    """Per labelling, the Wald statistic of equal mean scores, with each group's own covariance."""
    sizes, n_subjects = layout.sizes, layout.subject.max() + 1
    count, width = len(labels), (len(sizes) - 1) * scores.shape[1]
    member = (labels[:, None, :] == np.arange(len(sizes))[:, None]).astype(float)
    means = member @ scores / sizes[:, None]
    batch = np.arange(count)[:, None]
    influence = (scores - means[batch, labels]) / np.sqrt(sizes * (sizes - 1.0))[labels][..., None]
    # Too few subjects cannot show how their visits covary; the permutations still keep them together.
    unit = layout.subject if n_subjects > width + 1 else np.arange(len(scores))
    table = np.zeros((count, unit.max() + 1, len(sizes), scores.shape[1]))
    table[batch, unit, labels] = influence
    spread = (table[:, :, 1:] - table[:, :, :1]).reshape(count, -1, width)
    return quadratic_form((means[:, 1:] - means[:, :1]).reshape(count, width), spread)


def _effect(scores: np.ndarray, layout: Layout, wald: float) -> float:
    """The Mahalanobis distance between the groups' mean scores, less what chance gives."""
    sizes = layout.sizes
    means = np.array([scores[layout.group == code].mean(axis=0) for code in range(len(sizes))])
    within = scores - means[layout.group]
    white = means @ whitener(within.T @ within / (len(scores) - len(sizes)))
    squared = 2 * (sizes @ (white**2).sum(axis=1)) / (sizes.sum() - sizes @ sizes / sizes.sum())
    chance = (len(sizes) - 1) * scores.shape[1]
    return float(np.sqrt(squared * (1 - chance / wald))) if wald > chance else 0.0
