"""Covariance estimators to compare with. Each takes centred rows."""

from itertools import islice

import numpy as np
from scipy.linalg import LinAlgError, cholesky
from sklearn.covariance import ledoit_wolf, oas


def sample(rows):
    return rows.T @ rows / len(rows)


def poet(rows):
    """Fan, Liao and Mincheva (2013): Bai and Ng's number of factors, then adaptive soft thresholds.

    The threshold's constant is the second of 0.5, 0.75, ... that gives a positive-definite matrix.
    """
    n, d = rows.shape
    left, singular, right = np.linalg.svd(rows, full_matrices=False)
    counts = np.arange(1, min(8, n // 2, d // 2) + 1)
    rest = np.array([np.sum(singular[k:] ** 2) for k in counts])
    k = counts[np.argmin(np.log(rest) + counts * (n + d) / (n * d) * np.log(n * d / (n + d)))]
    common = left[:, :k] * singular[:k] @ right[:k]
    own = sample(rows - common)
    spread = np.sqrt(np.maximum(sample((rows - common) ** 2) - own**2, 0))
    spread *= 1 / np.sqrt(d) + np.sqrt(np.log(d) / n)
    np.fill_diagonal(spread, 0)

    def thresholded(constant):
        return own - np.clip(own, -constant * spread, constant * spread)

    constants = (c for c in np.arange(0.5, 5, 0.25) if _positive_definite(thresholded(c)))
    return sample(common) + thresholded(next(islice(constants, 1, None), 1e9))


def _positive_definite(matrix):
    try:
        cholesky(matrix, check_finite=False)
    except LinAlgError:
        return False
    return True


RIVALS = {
    "sample": sample,
    "Ledoit-Wolf": lambda rows: ledoit_wolf(rows, assume_centered=True)[0],
    "OAS": lambda rows: oas(rows, assume_centered=True)[0],
    "POET": poet,
}
