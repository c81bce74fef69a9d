"""Read the user's files and preprocess them."""

from dataclasses import asdict
from typing import Any

import numpy as np

from lcsm.data.journal import Journal
from lcsm.data.study import Study
from lcsm.io.read.study import read_study
from lcsm.io.store.values import save_study, write_json
from lcsm.pipeline.prepare import preprocess
from lcsm.steps.job import Job
from lcsm.workflow.resources import Shape


def read_and_preprocess(settings: dict[str, Any], journal: Journal) -> tuple[Study, Shape]:
    options = dict(settings["preprocess"])
    study = read_study(
        settings["expression"],
        journal,
        samples=settings["samples"],
        group_by=settings["group_by"],
        groups=settings["groups"],
        exclude_samples=options.pop("exclude_samples"),
        values=options["values"],
        overrides=settings["input"],
    )
    study, scale = preprocess(study, journal, **options)
    gappy = max(int(np.isnan(block).any(axis=0).sum()) for block in study.blocks().values())
    return study, Shape(study.values.shape[1], study.group_sizes, gappy, scale)


def run(job: Job) -> None:
    study, shape = read_and_preprocess(job.settings, job.journal)
    save_study(study, job.layout.study)
    write_json(job.layout.shape, asdict(shape))
