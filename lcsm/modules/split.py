"""Setting samples aside for detection in one group.

A module that was chosen in a group looks stronger there, so the samples that chose it are not compared.
"""

from collections.abc import Sequence

import numpy as np


def detection_half(sample_ids: Sequence[str], seed: int, subjects: Sequence[str] | None = None) -> np.ndarray:
    """A mask of half of the samples, drawn from their IDs and the seed. Subjects are not split."""
    units, unit_of = np.unique(np.asarray(sample_ids if subjects is None else subjects), return_inverse=True)
    return np.random.default_rng(seed).permutation(len(units))[unit_of] < len(units) // 2
