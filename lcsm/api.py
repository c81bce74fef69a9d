"""The doors for a script or a notebook."""

import os

from lcsm.pipeline.results import Results


def load(outdir: str | os.PathLike[str]) -> Results:
    """Open the results under ``outdir``. Only ``analysis.h5ad`` and ``tables/`` are needed."""
    return Results(outdir)
