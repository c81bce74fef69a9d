"""How far modules come out the same in bootstrap samples."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from threading import Lock

import numpy as np

from lcsm.data.config import ModulesConfig, NetworkConfig
from lcsm.data.design import Design
from lcsm.data.scope import MIN_GROUP_SIZE, MIN_SHARED, THREADED_GENES, resampled_genes
from lcsm.modules.detect import Dendrogram, build_network
from lcsm.numerics.blocks import INTERPRETED_THREADS, row_blocks, run_blocks
from lcsm.numerics.linear import centred

CORE = 0.8
"""The confidence from which a gene belongs to its module's core."""
_MOST_DRAWS = 100


@dataclass(frozen=True)
class Stability:
    of_modules: np.ndarray
    """The mean Jaccard overlap with the best match in a resample."""
    of_genes: np.ndarray
    """The share of resamples in which a gene is in its module's best match, or stays unassigned."""


def stabilities(
    values: np.ndarray,
    design: Design,
    powers: Mapping[str, float],
    network: NetworkConfig,
    cuts: Sequence[tuple[ModulesConfig, np.ndarray]],
    resamples: int,
    seed: int,
    progress: Callable[[float], None] = lambda share: None,
) -> list[Stability]:
    """For each cut with its labels. ``values`` is all samples x genes."""
    n_genes, size = values.shape[1], resampled_genes(values.shape[1])
    order = np.random.default_rng(seed).permutation(n_genes)
    overlaps = [np.empty((resamples, labels.max())) for _, labels in cuts]
    stayed, drawn, counting = np.zeros((len(cuts), n_genes)), np.zeros(n_genes), Lock()

    def resample(part: slice) -> None:
        number = part.start
        progress(drawn.sum() / (size * resamples))
        genes = np.sort(order.take(number * size + np.arange(size), mode="wrap"))  # each gene in its turn
        samples = _bootstrap(design, np.random.default_rng([seed, number]))
        # Gaps take their gene's mean, as pairwise-complete correlations would be many times slower.
        blocks = {group: np.nan_to_num(centred(values[np.ix_(rows, genes)])) for group, rows in samples.items()}
        networks = (build_network(block, powers[group], network) for group, block in blocks.items())
        tree, stays = Dendrogram(list(blocks.values()), networks, network), []
        for (cut, labels), own in zip(cuts, overlaps, strict=True):
            again = tree.cut(cut, size / n_genes).labels
            own[number], match = best_matches(labels[genes], again, labels.max())
            stays.append(again == match[labels[genes]])
        with counting:
            drawn[genes] += 1
            stayed[:, genes] += stays

    if size < THREADED_GENES:
        run_blocks(resample, row_blocks(resamples, 1), INTERPRETED_THREADS)
    else:  # one at a time, to bound the memory
        for part in row_blocks(resamples, 1):
            resample(part)
    return [Stability(_mean(own), _share(counts, drawn)) for own, counts in zip(overlaps, stayed, strict=True)]


def best_matches(labels: np.ndarray, others: np.ndarray, n_modules: int) -> tuple[np.ndarray, np.ndarray]:
    """Each module's largest Jaccard overlap with one of ``others``; and by label, that one's, or -1 if it has none."""
    shared = shared_genes(labels, others, n_modules)
    jaccard = shared / np.maximum(shared.sum(axis=1, keepdims=True) + shared.sum(axis=0) - shared, 1)
    jaccard[:, 0] = 0
    match = np.where(jaccard.any(axis=1), jaccard.argmax(axis=1), -1)
    return np.where(shared.any(axis=1), jaccard.max(axis=1), np.nan)[1:], np.append(0, match[1:])


def shared_genes(labels: np.ndarray, others: np.ndarray, n_modules: int) -> np.ndarray:
    """Counts by label and other label, from 0."""
    shared = np.zeros((n_modules + 1, others.max() + 1), dtype=int)
    np.add.at(shared, (labels, others), 1)
    return shared


def _bootstrap(design: Design, rng: np.random.Generator) -> dict[str, np.ndarray]:
    """Each network's rows. Subjects are drawn among those of the same groups, or among all of the too rare kinds."""
    used = np.any(list(design.detecting.values()), axis=0)
    seen = np.zeros((design.subject.max() + 1, len(design.names)), dtype=bool)
    seen[design.subject[used], design.group[used]] = True
    subjects = np.flatnonzero(seen.any(axis=1))
    _, kind, sizes = np.unique(seen[subjects], axis=0, return_inverse=True, return_counts=True)
    stratum = np.where(sizes[kind] >= MIN_GROUP_SIZE, kind, -1)
    strata = [subjects[stratum == code] for code in np.unique(stratum)]
    for _ in range(_MOST_DRAWS):
        times = np.bincount(np.concatenate([rng.choice(own, len(own)) for own in strata]), minlength=len(seen))
        counts = {group: times[design.subject] * rows for group, rows in design.detecting.items()}
        if min(map(np.count_nonzero, counts.values())) >= MIN_SHARED:
            break
    return {group: np.repeat(np.arange(len(used)), own) for group, own in counts.items()}


def _mean(rows: np.ndarray) -> np.ndarray:
    return _share(np.nansum(rows, axis=0), np.isfinite(rows).sum(axis=0))


def _share(sums: np.ndarray, counts: np.ndarray) -> np.ndarray:
    return sums / np.where(counts > 0, counts, np.nan)
