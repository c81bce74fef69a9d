"""Checks of the matrices and folds that a caller supplies."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.sparse import issparse
from sklearn.model_selection import check_cv

from lcsm.covariance.design import Split, deal_folds, splits_of
from lcsm.data.options import is_count
from lcsm.errors import InputError


def symmetric_matrix(value: Any, size: int, name: str, genes: np.ndarray | None = None) -> np.ndarray:
    """A symmetric float64 copy. If it has labels and ``genes`` is known, they must agree."""
    labels = [label for label in getattr(value, "columns", ()) if isinstance(label, str)]
    if genes is not None and labels and labels != list(genes):
        raise InputError(f"{name} is not labelled with the columns of X in their order. Reorder it to match.")
    try:
        matrix = np.asarray(value.toarray() if issparse(value) else value, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a matrix of numbers: {error}") from error
    if matrix.shape != (size, size):
        raise InputError(f"{name} has shape {matrix.shape}, but {size} genes need {(size, size)}.")
    if not np.isfinite(matrix).all():
        raise InputError(f"{name} has missing or infinite entries. Replace them with 0.")
    symmetric = (matrix + matrix.T) / 2
    # The tolerance lets through a matrix that was computed in single precision.
    if np.abs(matrix - symmetric).max() > 1e-5 * np.abs(matrix).max():
        raise InputError(f"{name} is not symmetric. Use (M + M.T) / 2 if that is what you mean.")
    return symmetric


def adjacency_matrix(value: Any, size: int, genes: np.ndarray | None = None) -> np.ndarray:
    matrix = symmetric_matrix(value, size, "The adjacency", genes)
    np.fill_diagonal(matrix, 0.0)
    return matrix


def named_bases(bases: Any, size: int, genes: np.ndarray | None = None) -> dict[str, np.ndarray]:
    if bases is None:
        return {}
    if not isinstance(bases, Mapping):
        bases = {f"B{number}": basis for number, basis in enumerate(bases, start=1)}
    for name in bases:
        if re.fullmatch(r"I|A\d*", str(name)):
            raise InputError(f"A basis cannot be named {name!r}: I, A, A2, ... are the network's. Rename it.")
    return {str(name): symmetric_matrix(b, size, f"Basis {name!r}", genes) for name, b in bases.items()}


def make_splits(cv: Any, n: int, seed: int, groups: Any = None) -> list[Split]:
    """``cv`` is a number of folds, a scikit-learn splitter, or (train, test) pairs."""
    if not is_count(cv):
        pairs = check_cv(cv).split(np.zeros((n, 1)), groups=groups)
        splits = [Split(np.arange(n)[train], np.arange(n)[test]) for train, test in pairs]
    elif cv < 2:
        raise InputError(f"cv is {cv}, but cross-validation needs 2 or more folds.")
    else:
        units = np.arange(n) if groups is None else np.unique(groups, return_inverse=True)[1]
        if units.shape != (n,):
            raise InputError(f"groups has shape {units.shape}, but must hold one label for each of {n} samples.")
        splits = splits_of(deal_folds(units.max() + 1, cv, seed)[units])
    if not splits or any(len(train) < 2 or not len(test) for train, test in splits):
        raise InputError(
            f"{n} samples are too few for these folds: each needs 2 to train on and 1 to test. "
            "Add samples, or give `select` and `floor` as numbers."
        )
    return splits
