"""The paper's algorithm, word for word and slow, and generated modules to try it on."""

import numpy as np
from scipy.linalg import qr


def module_rows(n, size, seed, factors=1):
    """Genes of unequal variance that share factors, with loadings of either sign."""
    random = np.random.default_rng(seed)
    loadings = random.uniform(0.6, 1.4, (factors, size)) * random.choice([1, 1, -1], (factors, size))
    rows = random.normal(size=(n, factors)) @ loadings + random.normal(size=(n, size))
    return rows * random.lognormal(0, 0.4, size) + random.normal(size=size)


def adjacency_of(rows, power=6):
    return np.abs(np.corrcoef(rows.T)) ** power * (1 - np.eye(rows.shape[1]))


def unit_powers(adjacency, order):
    powers = [np.linalg.matrix_power(adjacency, j) for j in range(order + 1)]
    return np.array([matrix / np.linalg.norm(matrix) for matrix in powers])


def least_squares(bases, target):
    return np.linalg.lstsq(np.reshape(bases, (len(bases), -1)).T, target.ravel())[0]


def saturated(bases):
    """The bases, followed by every matrix of the remainder's orthonormal basis."""
    size = bases.shape[1]
    cells = [(i, j) for j in range(size) for i in range(j, size)]
    units = np.zeros((len(cells), size, size))
    for unit, (i, j) in zip(units, cells, strict=True):
        unit[i, j] = unit[j, i] = 1 if i == j else np.sqrt(0.5)
    null_space = qr(np.einsum("cij,bij->cb", units, bases))[0][:, len(bases) :]
    return np.concatenate([bases, np.einsum("ck,cij->kij", null_space, units)])


def coordinate_descent(responses, bases, penalty, start, n_free=1):
    """Proposition 1, cycled over all coefficients. The first ``n_free`` are not penalised."""
    theta, n = start.copy(), len(responses)
    residuals = responses - np.tensordot(theta, bases, 1)
    while True:
        before = theta.copy()
        for j, basis in enumerate(bases):
            residuals += theta[j] * basis
            length = n * np.sum(basis**2)
            value = np.sum(residuals * basis) / length
            theta[j] = np.sign(value) * max(abs(value) - (j >= n_free) * penalty / length, 0)
            residuals -= theta[j] * basis
        if np.linalg.norm(theta - before) < 1e-10:
            return theta


def outer_products(rows):
    centred = rows - rows.mean(axis=0)
    return np.einsum("ni,nj->nij", centred, centred)
