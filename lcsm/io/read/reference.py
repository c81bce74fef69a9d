"""The earlier run that ``modules.reference`` names."""

from pathlib import Path

from lcsm.data.config import Config
from lcsm.data.reference import Reference
from lcsm.errors import InputError
from lcsm.io.read.frames import Objects
from lcsm.pipeline.replicate import as_reference
from lcsm.pipeline.results import Results


def read_reference(config: Config, objects: Objects | None = None) -> Reference | None:
    if (name := config.modules.reference) is None:
        return None
    results = objects[name] if objects and name in objects else Results(Path(name))
    if not isinstance(results, Results):
        raise InputError(f"modules.reference is a {type(results).__name__}. Give an earlier outdir, or its Results.")
    if not results.members:
        raise InputError(f"modules.reference: the run in {name} found no modules, so there are none to test.")
    return as_reference(results, "the reference" if objects and name in objects else name)
