"""Draw every figure, as PNG and PDF."""

import multiprocessing
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from lcsm.io.atomic import atomic
from lcsm.journal import Journal
from lcsm.network.correlation import correlate
from lcsm.preprocess.qc import sample_qc
from lcsm.report import comparison_figures, heatmaps, module_figures, network_figures
from lcsm.report.path_figure import path_figure
from lcsm.report.qc_figures import qc_figures
from lcsm.report.style import group_colors, save, theme
from lcsm.report.view import View
from lcsm.steps.job import Job
from lcsm.workflow.resources import split_into_batches

Drawings = dict[str, Callable[[], Figure]]

MAX_PATHS = 24
_drawings: Drawings = {}
"""Forked workers inherit this, which spares them the imports and the data."""


def run(job: Job) -> None:
    view = View(job.layout)
    _drawings.update(_overviews(view) | _heatmaps(job, view))
    progress = job.progress("Figures")
    with atomic(job.layout.figures) as folder, theme():
        with ProcessPoolExecutor(job.threads, multiprocessing.get_context("fork")) as pool:
            for done, _ in enumerate(pool.map(partial(_draw, folder), _drawings)):
                progress(done / len(_drawings))


def _draw(folder: Path, name: str) -> None:
    save(_drawings[name](), folder / name)


def _overviews(view: View) -> Drawings:
    """Those that the results call for."""
    tables, modules, colors = view.tables, view.in_overview, group_colors(view.groups)
    qc = sample_qc(view.study, Journal())
    samples = cache(partial(qc_figures, qc, view.groups))
    drawings: Drawings = {
        "soft_power": partial(
            network_figures.soft_power_figure,
            tables["soft_power"],
            list(view.analysis.powers.values()),
            colors,
        ),
        **{
            name: lambda name=name: samples()[name]
            for name in ("pca", "sample_dendrogram", "sample_connectivity")
        },  # type: ignore[misc]
    }
    if tree := dict(np.load(view.layout.tree)):
        drawings["gene_dendrogram"] = partial(network_figures.dendrogram_figure, **tree)
    if not modules:
        return drawings
    hubs = {name: ", ".join(genes[:5]) for name, genes in view.hubs.items()}
    eigengenes = {
        group: view.analysis.eigengenes.loc[view.study.in_group(group), modules] for group in view.groups
    }
    paths = tables["lambda_path"][tables["lambda_path"]["module"].isin(modules[:MAX_PATHS])]
    enriched = view.significant("enrichment")
    levels = tables["module_levels"]
    possible: dict[str, tuple[object, Callable[..., Figure], tuple[object, ...]]] = {
        "coefficients": (tables["coefficients"], comparison_figures.coefficient_figure, (modules, colors)),
        "lambda_path": (paths, path_figure, (view.groups,)),
        "tests": (tables["tests"], comparison_figures.tests_figure, (modules, colors)),
        "module_levels": (levels, comparison_figures.levels_figure, (modules, colors)),
        "membership": (
            tables["membership"],
            module_figures.membership_figure,
            (modules, hubs, colors, view.signed),
        ),
        "eigengenes": (eigengenes, module_figures.eigengene_figure, ()),
        "traits": (tables["traits"], module_figures.trait_figure, (modules,)),
        "enrichment": (
            enriched[enriched["module"].isin(modules)],
            module_figures.enrichment_figure,
            (modules,),
        ),
        "preservation": (tables["preservation"], module_figures.preservation_figure, (modules, colors)),
    }
    return {
        name: partial(draw, data, *rest) for name, (data, draw, rest) in possible.items() if len(data)
    } | drawings  # type: ignore[arg-type]


def _heatmaps(job: Job, view: View) -> Drawings:
    drawings: Drawings = {}
    modules, differing = list(view.modules), set(view.tables["difference_genes"]["module"])
    batches = split_into_batches([len(genes) for genes in view.modules.values()], job.shape.batches)
    for batch, indices in enumerate(batches):
        for module in (modules[i] for i in indices):
            file = job.layout.batch("fit", batch) / f"{view.files[module]}.npz"
            drawings[f"modules/{view.files[module]}_covariance"] = partial(_covariance, view, module, file)
            if module in differing:
                drawings[f"modules/{view.files[module]}_difference"] = partial(
                    _difference, view, module, file
                )
    return drawings


def _covariance(view: View, module: str, file: Path) -> Figure:
    genes = view.modules[module]
    with np.load(file) as stored:
        shown = view.names(genes[i] for i in stored["shown"])
        return heatmaps.covariance_figure(module, len(genes), shown, view.groups, stored["pictures"])


def _difference(view: View, module: str, file: Path) -> Figure:
    genes = view.modules[module]
    with np.load(file) as stored:
        shown = [genes[i] for i in stored["shown"]]
    blocks = view.study.keep_genes(shown).keep_samples(~view.analysis.set_aside).blocks()
    correlations = [correlate(block) for block in blocks.values()]
    return heatmaps.difference_figure(module, len(genes), view.names(shown), view.groups, correlations)
