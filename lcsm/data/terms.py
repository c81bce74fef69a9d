"""From a config and a sample sheet to the model of a module's level."""

from itertools import combinations

import pandas as pd

from lcsm.data.columns import Variable, complete_variable
from lcsm.data.config import Config
from lcsm.data.contrasts import Wanted
from lcsm.data.formula import parse_formula
from lcsm.data.levels import find_level, folded, reference_first
from lcsm.data.model import LevelModel
from lcsm.data.study import Study
from lcsm.errors import InputError, suggestion

FILE_GROUPS = "group"
"""What formulas and tables call the groups that come from one expression file each."""


def level_model(study: Study, config: Config, wanted: Wanted) -> LevelModel:
    """By default all of ``group_by`` crossed. The covariates and the contrasts' columns are always in it."""
    variables, samples = _group_factors(study, config), study.samples
    factors = list(variables)
    terms = [list(term) for order in range(len(factors)) for term in combinations(factors, order + 1)]
    covariates = [complete_variable(samples, entry, "preprocess.adjust_for") for entry in config.preprocess.adjust_for]
    adjusted = {covariate.name: covariate for covariate in covariates if covariate.name not in variables}
    variables |= adjusted

    def add(name: str, setting: str, categories: bool) -> str:
        """Its name among the variables. Like ``group_by``, a factor may differ from its column in case."""
        name = next((factor for factor in factors if name not in samples and folded(factor) == folded(name)), name)
        if name not in variables or (categories and variables[name].levels is None):
            found = complete_variable(samples, name, setting, categories)
            variables[name] = (
                Variable.of_labels(name, samples[name], reference_first(found.levels)) if found.levels else found
            )
        return name

    if config.compare.formula:
        parsed, forced = parse_formula(config.compare.formula)
        terms = [[add(name, "compare.formula", name in forced) for name in term] for term in parsed]
    compared = [] if config.compare.formula else [name for levels in wanted.named.values() for name in levels]
    blocking = [name for name in wanted.blocking if name != config.compare.pair_by]
    for name in [*(add(name, "compare.contrasts", True) for name in (*compared, *blocking)), *adjusted]:
        terms += [] if any(name in term for term in terms) else [[name]]
    factors = factors or [name for name, v in variables.items() if v.levels and name not in (*adjusted, *blocking)]
    for name, level in config.compare.reference.items():
        if name not in factors:
            raise InputError(f"compare.reference: {name!r} is no factor of the design. {suggestion(name, factors)}")
        variables[name] = _with_reference(variables[name], level)
    return LevelModel(variables, sorted(terms, key=len), factors, list(adjusted))


def _group_factors(study: Study, config: Config) -> dict[str, Variable]:
    if isinstance(config.group_by, list):
        # The samples are in the order of their groups, so the first of `groups` gives the references.
        columns = {name: study.samples[name] for name in config.group_by}
        order = {name: list(c.unique()) if config.groups else reference_first(set(c)) for name, c in columns.items()}
        return {name: Variable.of_labels(name, column, order[name]) for name, column in columns.items()}
    name = config.group_by or FILE_GROUPS
    return (
        {name: Variable.of_labels(name, study.groups, study.group_names)}
        if config.group_by or len(study.group_names) > 1
        else {}
    )


def _with_reference(factor: Variable, wanted: str) -> Variable:
    levels = factor.levels or []
    reference = find_level(wanted, levels, f"compare.reference: {factor.name!r} has no level")
    labels = pd.Series(levels).iloc[factor.values.astype(int)]
    return Variable.of_labels(factor.name, labels, sorted(levels, key=lambda level: level != reference))
