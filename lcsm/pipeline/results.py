"""Opening a finished run."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from lcsm.errors import InputError, LCSMWarning, listing, suggestion
from lcsm.io.store.outdir import TEXT_COLUMNS, Layout
from lcsm.io.store.results import read_analysis
from lcsm.io.store.tsv import read_tsv
from lcsm.network.correlation import correlate_with
from lcsm.workflow.guards import fingerprint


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
    """A finished run, as ``lcsm.load`` returns it. docs/outputs.md describes every table."""

    def __init__(self, outdir: str | os.PathLike[str]) -> None:
        layout = Layout(Path(outdir))
        if not layout.analysis.is_file():
            raise InputError(f"There is no {layout.analysis}. Name the outdir of a finished run.")
        self._analysis = analysis = read_analysis(layout.analysis)
        paths = {name: layout.table(name) for name in analysis.tables}
        if lost := [path for path in paths.values() if not path.is_file()]:
            raise InputError(f"{listing(lost, 3)} is missing. Copy the whole outdir, or run the analysis again.")
        if changed := [
            name for name, path in paths.items() if fingerprint(str(path))["sha256"] != analysis.tables[name]
        ]:
            warnings.warn(
                f"The tables {listing(changed)} are not those that {layout.analysis} was written with: they were "
                "edited, or a later run has not finished.",
                LCSMWarning,
                stacklevel=3,
            )
        self.tables: Mapping[str, pd.DataFrame] = {name: read_tsv(path, TEXT_COLUMNS) for name, path in paths.items()}
        self.modules = self.tables["modules"]
        self.coefficients = self.tables["coefficients"]
        self.fits = self.tables["fits"]
        self.tests = self.tables["tests"]
        self.pairs = self.tables["pairs"]
        self.excluded = self.tables["excluded"]
        self.expression: pd.DataFrame = analysis.study.values
        self.groups: pd.Series = analysis.study.groups
        self.eigengenes: pd.DataFrame = analysis.eigengenes
        self.config: Mapping[str, Any] = analysis.config
        self.versions: Mapping[str, str] = analysis.versions
        self.checksums: Mapping[str, str] = analysis.inputs

    def __repr__(self) -> str:
        samples, genes = self.expression.shape
        groups = listing(self._analysis.study.group_names)
        return f"<Results: {len(self._analysis.modules)} modules, {genes:,} genes, {samples} samples in {groups}>"

    def matrices(self, module: str, group: str) -> Matrices:
        """Rebuild a fit's matrices from the stored data and tuning values."""
        from lcsm.covariance.model import StudyModel  # scikit-learn is slow to import

        stored = self._analysis
        genes = stored.modules[_known("module", module, list(stored.modules))]
        group = _known("group", group, stored.study.group_names)
        model = StudyModel(stored.study, stored.set_aside, stored.config, stored.powers, stored.knowledge)
        fitted = model.fit(genes, stored.tuning[module]).matrices(group)
        parts = (fitted.sample, fitted.network, fitted.remainder, fitted.covariance)
        return Matrices(*(pd.DataFrame(part, genes, genes) for part in parts))

    def kme(self, group: str) -> pd.DataFrame:
        """Genes x modules: every gene's correlation with every eigengene in one group."""
        study = self._analysis.study
        rows = study.in_group(_known("group", group, study.group_names))
        method = self.config["network"]["correlation"]
        r = correlate_with(study.values.to_numpy()[rows], self.eigengenes.to_numpy()[rows], method)
        return pd.DataFrame(r, study.values.columns, self.eigengenes.columns)


def load(outdir: str | os.PathLike[str]) -> Results:
    """Open the results under ``outdir``. Only ``analysis.h5ad`` and ``tables/`` are needed."""
    return Results(outdir)


def _known(kind: str, name: str, choices: list[str]) -> str:
    if not isinstance(name, str) or name not in choices:
        raise InputError(f"There is no fitted {kind} {name!r}. {suggestion(str(name), choices)}")
    return name
