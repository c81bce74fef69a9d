"""Whether a significant result rests on one or two outlying samples."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lcsm.numerics.fdr import FDR
from lcsm.numerics.linear import centred
from lcsm.numerics.outliers import find_outliers

_MOST_SAMPLES = 2
# Without them a p-value may grow this many times, or up to this value, and still count as the same finding.
_GROWTH, _STILL_SMALL = 10, 0.01


@dataclass(frozen=True)
class Suspects:
    frame: pd.DataFrame
    """Samples x the module's genes."""
    group: np.ndarray
    flagged: np.ndarray
    """A mask of the samples that are outliers over all genes."""

    @cached_property
    def _ranked(self) -> np.ndarray:
        values, residuals = self.frame.to_numpy(), np.empty(self.frame.shape)
        for code in np.unique(self.group):
            residuals[self.group == code] = np.nan_to_num(centred(values[self.group == code]))
        distance, outlier = find_outliers(residuals, self.group)
        order = np.argsort(-distance, kind="stable")
        return order[(outlier | self.flagged)[order]]

    def among(self, samples: np.ndarray) -> np.ndarray:
        """The outliers, in this module or over all genes, that lie farthest out in this module."""
        return self._ranked[np.isin(self._ranked, samples)][:_MOST_SAMPLES]

    def names(self, samples: np.ndarray) -> str:
        return " and ".join(map(str, self.frame.index[np.sort(samples)]))


def is_lost(p_values: ArrayLike, without: ArrayLike) -> np.ndarray:
    """Whether p-values were significant, and are no longer the same finding ``without`` some samples."""
    p = np.asarray(p_values)
    return (p <= FDR) & ~(np.asarray(without) <= np.clip(_GROWTH * p, _STILL_SMALL, FDR))
