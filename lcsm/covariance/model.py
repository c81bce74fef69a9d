"""A study's covariance model: what is needed to fit any of its modules, in a run or from stored results."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from lcsm.covariance.fitting import ModuleFit, fit_module
from lcsm.covariance.knowledge import Knowledge
from lcsm.covariance.shared_design import NetworkRule, consensus_adjacency
from lcsm.data.columns import covariate_matrix
from lcsm.data.design import subject_labels
from lcsm.data.options import Options
from lcsm.data.study import Study


@dataclass(frozen=True)
class StudyModel:
    study: Study
    set_aside: np.ndarray
    """The samples that detected the modules. They give A, and are not fitted."""
    settings: Mapping[str, Any]
    powers: Mapping[str, float]
    knowledge: Knowledge

    @cached_property
    def fitted(self) -> Study:
        return self.study.keep_samples(~self.set_aside)

    @cached_property
    def subjects(self) -> dict[str, list[str]] | None:
        labels = subject_labels(self.fitted, self.settings["compare"]["pair_by"])
        return None if labels is None else {g: labels[self.fitted.in_group(g)].tolist() for g in self.study.group_names}

    @cached_property
    def covariates(self) -> dict[str, np.ndarray]:
        matrix = covariate_matrix(self.fitted.samples, self.settings["preprocess"]["adjust_for"])
        return {group: matrix[self.fitted.in_group(group)] for group in self.study.group_names}

    def data(self, genes: Sequence[str]) -> dict[str, pd.DataFrame]:
        """Each group's centred samples x genes."""
        part = self.fitted.keep_genes(genes)
        return {
            group: pd.DataFrame(part.centred(group), part.values.index[part.in_group(group)], part.values.columns)
            for group in part.group_names
        }

    def fit(self, genes: Sequence[str], tuning: Mapping[str, Any] | None = None) -> ModuleFit:
        network, covariance = self.settings["network"], self.settings["covariance"]
        return fit_module(
            self.data(genes),
            powers=self.powers,
            network_type=network["type"],
            correlation=network["correlation"],
            preset=covariance["preset"],
            options={field.name: covariance[field.name] for field in fields(Options)},
            extra_bases=self.knowledge.bases(self.study.values.columns.get_indexer(genes)),
            seed=self.settings["seed"],
            adjacency=self._detected_adjacency(genes),
            subjects=self.subjects,
            tuning=tuning,
        )

    def _detected_adjacency(self, genes: Sequence[str]) -> np.ndarray | None:
        """For a module that only one group has, the minimum over groups would be noise."""
        if not self.set_aside.any():
            return None
        group, network = self.settings["modules"]["detect_in"], self.settings["network"]
        rule = NetworkRule(self.powers, network["type"], network["correlation"], self.settings["covariance"]["signs"])
        half = self.study.keep_genes(genes).keep_samples(self.set_aside)
        return consensus_adjacency({group: half.centred(group)}, rule)
