"""The caller's data and labels, checked and put in an order that does not depend on theirs."""

from typing import Any

import numpy as np
import pandas as pd

from lcsm.data.design import MIN_GROUP_SIZE, Design, code_subjects
from lcsm.errors import InputError, listing, suggestion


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


def read_design(groups: Any, subjects: Any, covariates: Any, reference: Any = None) -> Design:
    names, group = _code_groups(groups, reference)
    subject = np.arange(len(group))
    if subjects is not None:
        labels = _text_labels(subjects, "subject", "Give a sample without a partner a label of its own.")
        subject = code_subjects(labels, group, names)
    matrix = _read_covariates(covariates, len(group))
    return Design(names, group, subject, subjects is not None, matrix, np.zeros(len(group), dtype=bool))


def _text_labels(labels: Any, what: str, fix: str) -> np.ndarray:
    values = np.asarray(labels, dtype=object)
    if values.ndim != 1:
        raise InputError(f"`{what}s` must be one label per sample, but it has shape {values.shape}.")
    text = np.array([str(value) for value in values], dtype=str)
    empty = np.flatnonzero(pd.isna(values) | (np.char.strip(text) == ""))
    if len(empty):
        where = labels.index[empty] if isinstance(labels, pd.Series) else empty
        raise InputError(f"The {what} label is empty for the samples {listing(where)}. {fix}")
    return text


def _code_groups(groups: Any, reference: Any) -> tuple[list[str], np.ndarray]:
    _text_labels(groups, "group", "Label them or leave them out.")
    ordered = pd.Categorical(groups).remove_unused_categories()
    names = [str(name) for name in ordered.categories]
    if len(names) < 2:
        raise InputError(f"A comparison needs two groups or more, but there is only {listing(names) or 0}.")
    if len(set(names)) < len(names):
        raise InputError(f"The groups {listing(names)} mix numbers and text. Give them all as text.")
    text = np.array(names)[ordered.codes]
    if reference is not None:
        if str(reference) not in names:
            raise InputError(f"The reference {reference!r} is no group. {suggestion(str(reference), names)}")
        names.sort(key=lambda name: name != str(reference))
    group = pd.Index(names).get_indexer(text)
    few = [name for name, size in zip(names, np.bincount(group), strict=True) if size < MIN_GROUP_SIZE]
    if few:
        raise InputError(
            f"A group needs {MIN_GROUP_SIZE} samples to be compared, and these have fewer: {listing(few)}. "
            "Leave them out or merge them."
        )
    return names, group


def _read_covariates(covariates: Any, n_samples: int) -> np.ndarray:
    if covariates is None:
        return np.empty((n_samples, 0))
    try:
        matrix = np.asarray(covariates, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError("Covariates must be numbers. Code categories with pandas.get_dummies.") from error
    matrix = matrix[:, None] if matrix.ndim == 1 else matrix
    if matrix.ndim != 2 or len(matrix) != n_samples:
        raise InputError(f"Covariates need a row for each of {n_samples} samples, not shape {matrix.shape}.")
    if not np.isfinite(matrix).all():
        raise InputError("Some covariates are missing or infinite. Fill them in or leave those samples out.")
    return matrix
