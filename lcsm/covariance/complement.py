"""The remainder's orthonormal basis F of equation (2), applied without ever being built.

Section 2.2 ("Choice of the basis set") takes F from the left null space of D = [vh(I), vh(G₁), ..., vh(Gₛ)].

A symmetric matrix is vectorised as its lower triangle, column by column, with off-diagonal entries times √2,
which preserves Frobenius products. F is the trailing columns of Q in the Householder QR of the vectorised
bases, so k reflectors apply it, or its transpose, in O(k d²).
"""

from collections.abc import Iterable

import numpy as np
from scipy.linalg import qr

from lcsm.covariance.bases import Bases


class Complement:
    def __init__(self, bases: Bases) -> None:
        size, self._n_bases = bases.size, len(bases.names)
        # The upper triangle by rows is the lower one by columns.
        self._triangle = np.arange(size)[:, None] <= np.arange(size)
        self._diagonal = np.concatenate([[0], np.cumsum(np.arange(size, 1, -1))])
        columns = np.zeros((size * (size + 1) // 2, self._n_bases), order="F")
        columns[self._diagonal, 0] = 1 / np.sqrt(size)
        for j, basis in enumerate(bases.others, start=1):
            columns[:, j] = self._vectorise(basis)
        (self._reflectors, self._scales), _ = qr(columns, mode="raw", overwrite_a=True, check_finite=False)
        self._reflectors[: self._n_bases] = np.tril(self._reflectors[: self._n_bases], -1)
        np.fill_diagonal(self._reflectors, 1.0)

    def coefficients(self, matrix: np.ndarray) -> np.ndarray:
        """⟨Fₖ, matrix⟩ for every k."""
        return self._reflect(self._vectorise(matrix), range(self._n_bases))[self._n_bases :]

    def combine(self, coefficients: np.ndarray) -> np.ndarray:
        """Σ βₖFₖ."""
        vector = np.concatenate([np.zeros(self._n_bases), coefficients])
        vector = self._reflect(vector, reversed(range(self._n_bases)))
        vector[self._diagonal] *= np.sqrt(2)
        vector /= np.sqrt(2)
        matrix = np.empty(self._triangle.shape)
        matrix[self._triangle] = vector
        matrix.T[self._triangle] = vector
        return matrix

    def _vectorise(self, matrix: np.ndarray) -> np.ndarray:
        vector = matrix[self._triangle] * np.sqrt(2)
        vector[self._diagonal] = matrix.diagonal()
        return vector

    def _reflect(self, vector: np.ndarray, sequence: Iterable[int]) -> np.ndarray:
        for j in sequence:
            reflector = self._reflectors[:, j]
            vector -= self._scales[j] * (reflector @ vector) * reflector
        return vector
