"""Which figures some results have, and drawing them all into a folder."""

import io
import multiprocessing
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from lcsm.data.identifiers import gene_names
from lcsm.data.journal import Journal
from lcsm.data.levels import reference_first
from lcsm.errors import InputError, suggestion
from lcsm.network.correlation import correlate
from lcsm.pipeline.results import Results
from lcsm.pipeline.upgrade import with_current_tables
from lcsm.preprocess.qc import sample_qc
from lcsm.report import comparison_figures, design_figures, heatmaps, module_figures, network_figures, qc_figures
from lcsm.report.along_figure import along_figure
from lcsm.report.labels import file_names
from lcsm.report.path_figure import path_figure
from lcsm.report.selection import drawn_groups, found_rows, hub_text, overview_modules, significant
from lcsm.report.style import INK, group_colors, save, theme

Drawings = dict[str, Callable[[], Figure]]

_MOST_GROUPS = 6
_MOST_CONTRASTS = 6

_drawings: Drawings = {}
"""Forked workers inherit this, which spares them the imports and the data."""


def figure_names(results: Results) -> list[str]:
    results = with_current_tables(results)
    return [*overview_drawings(results, overview_modules(results)), *quality_drawings(results), *_heatmaps(results)]


def draw_figure(results: Results, name: str, module: str | None) -> Figure:
    results = with_current_tables(results)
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
    figure._repr_png_ = partial(as_png, figure)  # type: ignore[attr-defined]
    return figure


def as_png(figure: Figure) -> bytes:
    """Without pyplot, a notebook would show only the figure's size."""
    with theme():
        figure.savefig(buffer := io.BytesIO(), format="png")
    return buffer.getvalue()


def _heatmaps(results: Results) -> dict[str, Callable[[Results, str], Figure]]:
    compared = {"difference": _difference} if results.design.pairs and results.design.by_group else {}
    return {"covariance": _covariance, **compared} if results.members else {}


