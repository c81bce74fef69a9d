"""A module's covariance and correlation matrices."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lcsm.report import panels
from lcsm.report.labels import COVARIANCE_PARTS, color_limit, shorten

MAX_LABELS = 45


def covariance_figure(
    module: str, size: int, genes: Sequence[str], by_group: Mapping[str, np.ndarray], n_groups: int
) -> Figure:
    """For some of ``n_groups`` groups, (sample, network, remainder) x shown genes x shown genes."""
    groups, pictures = list(by_group), np.array(list(by_group.values()))
    figure, cells = _canvas(len(groups), genes)
    limit = color_limit(pictures[:, 0])
    for i, (axes, matrix) in enumerate(zip(cells, pictures.reshape(-1, len(genes), len(genes)), strict=True)):
        image = panels.heatmap(axes, matrix, limit)
        if i < 3:
            panels.title(axes, COVARIANCE_PARTS[i])
        if i % 3 == 0:
            axes.set_ylabel(shorten(groups[i // 3]), size=10)
            _name_genes(axes, genes)
    panels.color_bar(figure, image, "Covariance", extend="both")
    left_out = f", in {len(groups)} of {n_groups} groups" * (len(groups) < n_groups)
    panels.heading(figure, _heading(module, size, len(genes)) + left_out)
    return figure


def difference_figure(
    module: str,
    size: int,
    genes: Sequence[str],
    pairs: Sequence[tuple[str, str]],
    correlations: Mapping[str, np.ndarray],
) -> Figure:
    """A row for each pair of a reference and a group."""
    figure, cells = _canvas(len(pairs), genes, row_gap=0.35)
    for row, (reference, group) in enumerate(pairs):
        names = (shorten(reference), shorten(group), f"{shorten(group, 14)} − {shorten(reference, 14)}")
        matrices = (correlations[reference], correlations[group], correlations[group] - correlations[reference])
        for axes, name, matrix in zip(cells[3 * row :], names, matrices, strict=False):
            image = panels.heatmap(axes, matrix, 1)
            panels.title(axes, name)
        _name_genes(cells[3 * row], genes)
    panels.color_bar(figure, image, "Correlation, or its change", extend="both")
    panels.heading(figure, _heading(module, size, len(genes)))
    return figure


def _canvas(rows: int, genes: Sequence[str], row_gap: float = 0.1) -> tuple[Figure, list[Axes]]:
    labelled = len(genes) <= MAX_LABELS
    side = 3.0 if labelled and len(genes) > 30 else 2.3
    left = 1.05 if labelled else 0.4
    return panels.grid(3 * rows, 3, (side, side), gap=(0.1, row_gap), left=left, right=1.1, top=0.65, bottom=0.15)


def _name_genes(axes: Axes, genes: Sequence[str]) -> None:
    if len(genes) <= MAX_LABELS:
        panels.name_cells(axes, [shorten(gene, 15) for gene in genes], [], size=5)
        axes.yaxis.labelpad = 52


def _heading(module: str, size: int, shown: int) -> str:
    return f"{shorten(module, 60)}: {size:,} genes" + (f" ({shown} shown)" if shown < size else "")
