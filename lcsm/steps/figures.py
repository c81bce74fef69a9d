"""Draw every figure, as PNG and PDF."""

import multiprocessing
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from lcsm.data.journal import Journal
from lcsm.io.store.atomic import atomic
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
    _drawings.update(_overviews(view) | _quality(view) | _heatmaps(job, view))
    progress = job.progress("Figures")
    pool = ProcessPoolExecutor(job.threads, multiprocessing.get_context("fork"))
    with atomic(job.layout.figures) as folder, theme(), pool:
        for done, _ in enumerate(pool.map(partial(_draw, folder), _drawings)):
            progress(done / len(_drawings))


def _draw(folder: Path, name: str) -> None:
    save(_drawings[name](), folder / name)


def _quality(view: View) -> Drawings:
    # Built on first use, in whichever worker needs them.
    samples = cache(partial(qc_figures, sample_qc(view.study, Journal()), view.groups))

    def sample_figure(name: str) -> Figure:
        return samples()[name]

    drawings: Drawings = {
        name: partial(sample_figure, name) for name in ("pca", "sample_dendrogram", "sample_connectivity")
    }
    powers, colors = list(view.analysis.powers.values()), group_colors(view.groups)
    drawings["soft_power"] = partial(network_figures.soft_power_figure, view.tables["soft_power"], powers, colors)
    with np.load(view.layout.tree) as tree:
        if tree.files:
            drawings["gene_dendrogram"] = partial(network_figures.dendrogram_figure, **tree)
    return drawings


def _overviews(view: View) -> Drawings:
    """Those for which there is something to show."""
    if not view.modules:
        return {}
    tables, modules, colors = view.tables, view.in_overview, group_colors(view.groups)
    hubs = {name: ", ".join(genes[:5]) for name, genes in view.hubs.items()}
    eigengenes = {g: view.analysis.eigengenes.loc[view.study.in_group(g), modules] for g in view.groups}
    paths = tables["lambda_path"][tables["lambda_path"]["module"].isin(modules[:MAX_PATHS])]
    enriched = view.significant("enrichment")
    drawings = {
        "lambda_path": partial(path_figure, paths, view.groups),
        "coefficients": partial(comparison_figures.coefficient_figure, tables["coefficients"], modules, colors),
        "tests": partial(comparison_figures.tests_figure, tables["tests"], modules, colors),
        "module_levels": partial(comparison_figures.levels_figure, tables["module_levels"], modules, colors),
        "membership": partial(
            module_figures.membership_figure, tables["membership"], modules, hubs, colors, view.signed
        ),
        "eigengenes": partial(module_figures.eigengene_figure, eigengenes),
        "traits": partial(module_figures.trait_figure, tables["traits"], modules),
        "enrichment": partial(module_figures.enrichment_figure, enriched[enriched["module"].isin(modules)], modules),
        "preservation": partial(module_figures.preservation_figure, tables["preservation"], modules, colors),
    }
    return {name: drawing for name, drawing in drawings.items() if len(drawing.args[0])}


def _heatmaps(job: Job, view: View) -> Drawings:
    drawings: Drawings = {}
    modules, differing = list(view.modules), set(view.tables["difference_genes"]["module"])
    batches = split_into_batches([len(genes) for genes in view.modules.values()], job.shape.batches)
    for batch, indices in enumerate(batches):
        for module in (modules[i] for i in indices):
            file = job.layout.batch("fit", batch) / f"{view.files[module]}.npz"
            drawings[f"modules/{view.files[module]}_covariance"] = partial(_covariance, view, module, file)
            if module in differing:
                drawings[f"modules/{view.files[module]}_difference"] = partial(_difference, view, module, file)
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
