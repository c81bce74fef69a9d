"""Fit the covariance model of a batch of modules in every group."""

from pathlib import Path
from typing import Any

import numpy as np

from lcsm.covariance.extracts import PARTS, off_diagonal_rms, picture_genes, strongest_edges
from lcsm.covariance.intervals import coefficient_intervals
from lcsm.covariance.model import StudyModel
from lcsm.data.journal import Journal
from lcsm.io.store.atomic import atomic
from lcsm.modules.names import file_names
from lcsm.steps.batches import BatchResults
from lcsm.steps.job import Job
from lcsm.steps.outside import load_knowledge
from lcsm.workflow.resources import batch_need, require_module_memory

EDGES_PER_FIT = 400
EDGES_IN_ALL = 100_000


def run(job: Job) -> None:
    sizes = [len(genes) for genes in job.batch.values()]
    require_module_memory(batch_need("fit", job.shape, sizes, job.settings), job.shape, sizes)
    knowledge = load_knowledge(job.study, job.settings, Journal())  # the check step has reported on it
    model = StudyModel(job.study, job.set_aside, job.settings, job.powers, knowledge)
    results, files = BatchResults(job), file_names(list(job.modules))
    job.results["tuning"] = {}
    with atomic(job.layout.batch("fit", job.index)) as folder:
        folder.mkdir()
        for name, _ in results.modules(f"Fits, batch {job.index + 1}"):
            job.results["tuning"][name] = _fit(job, model, name, results, folder / f"{files[name]}.npz")
        results.write(folder)


def _fit(job: Job, model: StudyModel, name: str, results: BatchResults, picture_file: Path) -> dict[str, Any]:
    genes = job.modules[name]
    fit = model.fit(genes)
    data = {group: frame.to_numpy() for group, frame in model.data(genes).items()}
    intervals, differences = coefficient_intervals(
        data, fit.bases, subjects=model.subjects, covariates=model.covariates
    )
    coefficients = fit.coefficients.merge(intervals, on=["group", "term"], how="left", validate="1:1")
    results.add(name, coefficients=coefficients, differences=differences, pairs=fit.pairs, lambda_path=fit.path)
    results.warn(name, fit.notes)

    shown = picture_genes(list(data.values()))
    n_edges = max(min(EDGES_PER_FIT, EDGES_IN_ALL // (len(job.modules) * len(data))) // 2, 1)
    pictures, strengths = [], {}
    for group in data:
        matrices = fit.matrices(group)
        sample, network, remainder = (getattr(matrices, part) for part in PARTS)
        results.add(name, edges=strongest_edges(genes, sample, network, remainder, n_edges).assign(group=group))
        pictures.append([matrix[np.ix_(shown, shown)] for matrix in (sample, network, remainder)])
        strengths[group] = off_diagonal_rms(network)
        del matrices, sample, network  # or the next group's would be built beside them
    results.add(name, fits=fit.fits.assign(network_strength=fit.fits["group"].map(strengths)))
    np.savez(picture_file, shown=shown, pictures=np.array(pictures, dtype=np.float32))
    return fit.tuning