def save_figures(results: Results, folder: Path, journal: Journal, processes: int = 1) -> None:
    """As PNG and PDF."""
    drawings = overview_drawings(results, overview_modules(results)) | quality_drawings(results)
    differing = set(results.tables["difference_genes"]["module"])
    for module, stem in file_names(list(results.members)).items():
        if results.tuning[module]:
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
    qc, colors = cache(partial(sample_qc, results.study, Journal())), group_colors(drawn_groups(results))
    deciding = results.tables["soft_power"][results.tables["soft_power"]["group"].isin(results.design.detecting)]
    powers = list(results.powers.values())
    drawings: Drawings = {
        "pca": lambda: qc_figures.pca_figure(qc(), colors),
        "sample_dendrogram": lambda: qc_figures.sample_tree_figure(qc(), colors),
        "sample_connectivity": lambda: qc_figures.connectivity_figure(qc(), colors),
        "soft_power": partial(network_figures.soft_power_figure, deciding, powers, _colors(results)),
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
    design, signed = results.design, results.settings.network.signed
    tables = {name: rows[rows["module"].isin(modules)] for name, rows in results.tables.items() if "module" in rows}
    if design.pooled:  # small groups' own rows are in the tables, but would bury these
        tables |= {name: tables[name][tables[name]["group"] == design.overall] for name in ("membership", "traits")}

    def colors(table: str) -> dict[str, str]:
        return {group: color for group, color in _colors(results).items() if group in set(tables[table]["group"])}

    hubs = {row["module"]: hub_text(row, 3 if row["hubs_negative"] else 5) for _, row in tables["summary"].iterrows()}
    masks = design.detecting if design.pooled else {group: design.masks[group] for group in drawn_groups(results)}
    eigengenes = {group: results.eigengenes.loc[rows, modules] for group, rows in masks.items()}
    changes = tables["effects"][~tables["effects"]["contrast"].isin(design.model.numbers)]
    tested = tables["tests"].query("test != 'expression'").dropna(subset="p_value")
    along = tested["contrast"].isin(results.settings.compare.along)
    slopes, tested = tested[along & (tested["test"] == "strength")], tested[~along]
    shown = tested.groupby("contrast")["p_value"].min().sort_values(kind="stable").index[:_MOST_CONTRASTS]
    tests, levels = tables["tests"][tables["tests"]["contrast"].isin(shown)], tables["module_levels"]
    drawings = {
        "lambda_path": partial(path_figure, tables["lambda_path"], colors("lambda_path")),
        "coefficients": partial(
            comparison_figures.coefficient_figure, tables["coefficients"], modules, colors("coefficients")
        ),
        "tests": partial(comparison_figures.tests_figure, tests, modules, _colors(results)),
        "along": partial(along_figure, slopes, results, group_colors(drawn_groups(results))),
        "effects": partial(design_figures.effects_figure, changes, modules, found_rows(results)["q_level"]),
        "module_levels": partial(comparison_figures.levels_figure, levels, modules, colors("module_levels")),
        "membership": partial(
            module_figures.membership_figure, tables["membership"], modules, hubs, colors("membership"), signed
        ),
        "eigengenes": partial(module_figures.eigengene_figure, eigengenes),
        "traits": partial(module_figures.trait_figure, tables["traits"], modules, list(colors("traits"))),
        "enrichment": partial(module_figures.enrichment_figure, significant(tables["enrichment"]), modules),
        "preservation": partial(
            module_figures.preservation_figure, tables["preservation"], modules, colors("preservation")
        ),
    }
    if not design.model.factors:
        del drawings["module_levels"]
    elif len(design.model.factors) > 1 or not 1 < len(design.names) <= _MOST_GROUPS:
        drawings["module_levels"] = partial(design_figures.profile_figure, levels, modules, *_profile(results))
    return {name: drawing for name, drawing in drawings.items() if len(drawing.args[0])}


def _colors(results: Results) -> dict[str, str]:
    colors = group_colors(drawn_groups(results))
    return colors | {results.design.overall: colors.get(results.design.overall, INK)}


def _profile(results: Results) -> tuple[pd.Series, pd.Series]:
    """The factor with most levels, or the last of those, runs along the axis. The others make the lines."""
    model, samples = results.design.model, results.study.values.index
    factors = []
    for factor in (model.variables[name] for name in model.factors):
        levels = factor.levels or []
        ordered = drawn_groups(results) if set(levels) == set(results.design.names) else reference_first(levels)
        factors.append(
            pd.Series(np.array(levels)[factor.values.astype(int)], samples, pd.CategoricalDtype(ordered), factor.name)
        )
    *others, along = sorted(factors, key=lambda factor: len(factor.cat.categories))
    cells = pd.concat(others or [pd.Series("", samples)], axis=1)
    lines = cells.sort_values(list(cells)).astype(str).agg(" ".join, axis=1)
    return along, lines.astype(pd.CategoricalDtype(lines.unique())).rename(" and ".join(str(f.name) for f in others))


def _covariance(results: Results, module: str) -> Figure:
    fitted, size = results.refitted(module), len(results.members[module])
    if not fitted.heatmaps:
        raise InputError(f"No gene of {module!r} varies within the groups, so it has no covariance to draw.")
    groups = [group for group in _colors(results) if group in fitted.heatmaps]
    shown = {group: fitted.heatmaps[group] for group in (groups[:_MOST_GROUPS] if results.design.pooled else groups)}
    names = gene_names(results.study.genes)[fitted.shown].tolist()
    return heatmaps.covariance_figure(module, size, names, shown, len(groups))


def _difference(results: Results, module: str) -> Figure:
    """For the contrasts whose co-expression differs most."""
    shown, design = results.refitted(module).shown or results.members[module], results.design
    tests = results.tables["tests"].query("module == @module and test != 'expression' and group != ''")
    strongest = tests.sort_values("p_value", kind="stable")["contrast"].unique()[:_MOST_CONTRASTS]
    pairs = [(pair.reference, pair.group) for pair in design.pairs if pair.label in strongest]
    values = results.study.values[shown].to_numpy()
    correlations = {
        group: correlate(values[design.masks[group] & ~design.set_aside]) for pair in pairs for group in pair
    }
    names = gene_names(results.study.genes)[shown].tolist()
    return heatmaps.difference_figure(module, len(results.members[module]), names, pairs, correlations)
