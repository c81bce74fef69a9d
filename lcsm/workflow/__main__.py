"""``python -m lcsm.workflow``: the command that every rule runs."""

import argparse
import json
import os
import resource
import sys
import time
import traceback
from pathlib import Path

from lcsm.data.journal import Journal
from lcsm.errors import InputError
from lcsm.io.store.atomic import write_text
from lcsm.io.store.outdir import Outdir
from lcsm.progress import progress_lines
from lcsm.workflow.guards import fingerprint
from lcsm.workflow.plan import named_files, restricted_config

_THREAD_VARIABLES = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMEXPR")


def run_job() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("adapter", help="A function of lcsm.workflow.adapters")
    parser.add_argument("--receipt", type=Path, required=True, help="OUTDIR/work/receipts/STEP[-INDEX].DIGEST.json")
    parser.add_argument("--log", type=Path, required=True)
    parser.add_argument("--settings", type=json.loads, required=True)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--inputs", type=Path, nargs="*", default=[])
    arguments = parser.parse_args()
    # BLAS reads these once, when numpy is imported.
    os.environ.update({f"{library}_NUM_THREADS": str(arguments.threads) for library in _THREAD_VARIABLES})
    outdir = Outdir(arguments.receipt.parents[2])
    try:
        log = _run(outdir, arguments)
    except (InputError, OSError, MemoryError) as error:
        message = f"Error: {_explain(error)}\n"
        sys.stderr.write(message)
        for path in (arguments.log, outdir.error):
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


def _run(outdir: Outdir, arguments: argparse.Namespace) -> str:
    from lcsm.workflow import adapters
    from lcsm.workflow.job import Job

    started, receipt = time.monotonic(), arguments.receipt
    name, journal = receipt.name.partition(".")[0], Journal(progress=progress_lines())
    for outdated in receipt.parent.glob(f"{name}.*.json"):
        outdated.unlink()
    inputs = {path: fingerprint(path) for path in named_files(arguments.settings)}
    job = Job(name, outdir, restricted_config(arguments.settings), arguments.inputs, arguments.threads, journal)
    getattr(adapters, arguments.adapter)(job)
    write_text(receipt, json.dumps({"inputs": inputs}))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    lines = [f"{note.level}: {note.message}" for note in journal.notes]
    lines.append(f"done in {time.monotonic() - started:.1f} s, with {peak / 1e6:.0f} MB at most")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    sys.exit(run_job())
