"""The expression data and their labels, as every stage sees them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from lcsm.errors import InputError, suggestion


@dataclass(frozen=True)
class Study:
    """Expression with sample and gene tables.

    Genes are sorted by ID and samples by group and then ID, so that no result depends on a file's order.
    """

    values: pd.DataFrame
    """Samples x genes, float64, NaN where missing. After preprocessing: logs, adjusted, not centred."""
    groups: pd.Series
    """Each sample's group, a categorical of text. The first category is the reference."""
    samples: pd.DataFrame
    """The sample sheet's columns as text, "" where missing. Numbers in it have a decimal point."""
    genes: pd.DataFrame
    """Gene annotation columns as text, "" where missing."""
    file_position: pd.Series
    """Each gene's place in the (first) input file. R's sampled calibration depends on it."""

    @property
    def group_names(self) -> list[str]:
        return list(self.groups.cat.categories)

    @property
    def group_sizes(self) -> dict[str, int]:
        return {name: int(self.in_group(name).sum()) for name in self.group_names}

    def in_group(self, name: str) -> np.ndarray:
        return (self.groups == name).to_numpy()

    def blocks(self) -> dict[str, np.ndarray]:
        """Each group's samples x genes."""
        return {name: self.values.to_numpy()[self.in_group(name)] for name in self.group_names}

    def centred(self, name: str) -> np.ndarray:
        """One group's samples x genes, each gene centred. Missing values stay NaN."""
        block = self.values.to_numpy()[self.in_group(name)]
        return block - np.nansum(block, axis=0) / np.maximum(np.isfinite(block).sum(axis=0), 1)

    def keep_genes(self, keep: Any) -> "Study":
        """Subset by a boolean mask or by gene IDs."""
        return replace(
            self,
            values=self.values.loc[:, keep],
            genes=self.genes.loc[keep],
            file_position=self.file_position.loc[keep],
        )

    def keep_samples(self, keep: Any) -> "Study":
        """Subset by a boolean mask or by sample IDs."""
        return replace(self, values=self.values.loc[keep], groups=self.groups.loc[keep], samples=self.samples.loc[keep])


def sheet_column(samples: pd.DataFrame, name: str, setting: str) -> pd.Series:
    """The sample-sheet column that a config key names."""
    if name not in samples.columns:
        hint = suggestion(name, samples.columns) if samples.shape[1] else "Name a sheet under `samples`."
        raise InputError(f"{setting}: the sample sheet has no column {name!r}. {hint}")
    return samples[name]
