"""The caller's data and labels, checked and put in an order that does not depend on theirs."""

from typing import Any

import numpy as np
import pandas as pd

from lcsm.data.design import Design
from lcsm.data.labels import code_groups, text_labels
from lcsm.errors import InputError, listing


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
    names, group = code_groups(groups, reference)
    if len(names) < 2:
        raise InputError(f"A comparison needs two groups or more, but there is only {listing(names) or 0}.")
    subject = None
    if subjects is not None:
        labels = text_labels(subjects, "subject", "Give a sample without a partner a label of its own.")
        subject = np.unique(labels, return_inverse=True)[1]
    design = Design.of_groups(names, group, subject, _read_covariates(covariates, len(group)))
    if len(again := np.flatnonzero(~design.first_visits)):
        first = group[again[0]]
        raise InputError(
            f"Group {names[first]!r} has several samples of the subjects "
            f"{listing(np.unique(labels[again[group[again] == first]]))}. Pairing allows a subject one sample "
            "per group, and replicates are not independent: average them, or keep one of each."
        )
    return design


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
