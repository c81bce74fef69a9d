"""The exact lasso path for a few, possibly nearly collinear, unknowns.

Minimises ½ xᵀGx - bᵀx + t Σ wⱼ|xⱼ|, which is the α part of equation (3) over 2n, with t = λ/n. At the minimum
(the KKT conditions, from which Propositions 1 and 2 follow)

    (b - Gx)ⱼ = t wⱼ sign(xⱼ)  where xⱼ ≠ 0,      |(b - Gx)ⱼ| ≤ t wⱼ  where xⱼ = 0.

Proposition 1's coordinate descent has the same limit, but crawls when powers of A are collinear and then stops
early. Given the signs of x the solution is linear in t, so only the signs are searched for, by an active-set
method, and only where they change.
"""

import numpy as np


def soft_threshold(values: np.ndarray, threshold: float) -> np.ndarray:
    """ST(a, t) = sign(a) max(|a| - t, 0), of Proposition 1."""
    return values - np.clip(values, -threshold, threshold)


def largest_penalty(gram: np.ndarray, products: np.ndarray, weights: np.ndarray) -> float:
    """The smallest t at which every penalised unknown is zero: maxⱼ |(b - Gx₀)ⱼ| / wⱼ, x₀ fitting the free ones.

    This is λₘ / n of Proposition 2, which has x₀ = 0 because it takes the intercept for penalised too.
    """
    free = weights == 0
    fitted = gram[:, free] @ np.linalg.solve(gram[np.ix_(free, free)], products[free])
    return float(np.max(np.abs(products - fitted)[~free] / weights[~free], initial=0.0))


def lasso_path(gram: np.ndarray, products: np.ndarray, weights: np.ndarray, penalties: np.ndarray) -> np.ndarray:
    """One row of coefficients for each t in ``penalties``."""
    path = np.empty((len(penalties), len(products)))
    current, done = np.zeros(len(products)), 0
    while done < len(penalties):
        costs = np.outer(penalties[done:], weights)
        current = _minimise(gram, products, costs[0], current)
        signs = np.sign(current)
        active = (signs != 0) | (weights == 0)
        ahead = _solve_on(active, gram, products - costs * signs)
        kept_signs = (np.sign(ahead) == signs) | (weights == 0)
        optimal = np.where(active, kept_signs, np.abs(products - ahead @ gram) <= costs).all(axis=1)
        stretch = 1 + int(np.cumprod(optimal[1:]).sum())
        path[done : done + stretch] = ahead[:stretch]
        path[done] = current
        done += stretch
        current = path[done - 1]
    return path


def _solve_on(active: np.ndarray, gram: np.ndarray, right: np.ndarray) -> np.ndarray:
    solution = np.zeros_like(right)
    solution[..., active] = np.linalg.solve(gram[active][:, active], right[..., active].T).T
    return solution


def _minimise(gram: np.ndarray, products: np.ndarray, costs: np.ndarray, start: np.ndarray) -> np.ndarray:
    current, signs = start, np.sign(start)
    seen = set()
    # Each round lowers the objective, so a set of signs comes back only once rounding is all that is left.
    while (key := signs.tobytes()) not in seen:
        seen.add(key)
        current = _descend(gram, products, costs, current, signs)
        signs = np.sign(current)
        slope = products - gram @ current
        excess = np.where((signs == 0) & (costs > 0), np.abs(slope) - costs, 0.0)
        worst = excess.argmax()
        if excess[worst] <= 0:
            break
        signs[worst] = np.sign(slope[worst])
    return current


def _descend(
    gram: np.ndarray, products: np.ndarray, costs: np.ndarray, current: np.ndarray, signs: np.ndarray
) -> np.ndarray:
    """Move to the minimum for these signs, dropping each unknown that reaches zero on the way."""
    signs = signs.copy()
    while True:
        target = _solve_on((signs != 0) | (costs == 0), gram, products - costs * signs)
        crossing = np.flatnonzero((target * signs < 0) & (costs > 0))
        if not len(crossing):
            return target
        steps = current[crossing] / (current - target)[crossing]
        current = current + steps.min() * (target - current)
        first = crossing[steps.argmin()]
        current[first] = signs[first] = 0.0
