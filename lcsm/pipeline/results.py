"""A finished analysis."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import pandas as pd

from lcsm.covariance.estimate import estimate
from lcsm.covariance.knowledge import Knowledge
from lcsm.data.config import Config
from lcsm.data.design import Design
from lcsm.data.gene_lists import GeneSets
from lcsm.data.study import Study
from lcsm.errors import InputError, listing, suggestion
from lcsm.modules.detect import Detection
from lcsm.network.correlation import correlate_with
from lcsm.pipeline.fit import Fitted, Fitter, Tuning

_MAIN_TABLES = ("modules", "coefficients", "fits", "tests", "pairs", "excluded")
_PUBLIC = "tables expression groups eigengenes config versions checksums matrices kme"


@dataclass(frozen=True)
class Matrices:
    """One module's genes x genes matrices in one group."""

    sample: pd.DataFrame
    network: pd.DataFrame
    """The part that the bases explain, the identity term included."""
    remainder: pd.DataFrame
    covariance: pd.DataFrame
    """``network + remainder`` after the repair of positive definiteness."""


class Results:
    """A finished analysis, in memory or opened from a folder.

    docs/python.md lists what is public, and so does ``dir``. The other attributes serve the report and the store.
    """

    tables: Mapping[str, pd.DataFrame]
    eigengenes: pd.DataFrame
    versions: Mapping[str, str]
    checksums: Mapping[str, str]

    settings: Config
    study: Study
    scale: str
    design: Design
    knowledge: Knowledge
    powers: Mapping[str, float]
    members: GeneSets
    detection: Detection | None
    tuning: Mapping[str, Tuning]
    fitted: dict[str, Fitted]
    """As far as they are at hand: ``refitted`` adds the others."""

    def __init__(self, outdir: str | os.PathLike[str]) -> None:
        from lcsm.io.store.results import read_results

        vars(self).update(vars(read_results(Path(outdir))))

    @classmethod
    def of(cls, **parts: Any) -> Self:
        """From a value for each attribute above."""
        results = cls.__new__(cls)
        vars(results).update({name: parts[name] for name in cls.__annotations__})
        vars(results).update({name: results.tables[name] for name in _MAIN_TABLES})
        vars(results).update(expression=results.study.values, groups=results.study.groups)
        return results

    def __dir__(self) -> list[str]:
        return [*_MAIN_TABLES, *_PUBLIC.split()]

    def __repr__(self) -> str:
        (samples, genes), groups = self.study.values.shape, listing(self.study.group_names)
        return f"<Results: {len(self.members)} modules, {genes:,} genes, {samples} samples in {groups}>"

    @cached_property
    def config(self) -> Mapping[str, Any]:
        return self.settings.model_dump()

    def matrices(self, module: str, group: str) -> Matrices:
        """Rebuild a fit's matrices from the data and the tuning values."""
        genes = self.genes_of(module)
        problem = self._fitter().problems(genes, self.tuning[module])[_known("group", group, self.study.group_names)]
        fit = estimate(problem)
        network = fit.network()
        parts = (problem.responses.mean(), network, fit.remainder, fit.repaired(network)[0])
        return Matrices(*(pd.DataFrame(part, genes, genes) for part in parts))

    def kme(self, group: str) -> pd.DataFrame:
        """Genes x modules: every gene's correlation with every eigengene in one group."""
        rows = self.study.in_group(_known("group", group, self.study.group_names))
        values, method = self.study.values, self.settings.network.correlation
        r = correlate_with(values.to_numpy()[rows], self.eigengenes.to_numpy()[rows], method)
        return pd.DataFrame(r, values.columns, self.eigengenes.columns)

    def genes_of(self, module: str) -> list[str]:
        return self.members[_known("module", module, list(self.members))]

    def refitted(self, module: str) -> Fitted:
        if module not in self.fitted:
            self.fitted[module] = self._fitter().fit(self.genes_of(module), len(self.members), self.tuning[module])
        return self.fitted[module]

    def _fitter(self) -> Fitter:
        return Fitter(self.study, self.design, self.powers, self.knowledge, self.settings)


def _known(kind: str, name: str, choices: list[str]) -> str:
    if not isinstance(name, str) or name not in choices:
        raise InputError(f"There is no fitted {kind} {name!r}. {suggestion(str(name), choices)}")
    return name
