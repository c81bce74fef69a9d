"""Which groups are compared, and what their sizes allow."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lcsm.compare.layout import Layout
from lcsm.compare.residuals import MIN_ROWS, residual_layout
from lcsm.data.design import Design

SMALL_GROUP = 20
UNBALANCED = 2
COARSE_P = 0.01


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


def design_warnings(design: Design) -> list[str]:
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
        if design.paired and contrast.layout.visits.max() == 1:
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
