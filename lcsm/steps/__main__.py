"""``python -m lcsm.steps``: the command that every rule runs."""

import argparse
import json
import os
import resource
import sys
import time
import traceback
from importlib import import_module
from pathlib import Path

from lcsm.errors import InputError
from lcsm.io.store.outdir import Layout

_THREAD_VARIABLES = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMEXPR")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--receipt", type=Path, required=True, help="OUTDIR/work/receipts/STEP[-INDEX].DIGEST.json")
    parser.add_argument("--log", type=Path, required=True)
    parser.add_argument("--settings", type=json.loads, required=True)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--inputs", type=Path, nargs="*", default=[])
    arguments = parser.parse_args()
    # BLAS reads these once, when numpy is imported.
    os.environ.update({f"{library}_NUM_THREADS": str(arguments.threads) for library in _THREAD_VARIABLES})
    layout = Layout(arguments.receipt.parents[2])
    try:
        log = _run(layout, arguments)
    except (InputError, OSError, MemoryError) as error:
        message = f"Error: {_explain(error)}\n"
        sys.stderr.write(message)
        for path in (arguments.log, layout.error):
            path.write_text(message, encoding="utf-8")
        return 2
    except Exception:
        arguments.log.write_text(traceback.format_exc(), encoding="utf-8")
        raise
    arguments.log.write_text(log, encoding="utf-8")
    return 0


def _explain(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "A step ran out of memory. Lower preprocess.max_genes, or run on a larger machine."
    if isinstance(error, OSError):
        return f"{error}. Check the path, its permissions and the free disk space, then run the same command."
    return str(error)


def _run(layout: Layout, arguments: argparse.Namespace) -> str:
    from lcsm.io.store.values import read_json, write_json
    from lcsm.steps.job import Job
    from lcsm.workflow.guards import fingerprint
    from lcsm.workflow.plan import input_files

    started, receipt = time.monotonic(), arguments.receipt
    name = receipt.name.partition(".")[0]
    step, _, index = name.partition("-")
    for outdated in receipt.parent.glob(f"{name}.*.json"):
        outdated.unlink()
    upstream = [read_json(path) for path in arguments.inputs if path.parent == receipt.parent]
    job = Job(layout, arguments.settings, int(index or 0), arguments.threads, upstream)
    inputs = {path: fingerprint(path) for path in input_files(job.settings)}
    import_module(f"lcsm.steps.{step}").run(job)
    notes, excluded = job.journal.notes, job.journal.excluded
    write_json(receipt, {"step": step, "notes": notes, "excluded": excluded, "inputs": inputs, **job.results})
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    lines = [f"{note.level}: {note.message}" for note in notes]
    lines.append(f"done in {time.monotonic() - started:.1f} s, with {peak / 1e6:.0f} MB at most")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    sys.exit(main())
