"""The doors for a script or a notebook."""

import os
import warnings
from pathlib import Path
from typing import Any

import pandas as pd

from lcsm.data.journal import Journal
from lcsm.errors import LCSMWarning
from lcsm.io.read.contrasts import read_contrasts
from lcsm.io.read.gene_lists import read_lists
from lcsm.io.read.keywords import read_keywords
from lcsm.io.read.new_samples import read_new_samples
from lcsm.io.read.study import read_study
from lcsm.io.store.atomic import checksum, write_text
from lcsm.io.store.cytoscape import write_cytoscape
from lcsm.io.store.manifest import require_own
from lcsm.io.store.outdir import Outdir
from lcsm.io.store.publish import publishing
from lcsm.pipeline.chain import run_stages
from lcsm.pipeline.prepare import prepare
from lcsm.pipeline.results import Results
from lcsm.pipeline.score import require_recipe, score_samples
from lcsm.pipeline.upgrade import with_current_tables
from lcsm.progress import shown_progress
from lcsm.workflow.limits import require_memory_for_all
from lcsm.workflow.resources import Shape


def analyse(expression: Any, samples: Any = None, *, progress: bool = True, **config: Any) -> Results:
    """Run the whole analysis in memory. It writes no file, and leaves its arguments unchanged.

    Parameters
    ----------
    expression
        A DataFrame of samples x genes, an AnnData, a path, or a dict of those by group.
    samples
        A DataFrame with the sample names as its index or in a column, or a path.
    progress
        Show on standard error how far the work is, once it has taken a few seconds.
    **config
        The keys of a config file, such as ``group_by="condition"`` or ``network={"type": "signed"}``.
        ``annotation`` and ``modules.file`` also take a DataFrame, ``gene_sets`` a dict of lists, and
        ``modules.reference`` a ``Results``.

    Each warning in ``results.tables["notes"]`` is also issued as an ``LCSMWarning``.
    """
    settings, objects = read_keywords({"expression": expression, "samples": samples, **config})
    with shown_progress(progress) as show:
        journal = Journal(progress=show)
        prepared = prepare(read_study(settings, journal, objects), settings, journal)
        if not settings.modules.given:
            require_memory_for_all(Shape.of(prepared.study, settings))
        lists = read_lists(settings, objects)
        checksums = {
            name: checksum(name) for name in settings.inputs() if not objects.keys() & {name, str(Path(name).parent)}
        }
        results = run_stages(prepared, lists, read_contrasts(settings), settings, journal, checksums)
    for message in journal.warnings:
        warnings.warn(message, LCSMWarning, stacklevel=2)
    return results


def load(outdir: str | os.PathLike[str]) -> Results:
    """Open the results under ``outdir``. Only ``analysis.h5ad`` and ``tables/`` are needed."""
    return Results(outdir)


def save_results(results: Results, folder: str | os.PathLike[str]) -> None:
    """``Results.save``."""
    from lcsm.io.store.results import write_results  # anndata and matplotlib are slow to import
    from lcsm.report.figures import save_figures
    from lcsm.report.page.render import render
    from lcsm.report.workbook import write_workbook

    outdir, results = Outdir(os.fspath(folder)), with_current_tables(results)
    require_own(outdir, list(results.checksums))
    with shown_progress(True) as show, publishing(outdir, journal := Journal(progress=show)) as draft:
        save_figures(results, draft.figures, journal)
        write_results(results, draft, outdir)
        write_cytoscape(results, draft.cytoscape)
        write_workbook(results, draft.workbook)
        write_text(draft.report, render(results, draft.figures, journal))
    _warn(journal)


def score_results(results: Results, expression: Any, samples: Any, journal: Journal | None = None) -> pd.DataFrame:
    """``Results.score``. Without a ``journal`` to take them, its warnings are issued."""
    require_recipe(results)
    own = journal or Journal()
    tables = read_new_samples(expression, samples, results.study, results.settings, results.scale, own)
    scores = score_samples(results, *tables, own)
    if journal is None:
        _warn(own)
    return scores


def _warn(journal: Journal) -> None:
    for message in journal.warnings:
        warnings.warn(message, LCSMWarning, stacklevel=4)
