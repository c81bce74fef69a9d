"""``lcsm.compare_groups``: the tests of one module, on a caller's own arrays."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, get_args

import numpy as np
import pandas as pd

from lcsm.compare.arguments import canonical_order, read_design, read_values
from lcsm.compare.cautions import check_observed
from lcsm.compare.contrasts import compared_samples, design_warnings
from lcsm.compare.examiner import Examiner
from lcsm.compare.groups import Comparison, compare_module
from lcsm.compare.influence import Suspects
from lcsm.compare.model import Model
from lcsm.covariance.validation import symmetric_matrix
from lcsm.data.arguments import is_amount, is_count, require
from lcsm.data.config import CompareConfig, NetworkConfig, NetworkType
from lcsm.data.labels import aligned
from lcsm.data.options import PAPER_POWER, Options
from lcsm.errors import InputError, suggestion


def compare_groups(
    X: Any,
    groups: Any,
    *,
    reference: Any = None,
    subjects: Any = None,
    covariates: Any = None,
    permutations: int = CompareConfig().permutations,
    seed: int = 0,
    order: int = int(Options.order),
    power: float = PAPER_POWER,
    network_type: str = NetworkConfig().type,
    signs: bool = Options.signs,
    bases: Mapping[str, Any] | None = None,
) -> Comparison:
    """Test whether groups differ in one module's network, remainder, correlation, expression and strength.

    Each group is compared with the reference and, where there are more than two, all with each other.

    Parameters
    ----------
    X
        Samples x genes, an array or DataFrame of log values that are not centred. NaN is missing.
    groups
        A label per sample. A categorical gives their order; otherwise they are sorted.
    reference
        The group that the others are compared with. By default the first.
    subjects
        A label per sample, for repeated measures. A subject has at most one sample in a group.
    covariates
        Samples x k numbers to adjust for, whether or not their effects were already removed from X.
    permutations
        The most to draw for a test. The smallest p-value is 1 / (permutations + 1).
    seed
        The only source of randomness.
    order, power, network_type, signs
        The bases: powers up to ``order`` of the adjacency, whose entries take their correlation's
        sign if ``signs``.
    bases
        Further symmetric genes x genes matrices, by name. They must not come from these samples.
    """
    frame, labelled = read_values(X), isinstance(X, pd.DataFrame)
    given = {"groups": groups, "subjects": subjects, "covariates": covariates}
    design = read_design(**{name: aligned(value, X, name) for name, value in given.items()}, reference=reference)
    for name, count, lowest in (("permutations", permutations, 1), ("seed", seed, 0), ("order", order, 0)):
        require(is_count(count) and count >= lowest, name, count, f"a whole number of at least {lowest}")
    require(is_amount(power) and power > 0, "power", power, "a positive number")
    require(signs in (True, False), "signs", signs, "True or False")
    if network_type not in get_args(NetworkType):
        raise InputError(f"{network_type!r} is no network type. {suggestion(str(network_type), get_args(NetworkType))}")
    if bases is not None and not isinstance(bases, Mapping):
        raise InputError("`bases` must map names to matrices, as in {'prior': matrix}.")

    rows, columns = canonical_order(frame, design, labelled=labelled)
    genes = frame.columns if labelled else None
    extra = [symmetric_matrix(basis, len(columns), f"Basis {name!r}", genes) for name, basis in (bases or {}).items()]
    model = Model(int(order), float(power), network_type, bool(signs), [b[np.ix_(columns, columns)] for b in extra])
    frame, design = frame.iloc[rows, columns], design.take(rows)
    check_observed(frame.to_numpy(), design, frame.columns)
    contrasts = list(compared_samples(design))
    suspects = Suspects(frame, design.group, np.zeros(len(frame), dtype=bool))
    found = compare_module(
        frame, design, contrasts, model, Examiner(permutations, seed, suspects, frame.columns.to_numpy(), [])
    )
    warnings = (*design_warnings(design, contrasts), *found.warnings)
    return replace(found, eigengene=found.eigengene.iloc[np.argsort(rows)], warnings=warnings)
