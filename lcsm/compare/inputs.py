"""The caller's data and options, checked and put in an order that does not depend on theirs."""

from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from lcsm.compare.design import Design
from lcsm.compare.model import Model
from lcsm.errors import InputError, listing, suggestion

NETWORK_TYPES = ("unsigned", "signed", "signed_hybrid")


def read_values(X: Any) -> pd.DataFrame:
    try:
        shape, frame = np.shape(X), pd.DataFrame(X)
        values = frame.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise InputError("X must be a dense table of numbers. Move IDs and annotations to its index.") from error
    if len(shape) != 2 or shape[1] < 2:
        raise InputError(f"X must be samples x genes with two genes or more, not of shape {shape}.")
    if np.isinf(values).any():
        raise InputError("X holds infinite values, as the log of 0 gives. Add a pseudocount before the log.")
    return pd.DataFrame(values, index=frame.index, columns=frame.columns)


def aligned(given: Any, X: Any, name: str) -> Any:
    """Per-sample input in X's row order: by label where both have labels, otherwise as it is."""
    if given is None:
        return None
    if np.ndim(given) == 0 or len(given) != len(X):
        raise InputError(f"`{name}` needs one entry for each of the {len(X)} rows of X. Are samples in rows?")
    if not isinstance(X, pd.DataFrame) or not isinstance(given, pd.Series | pd.DataFrame):
        return given
    if given.index.equals(X.index):
        return given
    if given.index.is_unique and X.index.is_unique and X.index.isin(given.index).all():
        return given.loc[X.index]
    if given.index.equals(pd.RangeIndex(len(X))):
        return given
    raise InputError(f"The index of `{name}` does not match that of X. Match them, or pass a plain array.")


def canonical_order(frame: pd.DataFrame, design: Design, *, labelled: bool) -> tuple[np.ndarray, np.ndarray]:
    """Row and column positions: by label for a DataFrame, as given for an array."""
    if not labelled:
        return np.argsort(design.group, kind="stable"), np.arange(frame.shape[1])
    genes, samples = (np.array([str(label) for label in axis]) for axis in (frame.columns, frame.index))
    if len(set(genes)) < len(genes):
        repeated = frame.columns[pd.Index(genes).duplicated()].unique()
        raise InputError(f"X has several columns named {listing(repeated)}. Give each gene its own name.")
    columns = np.argsort(genes)
    # Tables that were joined often repeat their row labels; the values then decide.
    return np.lexsort((np.nansum(frame.to_numpy()[:, columns], axis=1), samples, design.group)), columns


def check_count(value: Any, name: str, lowest: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < lowest:
        raise InputError(f"`{name}` must be a whole number of at least {lowest}, not {value!r}.")


def read_model(order: int, power: float, network_type: str, signs: bool, extra: list[np.ndarray]) -> Model:
    check_count(order, "order", 0)
    if not isinstance(power, Real) or not 0 < power < np.inf:
        raise InputError(f"`power` must be a positive number, not {power!r}.")
    if network_type not in NETWORK_TYPES:
        raise InputError(f"{network_type!r} is no network type. {suggestion(str(network_type), NETWORK_TYPES)}")
    return Model(int(order), float(power), network_type, bool(signs), extra)


def read_bases(bases: Mapping[str, Any] | None, X: Any, columns: np.ndarray) -> list[np.ndarray]:
    """The extra bases in the order of ``columns``."""
    if bases is not None and not isinstance(bases, Mapping):
        raise InputError("`bases` must map names to matrices, as in {'prior': matrix}.")
    return [_read_basis(name, basis, X)[np.ix_(columns, columns)] for name, basis in (bases or {}).items()]


def _read_basis(name: str, basis: Any, X: Any) -> np.ndarray:
    if isinstance(basis, pd.DataFrame) and isinstance(X, pd.DataFrame):
        absent = X.columns[~(X.columns.isin(basis.index) & X.columns.isin(basis.columns))]
        if len(absent):
            raise InputError(f"The basis {name!r} lacks the genes {listing(absent)}. Add them with zeros.")
        basis = basis.loc[X.columns, X.columns]
    try:
        matrix = np.asarray(basis, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"The basis {name!r} must be a dense matrix of numbers.") from error
    size = np.shape(X)[1]
    if matrix.shape != (size, size):
        raise InputError(f"The basis {name!r} must be {size} x {size}, like X's genes, not {matrix.shape}.")
    if not np.isfinite(matrix).all() or np.abs(matrix - matrix.T).max() > 1e-6 * np.abs(matrix).max():
        raise InputError(f"The basis {name!r} must be finite and symmetric. Try (B + B.T) / 2.")
    return matrix
