"""Whether an outside network or annotation links the right genes.

A module's genes all covary, and a learned network leaves some of that over. So any set of links tends to get a
positive coefficient. The test asks whether these links take more of what is left than they do with shuffled genes.
"""

import numpy as np

from lcsm.covariance.bases import Bases, extended, is_network_term
from lcsm.numerics.linear import main_axes
from lcsm.numerics.tolerances import ROUNDING

_SHUFFLES = 1999
# A denser term is represented by this many of its links.
_MOST_LINKS = 20_000


def shuffled_p_values(sample: np.ndarray, bases: Bases, seed: int) -> np.ndarray:
    """For each term; NaN for I and the powers of A."""
    found, own = np.full(len(bases.names), np.nan), sum(map(is_network_term, bases.names))
    if own == len(found):
        return found
    network = Bases(bases.size, bases.names[:own], bases.others[: own - 1], bases.gram[:own, :own], [])
    axis = main_axes(sample, 1)  # what the network leaves of the main factor would swamp the rest
    network = extended(network, "factor", axis @ axis.T)
    left = sample - network.combine(network.solve(network.products(sample)))
    for term in range(own, len(found)):
        basis, rng = bases.others[term - 1], np.random.default_rng(seed)
        a, b = rng.permutation(np.argwhere(np.triu(basis, 1)))[:_MOST_LINKS].T
        weights = basis[a, b]
        bar = weights @ left[a, b] - ROUNDING * np.abs(sample).max()
        orders = (rng.permutation(bases.size) for _ in range(_SHUFFLES))
        found[term] = (1 + sum(weights @ left[order[a], order[b]] >= bar for order in orders)) / (_SHUFFLES + 1)
    return found
