"""Module preservation: Zsummary of Langfelder, Luo, Oldham and Horvath (2011), PLoS Comput Biol 7:e1001057.

Four statistics say whether a module is still dense in the test group, and three whether its pattern of
connections is the same. Each becomes a Z score against random genes of the test group.
"""

from dataclasses import dataclass

import numpy as np

from lcsm.modules.eigengenes import eigengene
from lcsm.network.adjacency import module_adjacency
from lcsm.network.correlation import correlate, correlate_with
from lcsm.numerics.tolerances import RIDGE

_MOST_GENES = 1000
PERMUTATIONS = 100
PRESERVED, WEAKLY_PRESERVED, NOT_PRESERVED = "preserved", "weakly preserved", "not preserved"
STRONG_Z, WEAK_Z = 10, 2
DENSITY = ("variance_explained", "mean_kme", "mean_correlation", "mean_adjacency")
CONNECTIVITY = ("cor_connectivity", "cor_kme", "cor_correlation")
_STATISTICS = ("z_summary", "z_density", "z_connectivity", *DENSITY, *CONNECTIVITY)


@dataclass(frozen=True)
class _Profile:
    pairs: np.ndarray
    kme: np.ndarray
    connectivity: np.ndarray


def preservation(
    reference: np.ndarray,
    test: np.ndarray,
    genes: np.ndarray,
    *,
    kind: str,
    permutations: int,
    rng: np.random.Generator,
) -> dict[str, float]:
    """``reference`` and ``test`` are samples x all genes, and ``genes`` the module's columns.

    As in R, correlations are Pearson's, the power is 6 (12 if signed), and a module of more than 1,000 genes
    is represented by a sample of that size.
    """
    if len(genes) > _MOST_GENES:
        genes = rng.choice(genes, _MOST_GENES, replace=False)
    own = _profile(reference[:, genes], kind)
    observed = _statistics(own, _profile(test[:, genes], kind))
    draws = (rng.choice(test.shape[1], len(genes), replace=False) for _ in range(permutations))
    null = np.array([_statistics(own, _profile(test[:, drawn], kind)) for drawn in draws])
    spread = null.std(axis=0, ddof=1)
    z = (observed - null.mean(axis=0)) / np.where(spread > RIDGE, spread, np.nan)
    density, connectivity = np.median(z[: len(DENSITY)]), np.median(z[len(DENSITY) :])
    values = ((density + connectivity) / 2, density, connectivity, *observed)
    return dict(zip(_STATISTICS, map(float, values), strict=True))


def verdict(z_summary: float) -> str:
    return PRESERVED if z_summary > STRONG_Z else WEAKLY_PRESERVED if z_summary >= WEAK_Z else NOT_PRESERVED


def _profile(x: np.ndarray, kind: str) -> _Profile:
    r = correlate(x)
    a = module_adjacency(r.copy(), 12 if kind == "signed" else 6, kind)
    kme = correlate_with(x, eigengene(x)[:, None])[:, 0]
    return _Profile(r[np.tri(len(r), k=-1, dtype=bool)], kme, a.sum(axis=0))


def _statistics(reference: _Profile, test: _Profile) -> np.ndarray:
    def alike(a: np.ndarray, b: np.ndarray) -> float:
        return float(correlate(np.column_stack([a, b]))[0, 1])

    return np.array(
        [
            np.mean(test.kme**2),
            abs(np.mean(np.sign(reference.kme) * test.kme)),
            np.mean(np.sign(reference.pairs) * test.pairs),
            test.connectivity.sum() / (2 * len(test.pairs)),
            alike(reference.connectivity, test.connectivity),
            abs(alike(reference.kme, test.kme)),
            alike(reference.pairs, test.pairs),
        ]
    )
