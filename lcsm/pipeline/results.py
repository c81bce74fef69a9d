"""A finished analysis."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from numpy.typing import DTypeLike

from lcsm.covariance.estimate import estimate
from lcsm.covariance.knowledge import Knowledge
from lcsm.data.config import Config
from lcsm.data.design import Design
from lcsm.data.gene_lists import GeneSets
from lcsm.data.study import Study
from lcsm.errors import InputError, listing, suggestion
from lcsm.interpret.membership import kme_matrix, module_eigengenes
from lcsm.modules.detect import Detection, build_network
from lcsm.modules.levels import module_levels
from lcsm.network.adjacency import adjacency_among
from lcsm.network.consensus import across_groups, calibration_exponents
from lcsm.network.correlation import Correlator
from lcsm.network.overlap import overlap_among
from lcsm.pipeline.describe import overall_kme
from lcsm.pipeline.detect import detecting_blocks
from lcsm.pipeline.fit import Fitted, Fitter, Tuning
from lcsm.preprocess.recipe import Recipe

if TYPE_CHECKING:
    from anndata import AnnData
    from matplotlib.figure import Figure

_MAIN_TABLES = ("modules", "coefficients", "fits", "tests", "pairs", "excluded")
_PUBLIC = "tables expression groups eigengenes config versions checksums matrices kme "
_PUBLIC += "adjacency overlap figures figure to_anndata save score"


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
    recipe: Recipe | None
    """None in format version 1."""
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
        problems = self._fitter().problems(genes, self.tuning[module])
        problem = problems[_known("fitted group", group, list(problems))]
        fit = estimate(problem)
        network = fit.network()
        parts = (problem.responses.mean(), network, fit.remainder, fit.repaired(network)[0])
        return Matrices(*(pd.DataFrame(part, genes, genes) for part in parts))

    def kme(self, group: str) -> pd.DataFrame:
        """Genes x modules: every gene's correlation with every eigengene in one group, or in "all" samples."""
        design, values, method = self.design, self.study.values, self.settings.network.correlation
        own = design.names if design.by_group else []
        if _known("group with eigengenes of its own", group, [*own, design.overall]) not in own:
            eigengenes = self.eigengenes if design.pooled else module_levels(values, self.members, design.covariates)
            return overall_kme(self.study, design, eigengenes, method)
        values = values[design.masks[group]]
        eigengenes = module_eigengenes(values, self.members) if design.pooled else self.eigengenes.loc[values.index]
        return kme_matrix(values, eigengenes, method)

    def adjacency(self, module: str) -> pd.DataFrame:
        """Genes x genes: the module's part of the network that detected it. As in R, the diagonal is 1."""
        genes, network = self.genes_of(module), self.settings.network
        positions, blocks = self.study.values.columns.get_indexer(genes), detecting_blocks(self.study, self.design)
        parts = [
            adjacency_among(x, positions, self.powers[group], network.type, network.correlation)
            for group, x in blocks.items()
        ]
        return self._consensus(parts, genes)

    def overlap(self, module: str) -> pd.DataFrame:
        """Genes x genes: the module's topological overlap, which counts neighbours in the whole network."""
        return next(self.overlaps([self.genes_of(module)], np.float64))

    @property
    def figures(self) -> list[str]:
        """The names that ``figure`` takes."""
        from lcsm.report.figures import figure_names

        return figure_names(self)

    def figure(self, name: str, module: str | None = None) -> "Figure":
        """A new matplotlib figure. ``module`` is needed for a heatmap, and narrows an overview to that module."""
        from lcsm.report.figures import draw_figure

        return draw_figure(self, name, module and _known("module", module, list(self.members)))

    def to_anndata(self) -> "AnnData":
        """The processed data, with each gene's module and kME, and the eigengenes."""
        from lcsm.pipeline.export import annotated_data

        return annotated_data(self.study, self.tables, self.eigengenes, self.kme(self.design.overall))

    def save(self, outdir: str | os.PathLike[str]) -> None:
        """Write the folder that ``lcsm run`` writes, with the figures and the report."""
        from lcsm.api import save_results

        save_results(self, outdir)

    def score(self, expression: Any, samples: Any = None) -> pd.DataFrame:
        """New samples x modules, in the units of ``module_levels``. One sample is enough.

        ``expression`` is in the form of the run's input. ``samples`` is a sheet with the columns of ``adjust_for``.
        """
        from lcsm.api import score_results

        return score_results(self, expression, samples)

    def genes_of(self, module: str) -> list[str]:
        return self.members[_known("module", module, list(self.members))]

    def refitted(self, module: str) -> Fitted:
        if module not in self.fitted:
            self.fitted[module] = self._fitter().fit(self.genes_of(module), len(self.members), self.tuning[module])
        return self.fitted[module]

    def overlaps(self, gene_lists: Iterable[list[str]], dtype: DTypeLike) -> Iterator[pd.DataFrame]:
        """The topological overlap among the genes of each list."""
        network, blocks = self.settings.network, detecting_blocks(self.study, self.design)
        correlators = {group: Correlator(x, network.correlation, dtype) for group, x in blocks.items()}
        for genes in gene_lists:
            positions = self.study.values.columns.get_indexer(genes)
            parts = [overlap_among(own, positions, self.powers[g], network.type) for g, own in correlators.items()]
            if len(parts) > 1:
                parts = [part**exponent for part, exponent in zip(parts, self._exponents, strict=True)]
            yield self._consensus(parts, genes)

    def _consensus(self, parts: list[np.ndarray], genes: list[str]) -> pd.DataFrame:
        matrix = across_groups(parts, self.settings.network.consensus_quantile)
        np.fill_diagonal(matrix, 1)
        return pd.DataFrame(matrix, genes, genes)

    @cached_property
    def _exponents(self) -> list[float]:
        """A run on the user's own modules built no network, and an early one did not store its calibration."""
        if self.detection:
            return calibration_exponents(self.detection.levels)
        blocks, position = detecting_blocks(self.study, self.design), self.study.file_position.to_numpy()
        levels = [build_network(x, self.powers[g], self.settings.network, position).level for g, x in blocks.items()]
        return calibration_exponents(levels)

    def _fitter(self) -> Fitter:
        return Fitter(self.study, self.design, self.powers, self.knowledge, self.settings)


def _known(kind: str, name: str, choices: list[str]) -> str:
    if not isinstance(name, str) or name not in choices:
        raise InputError(f"There is no {kind} {name!r}. {suggestion(str(name), choices)}")
    return name
