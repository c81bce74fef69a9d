"""Wald statistics for a batch of permutations."""

import numpy as np


def quadratic_form(estimates: np.ndarray, influence: np.ndarray) -> np.ndarray:
    """eᵀV⁻¹e for each e in batch x k, where V = UᵀU for U in batch x subjects x k.

    The inputs come from data of unit variance, so a fixed, tiny ridge keeps a singular V finite.
    """
    covariance = influence.transpose(0, 2, 1) @ influence + 1e-12 * np.eye(estimates.shape[1])
    return np.einsum("bk,bk->b", estimates, np.linalg.solve(covariance, estimates[..., None])[..., 0])
