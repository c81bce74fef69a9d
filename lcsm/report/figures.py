"""Which figures some results have, and drawing them all into a folder."""

import io
import multiprocessing
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path

from matplotlib.figure import Figure

from lcsm.data.journal import Journal
from lcsm.errors import InputError, suggestion
from lcsm.network.correlation import correlate
from lcsm.pipeline.results import Results
from lcsm.preprocess.qc import sample_qc
from lcsm.report import comparison_figures, heatmaps, module_figures, network_figures, qc_figures
from lcsm.report.labels import file_names
from lcsm.report.path_figure import path_figure
from lcsm.report.selection import gene_names, hub_names, overview_modules, significant
from lcsm.report.style import group_colors, save, theme

Drawings = dict[str, Callable[[], Figure]]

_drawings: Drawings = {}
"""Forked workers inherit this, which spares them the imports and the data."""


def figure_names(results: Results) -> list[str]:
    return [*overview_drawings(results, overview_modules(results)), *quality_drawings(results), *_heatmaps(results)]


def draw_figure(results: Results, name: str, module: str | None) -> Figure:
    if name not in (names := figure_names(results)):
        raise InputError(f"These results have no figure {name!r}. {suggestion(str(name), names)}")
    if name in _heatmaps(results):
        if module is None:
            raise InputError(
                f"The figure {name!r} shows one module. Name it, as in module={next(iter(results.members))!r}."
            )
        drawings: Drawings = {name: partial(_heatmaps(results)[name], results, module)}
    elif module is None:
        drawings = overview_drawings(results, overview_modules(results)) | quality_drawings(results)
    elif name not in (drawings := overview_drawings(results, [module])):
        raise InputError(f"The figure {name!r} has nothing to show for {module!r} alone. Leave out `module`.")
    with theme():
        figure = drawings[name]()
    figure._repr_png_ = partial(_as_png, figure)  # type: ignore[attr-defined]
    return figure


def _as_png(figure: Figure) -> bytes:
    """Without pyplot, a notebook would show only the figure's size."""
    with theme():
        figure.savefig(buffer := io.BytesIO(), format="png")
    return buffer.getvalue()


def _heatmaps(results: Results) -> dict[str, Callable[[Results, str], Figure]]:
    compared = {"difference": _difference} if len(results.study.group_names) > 1 else {}
    return {"covariance": _covariance, **compared} if results.members else {}


def save_figures(results: Results, folder: Path, journal: Journal, processes: int = 1) -> None:
    """As PNG and PDF."""
    drawings = overview_drawings(results, overview_modules(results)) | quality_drawings(results)
    differing = set(results.tables["difference_genes"]["module"])
    for module, stem in file_names(list(results.members)).items():
        drawings[f"modules/{stem}_covariance"] = partial(_covariance, results, module)
        if module in differing:
            drawings[f"modules/{stem}_difference"] = partial(_difference, results, module)
    with theme():
        if processes == 1:
            for name in journal.track("Figures", drawings):
                save(drawings[name](), folder / name)
            return
        _drawings.update(drawings)
        with ProcessPoolExecutor(processes, multiprocessing.get_context("fork")) as pool:
            for drawn in journal.track("Figures", [pool.submit(_draw, folder, name) for name in drawings]):
                drawn.result()


def _draw(folder: Path, name: str) -> None:
    save(_drawings[name](), folder / name)


def quality_drawings(results: Results) -> Drawings:
    qc, colors = cache(partial(sample_qc, results.study, Journal())), group_colors(results.study.group_names)
    powers = list(results.powers.values())
    drawings: Drawings = {
        "pca": lambda: qc_figures.pca_figure(qc(), colors),
        "sample_dendrogram": lambda: qc_figures.sample_tree_figure(qc(), colors),
        "sample_connectivity": lambda: qc_figures.connectivity_figure(qc(), colors),
        "soft_power": partial(network_figures.soft_power_figure, results.tables["soft_power"], powers, colors),
    }
    if found := results.detection:
        drawings["gene_dendrogram"] = partial(
            network_figures.dendrogram_figure, found.tree, found.unmerged, found.labels
        )
    return drawings


def overview_drawings(results: Results, modules: list[str]) -> Drawings:
    """Those for which these modules have something to show."""
    if not modules:
        return {}
    study, signed = results.study, results.settings.network.signed
    tables = {name: rows[rows["module"].isin(modules)] for name, rows in results.tables.items() if "module" in rows}
    colors = group_colors(study.group_names)
    hubs = {name: ", ".join(genes[:5]) for name, genes in hub_names(results).items()}
    eigengenes = {group: results.eigengenes.loc[study.in_group(group), modules] for group in study.group_names}
    drawings = {
        "lambda_path": partial(path_figure, tables["lambda_path"], study.group_names),
        "coefficients": partial(comparison_figures.coefficient_figure, tables["coefficients"], modules, colors),
        "tests": partial(comparison_figures.tests_figure, tables["tests"], modules, colors),
        "module_levels": partial(comparison_figures.levels_figure, tables["module_levels"], modules, colors),
        "membership": partial(module_figures.membership_figure, tables["membership"], modules, hubs, colors, signed),
        "eigengenes": partial(module_figures.eigengene_figure, eigengenes),
        "traits": partial(module_figures.trait_figure, tables["traits"], modules),
        "enrichment": partial(module_figures.enrichment_figure, significant(tables["enrichment"]), modules),
        "preservation": partial(module_figures.preservation_figure, tables["preservation"], modules, colors),
    }
    return {name: drawing for name, drawing in drawings.items() if len(drawing.args[0])}


def _covariance(results: Results, module: str) -> Figure:
    fitted, size = results.refitted(module), len(results.members[module])
    names = gene_names(results)[fitted.shown].tolist()
    return heatmaps.covariance_figure(module, size, names, results.study.group_names, fitted.heatmaps)


def _difference(results: Results, module: str) -> Figure:
    shown, study = results.refitted(module).shown, results.study
    values = study.values.loc[~results.design.set_aside, shown]
    correlations = [correlate(block.to_numpy()) for _, block in values.groupby(study.groups, observed=True)]
    names = gene_names(results)[shown].tolist()
    return heatmaps.difference_figure(module, len(results.members[module]), names, study.group_names, correlations)
