"""What a step is given, and the intermediate files that several steps read."""

import sys
import time
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from lcsm.data.design import detecting_blocks, detection_samples
from lcsm.data.journal import Journal
from lcsm.data.study import Study
from lcsm.io.store.outdir import Layout
from lcsm.io.store.values import load_study, read_json
from lcsm.numerics.blocks import Progress
from lcsm.workflow.resources import Shape, split_into_batches

PROGRESS_SECONDS = 15


@dataclass
class Job:
    layout: Layout
    settings: dict[str, Any]
    index: int = 0
    """Which network or batch, for a step that runs as several jobs."""
    threads: int = 1
    upstream: list[dict[str, Any]] = field(default_factory=list)
    """The receipts of the jobs that this one waited for."""
    journal: Journal = field(default_factory=Journal)
    results: dict[str, Any] = field(default_factory=dict)
    """Small values for later jobs. They go into this job's receipt."""

    @cached_property
    def study(self) -> Study:
        return load_study(self.layout.study)

    @cached_property
    def set_aside(self) -> np.ndarray:
        """The samples that ``modules.detect_in`` uses up."""
        group = self.settings["modules"]["detect_in"]
        if group is None:
            return np.zeros(len(self.study.groups), dtype=bool)
        return detection_samples(self.study, group, self.settings["compare"]["pair_by"], self.settings["seed"])

    @cached_property
    def detecting(self) -> dict[str, np.ndarray]:
        return detecting_blocks(self.study, self.settings["modules"]["detect_in"], self.set_aside)

    @cached_property
    def shape(self) -> Shape:
        return Shape(**read_json(self.layout.shape))

    @cached_property
    def powers(self) -> dict[str, float]:
        return read_json(self.layout.powers)

    @cached_property
    def modules(self) -> dict[str, list[str]]:
        return read_json(self.layout.modules)

    @cached_property
    def batch(self) -> dict[str, list[str]]:
        names = list(self.modules)
        batches = split_into_batches([len(self.modules[name]) for name in names], self.shape.batches)
        return {names[i]: self.modules[names[i]] for i in batches[self.index]}

    def progress(self, task: str) -> Progress:
        """Show on the terminal how far a task is, if it turns out to be long."""
        last = time.monotonic()

        def show(share: float) -> None:
            nonlocal last
            if time.monotonic() - last > PROGRESS_SECONDS:
                last = time.monotonic()
                sys.stderr.write(f"{task}: {share:.0%}\n")

        return show
