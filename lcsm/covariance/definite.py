"""Making an estimate positive definite."""

import numpy as np

from lcsm.covariance.blocks import add_to_diagonal, rescale

# `shift` lifts the smallest eigenvalue to this share of the mean variance.
MARGIN = 1e-6


def repair(
    estimate: np.ndarray, scales: np.ndarray, method: str, floor: float | None
) -> tuple[np.ndarray, float]:
    """The repaired matrix and its smallest eigenvalue. ``estimate`` is overwritten."""
    if method == "clip":
        assert floor is not None
        values, vectors = np.linalg.eigh(rescale(estimate.copy(), 1 / scales))
        low = values < floor
        lift = vectors[:, low] * np.sqrt(floor - values[low]) * scales[:, None]
        estimate += lift @ lift.T
    smallest = float(np.linalg.eigvalsh(estimate)[0])
    if method == "shift":
        amount = needed_shift(smallest, scales)
        return add_to_diagonal(estimate, amount), smallest + amount
    return estimate, smallest


def needed_shift(smallest: float, scales: np.ndarray) -> float:
    typical = float(np.mean(scales**2))
    # An eigenvalue that is positive only by rounding counts as zero.
    return 0.0 if smallest > 1e-12 * typical else MARGIN * typical - smallest
