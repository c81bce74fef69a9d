"""The known bases of equation (2), and least squares on them.

They are I, the powers A, ..., Aˢ of equation (1), and any others. As in section 5.1 each is scaled to
Bⱼ = Aʲ / ‖Aʲ‖ in the Frobenius norm, which is Assumption 1 with M = 1.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from lcsm.network.adjacency import SMALLEST_ENTRY
from lcsm.numerics.blocks import row_blocks
from lcsm.numerics.square import add_to_diagonal

# A basis is dropped when the squared sine of its angle to the earlier ones is smaller than this.
# The normal equations then keep about six digits.
DEPENDENT = 1e-10
# Above this many genes, the tests and the held-out folds multiply d x d matrices in float32. Sums stay float64.
EXACT_GENES = 1000


@dataclass(frozen=True)
class Bases:
    """Linearly independent symmetric matrices of unit Frobenius norm. The first is I/√d and is not stored."""

    size: int
    names: list[str]
    others: list[np.ndarray]
    gram: np.ndarray
    dropped: list[str]

    def products(self, matrix: np.ndarray) -> np.ndarray:
        """⟨Bⱼ, matrix⟩ for each basis."""
        return np.array([np.trace(matrix) / np.sqrt(self.size), *(np.vdot(b, matrix) for b in self.others)])

    def quadratic_forms(self, vector: np.ndarray) -> np.ndarray:
        """⟨Bⱼ, vvᵀ⟩ for each basis."""
        return np.array([vector @ vector / np.sqrt(self.size), *(vector @ b @ vector for b in self.others)])

    def solve(self, products: np.ndarray) -> np.ndarray:
        """α = G⁻¹p with Gⱼₖ = ⟨Bⱼ, Bₖ⟩: the least-squares coefficients of the matrix M that has pⱼ = ⟨Bⱼ, M⟩."""
        return np.linalg.solve(self.gram, products)

    def combine(self, coefficients: np.ndarray) -> np.ndarray:
        """Σ cⱼBⱼ."""
        total = np.zeros((self.size, self.size))
        for rows in row_blocks(self.size):
            for weight, basis in zip(coefficients[1:], self.others, strict=True):
                total[rows] += weight * basis[rows]
        return add_to_diagonal(total, coefficients[0] / np.sqrt(self.size))

    def scores(self, rows: np.ndarray) -> np.ndarray:
        """The least-squares coefficients of each row's yyᵀ."""
        forms = [np.vecdot(rows, rows) / np.sqrt(self.size), *(np.vecdot(rows @ b, rows) for b in self.others)]
        return self.solve(np.array(forms)).T


def power_name(power: int) -> str:
    return {0: "I", 1: "A"}.get(power, f"A{power}")


def is_network_term(name: str) -> bool:
    return bool(re.fullmatch(r"I|A\d*", name))


def build_bases(
    size: int, adjacency: np.ndarray | None, order: int, extra: Mapping[str, np.ndarray], single: bool = False
) -> Bases:
    """I, the powers of ``adjacency`` and then ``extra``, less each that the earlier ones already span.

    ``single`` squares the adjacency in float32, in half the time.
    """
    bases = Bases(size, ["I"], [], np.ones((1, 1)), [])
    if adjacency is not None:
        for name, matrix in _powers(adjacency, order, single):
            bases = extended(bases, name, matrix)
    for name, matrix in extra.items():
        bases = extended(bases, name, _normalise(np.array(matrix, dtype=float, order="C")))
    return bases


def _powers(adjacency: np.ndarray, order: int, single: bool) -> Iterator[tuple[str, np.ndarray]]:
    first = current = _normalise(np.array(adjacency, dtype=float, order="C"))
    for power in range(1, order + 1):
        if power == 2:
            current = _normalise(_single_square(first) if single else first @ first.T)  # numpy does half of M @ M.T
        elif power > 2:
            current = current @ first
            current = _normalise(current + current.T)
        yield power_name(power), current


def _single_square(matrix: np.ndarray) -> np.ndarray:
    rounded = np.empty(matrix.shape, np.float32)
    for rows in row_blocks(len(matrix)):
        rounded[rows] = matrix[rows] * (np.abs(matrix[rows]) > SMALLEST_ENTRY)
    rounded = rounded @ rounded.T
    return rounded.astype(float)


def _normalise(matrix: np.ndarray) -> np.ndarray:
    largest = max(matrix.max(), -matrix.min())
    if largest > 0:
        matrix /= largest  # first, or the squares of a very weak network would underflow
        matrix /= np.linalg.norm(matrix)
    return matrix


def extended(bases: Bases, name: str, matrix: np.ndarray) -> Bases:
    """With one more matrix of unit norm, unless the bases span it."""
    products = bases.products(matrix)
    length = np.vdot(matrix, matrix)
    if length - products @ bases.solve(products) < DEPENDENT:
        return Bases(bases.size, bases.names, bases.others, bases.gram, [*bases.dropped, name])
    gram = np.vstack([np.column_stack([bases.gram, products]), np.append(products, length)])
    return Bases(bases.size, [*bases.names, name], [*bases.others, matrix], gram, bases.dropped)
