"""Checks of the matrices that a caller supplies."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import issparse

from lcsm.covariance.bases import is_network_term
from lcsm.errors import InputError, listing

# Lets through a matrix that was computed in single precision.
_ASYMMETRY = 1e-5


def symmetric_matrix(value: Any, size: int, name: str, genes: Any = None) -> np.ndarray:
    """A symmetric float64 copy. If it has labels and ``genes`` is known, it is put in their order."""
    if isinstance(value, pd.DataFrame) and genes is not None:
        value = _in_gene_order(value, pd.Index(genes), name)
    try:
        matrix = np.asarray(value.toarray() if issparse(value) else value, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a matrix of numbers: {error}") from error
    if matrix.shape != (size, size):
        raise InputError(f"{name} has shape {matrix.shape}, but must be {size} x {size}, like the genes.")
    if not np.isfinite(matrix).all():
        raise InputError(f"{name} has missing or infinite entries. Replace them with 0.")
    symmetric = (matrix + matrix.T) / 2
    if np.abs(matrix - symmetric).max() > _ASYMMETRY * np.abs(matrix).max():
        raise InputError(f"{name} is not symmetric. Use (M + M.T) / 2 if that is what you mean.")
    return symmetric


def _in_gene_order(frame: pd.DataFrame, genes: pd.Index, name: str) -> pd.DataFrame:
    """Rows without labels are taken to be in the order of the columns."""
    if not genes.isin(frame.columns).all() and not any(isinstance(label, str) for label in frame.columns):
        return frame
    if not frame.index.isin(genes).any() and len(frame) == frame.shape[1]:
        frame = frame.set_axis(frame.columns)
    if len(absent := genes[~(genes.isin(frame.index) & genes.isin(frame.columns))]):
        raise InputError(f"{name} lacks the genes {listing(absent)}. Add them with zeros.")
    return frame.loc[genes, genes]


def given_adjacency(value: Any, size: int, genes: Any = None) -> np.ndarray:
    matrix = symmetric_matrix(value, size, "The adjacency", genes)
    np.fill_diagonal(matrix, 0.0)
    return matrix


def named_bases(bases: Any, size: int, genes: Any = None) -> dict[str, np.ndarray]:
    if bases is None:
        return {}
    if not isinstance(bases, Mapping):
        bases = {f"B{number}": basis for number, basis in enumerate(bases, start=1)}
    for name in bases:
        if is_network_term(str(name)):
            raise InputError(f"A basis cannot be named {name!r}: I, A, A2, ... are the network's. Rename it.")
    return {str(name): symmetric_matrix(b, size, f"Basis {name!r}", genes) for name, b in bases.items()}
