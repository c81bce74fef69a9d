"""Setting samples aside for detection in one group.

A module that was chosen in a group looks stronger there, so the samples that chose it are not compared.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from lcsm.data.study import Study, sheet_column
from lcsm.errors import InputError, listing, suggestion
from lcsm.io.read.limits import MIN_GROUP_SIZE


def detection_half(sample_ids: Sequence[str], seed: int, subjects: Sequence[str] | None = None) -> np.ndarray:
    """A mask of half of the samples, drawn from their IDs and the seed. Subjects are not split."""
    units, unit_of = np.unique(np.asarray(sample_ids if subjects is None else subjects), return_inverse=True)
    return np.random.default_rng(seed).permutation(len(units))[unit_of] < len(units) // 2


def detection_samples(study: Study, group: str | None, pair_by: str | None, seed: int) -> np.ndarray:
    """A mask of the samples that detect modules in ``group``, and are then neither fitted nor compared.

    With repeated measures it holds their subjects' samples in the other groups too, which resemble them.
    It is empty for consensus modules, and for a lone group, since there is then nothing to compare.
    """
    chosen = np.zeros(len(study.groups), dtype=bool)
    if group is None:
        return chosen
    if group not in study.group_names:
        raise InputError(f"modules.detect_in: there is no group {group!r}. {suggestion(group, study.group_names)}")
    if len(study.group_names) == 1:
        return chosen
    subjects = subject_labels(study, pair_by)
    inside = study.in_group(group)
    own_subjects = None if subjects is None else subjects[inside].tolist()
    chosen[inside] = detection_half(study.values.index[inside].tolist(), seed, own_subjects)
    if subjects is not None:
        chosen = subjects.isin(subjects[chosen]).to_numpy()
    left = study.keep_samples(~chosen).group_sizes
    if min((chosen & inside).sum(), *left.values()) < MIN_GROUP_SIZE:
        raise InputError(
            f"modules.detect_in uses half of {group!r} to detect modules and compares the rest, but a half would "
            f"have fewer than {MIN_GROUP_SIZE} samples. Remove modules.detect_in to detect consensus modules."
        )
    for name, block in study.keep_samples(~chosen).blocks().items():
        if (unseen := np.isnan(block).all(axis=0)).any():
            raise InputError(
                f"modules.detect_in leaves {name!r} no value for {listing(study.values.columns[unseen], 3)}. "
                "Remove these genes from the file, or choose another seed."
            )
    return chosen


def subject_labels(study: Study, pair_by: str | None) -> pd.Series | None:
    if pair_by is None:
        return None
    subjects = sheet_column(study.samples, pair_by, "compare.pair_by")
    if (empty := subjects == "").any():
        raise InputError(
            f"compare.pair_by: column {pair_by!r} is empty for {listing(subjects.index[empty])}. "
            "Give every sample a subject; one with no partner gets a label of its own."
        )
    return subjects


def detecting_blocks(study: Study, group: str | None, set_aside: np.ndarray) -> dict[str, np.ndarray]:
    """The samples x genes of each group that gets a network."""
    if group is None or not set_aside.any():
        return study.blocks()
    return {group: study.keep_samples(set_aside).blocks()[group]}
