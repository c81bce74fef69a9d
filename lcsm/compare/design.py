"""Groups, subjects and covariates: checked, coded and cut into contrasts."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from lcsm.compare.layout import Layout
from lcsm.compare.residuals import MIN_ROWS, residual_layout
from lcsm.errors import InputError, listing, suggestion

MIN_SAMPLES = 4
SMALL_GROUP = 20
UNBALANCED = 2
COARSE_P = 0.01


@dataclass(frozen=True)
class Design:
    """One entry per sample. Group 0 is the reference; without pairing each sample is its own subject."""

    names: list[str]
    group: np.ndarray
    subject: np.ndarray
    covariates: np.ndarray

    def take(self, rows: np.ndarray, *, renumber: bool) -> "Design":
        """Reorder the samples. Subject codes that were only row numbers must follow the new order."""
        subject = np.arange(len(rows)) if renumber else self.subject[rows]
        return Design(self.names, self.group[rows], subject, self.covariates[rows])


@dataclass(frozen=True)
class Contrast:
    """One group against the reference, or all groups together, for which ``group`` is empty."""

    label: str
    group: str
    reference: str
    rows: np.ndarray
    layout: Layout
    covariates: np.ndarray


def contrasts(design: Design) -> Iterator[Contrast]:
    reference, *others = design.names
    chosen = [(f"{name} vs {reference}", name, reference, [0, code]) for code, name in enumerate(others, 1)]
    if len(others) > 1:
        chosen.append(("all", "", "", list(range(len(design.names)))))
    for label, group, against, codes in chosen:
        rows = np.flatnonzero(np.isin(design.group, codes))
        layout = Layout.of(design.group[rows], design.subject[rows])
        yield Contrast(label, group, against, rows, layout, design.covariates[rows])


def check_design(groups: Any, subjects: Any = None, covariates: Any = None) -> list[str]:
    """Raise ``InputError`` if these groups cannot be compared; otherwise return the design's warnings."""
    return design_warnings(read_design(groups, subjects, covariates), paired=subjects is not None)


def read_design(groups: Any, subjects: Any, covariates: Any, reference: Any = None) -> Design:
    names, group = _code_groups(groups, reference)
    subject = np.arange(len(group)) if subjects is None else code_subjects(subjects, group, names)
    return Design(names, group, subject, read_covariates(covariates, len(group)))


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
    few = [name for name, size in zip(names, np.bincount(group), strict=True) if size < MIN_SAMPLES]
    if few:
        raise InputError(
            f"A group needs {MIN_SAMPLES} samples to be compared, and these have fewer: {listing(few)}. "
            "Leave them out or merge them."
        )
    return names, group


def code_subjects(subjects: Any, group: np.ndarray, names: list[str]) -> np.ndarray:
    text = _text_labels(subjects, "subject", "Give a sample without a partner a label of its own.")
    if len(text) != len(group):
        raise InputError(f"There are {len(text)} subject labels for {len(group)} samples. Give one for each.")
    subject = np.unique(text, return_inverse=True)[1]
    again = np.flatnonzero(pd.Index(subject * len(names) + group).duplicated())
    if len(again):
        first = group[again[0]]
        raise InputError(
            f"Group {names[first]!r} has several samples of the subjects "
            f"{listing(np.unique(text[again[group[again] == first]]))}. Pairing allows a subject one sample "
            "per group, and replicates are not independent: average them, or keep one of each."
        )
    return subject


def read_covariates(covariates: Any, n_samples: int) -> np.ndarray:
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


def design_warnings(design: Design, *, paired: bool) -> list[str]:
    found = [
        f"Group {name!r} has {size} samples. Below {SMALL_GROUP} the tests have little power, and may "
        "reject up to 8% of true nulls at the 5% level."
        for name, size in zip(design.names, np.bincount(design.group), strict=True)
        if size < SMALL_GROUP
    ]
    sizes = np.bincount(design.group)
    if sizes.max() > UNBALANCED * sizes.min():
        found.append(
            f"Group {design.names[sizes.argmin()]!r} has under half the samples of "
            f"{design.names[sizes.argmax()]!r}. With heavy-tailed values, above all in the smaller group, "
            "the network, remainder and correlation tests may reject about twice too many true nulls."
        )
    for contrast in contrasts(design):
        if paired and contrast.layout.visits.max() == 1:
            found.append(f"No subject is in two groups of {contrast.label!r}, so it is tested as unpaired.")
        found += _row_warnings(contrast)
    return found


def _row_warnings(contrast: Contrast) -> list[str]:
    kept = residual_layout(contrast.layout, contrast.covariates)
    if kept is None:
        return [
            f"In {contrast.label!r} the means and covariates leave a group fewer than {MIN_ROWS} degrees of "
            "freedom, so only expression can be tested. Adjust for fewer covariates."
        ]
    found = []
    if kept.sizes.min() < SMALL_GROUP - 5 and contrast.layout.sizes.min() >= SMALL_GROUP:
        found.append(
            f"In {contrast.label!r} covariates or incomplete pairs leave a group {kept.sizes.min()} degrees "
            "of freedom, so the tests have the power and level of a small group."
        )
    if kept.smallest_p() > COARSE_P:
        found.append(
            f"The samples of {contrast.label!r} allow so few permutations that the covariance tests cannot "
            f"give a p-value much below {kept.smallest_p():.2g}."
        )
    return found
