"""Driving the real command line and Snakefile."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import numpy as np
import pandas as pd
import yaml

from lcsm import bundle

DEADLINE = 1200
"""Seconds after which a command has surely hung."""
QUICK = {"group_by": "group", "network": {"power": 6}, "compare": {"permutations": 199}}
LCSM = [sys.executable, "-m", "lcsm"]
SNAKEMAKE = [sys.executable, "-m", "snakemake", "--snakefile", str(bundle.ROOT / "Snakefile"), "--cores", "2"]


def run(command, folder, ok=True):
    """Everything that the user sees."""
    done = subprocess.run(
        command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, check=False, timeout=DEADLINE
    )
    assert (done.returncode == 0) == ok, done.stdout
    assert "Traceback" not in done.stdout, done.stdout
    assert ".py:" not in done.stdout, done.stdout  # a Python warning
    return done.stdout


def lcsm_run(folder, *arguments, ok=True):
    return run([*LCSM, "run", "config.yaml", *arguments], folder, ok)


@contextmanager
def started(folder, *arguments, command=(*LCSM, "run")):
    """A run in the background, in a process group of its own, which is killed afterwards."""
    options = {"cwd": folder, "stderr": subprocess.PIPE, "text": True, "start_new_session": True}
    with subprocess.Popen([*command, "config.yaml", *arguments], **options) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def wait_for(condition, process=None):
    """Return what ``condition`` gives, once that is true."""
    deadline = time.monotonic() + DEADLINE
    while not (found := condition()):
        assert time.monotonic() < deadline and not (process and process.poll() is not None)
        time.sleep(0.005)
    return found


def job_has_started(folder, job):
    return lambda: list(folder.glob(f"results/work/run-*/{job}.status"))


def configure(folder, **settings):
    files = {"expression": "expression.tsv", "samples": "samples.tsv"}
    config = files | QUICK | settings
    (folder / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False, allow_unicode=True), "utf-8")


def small_study(groups=("a", "b"), per_group=24, only_in_last=False):
    """Genes x samples with three modules of 50 and 50 noise genes, and a sheet. The last group lifts the first."""
    rng = np.random.default_rng(1)
    group = np.repeat(groups, per_group)
    factors = rng.normal(size=(len(group), 4)) * [1, 1, 1, 0]
    factors[:, 0] += 2 * (group == groups[-1])
    if only_in_last:
        factors[group != groups[-1], 2] = 0
    values = 8 + np.repeat(factors, 50, axis=1) * rng.uniform(1, 1.5, 200) + 0.5 * rng.normal(size=(len(group), 200))
    samples = [f"s{i:03}" for i in range(len(group))]
    sheet = pd.DataFrame(
        {
            "group": group,
            "subject": [f"p{i % per_group}" for i in range(len(group))],
            "weight": factors[:, 1].round(2),
        },
        pd.Index(samples, name="sample"),
    )
    return pd.DataFrame(values.T.round(4), pd.Index([f"g{i:03}" for i in range(200)], name="gene"), samples), sheet


def write_study(folder, expression, sheet):
    folder.mkdir(exist_ok=True)
    expression.to_csv(folder / "expression.tsv", sep="\t")
    sheet.to_csv(folder / "samples.tsv", sep="\t")


def finished_jobs(outdir):
    """When each job last ran."""
    return {path.name.partition(".")[0]: path.stat().st_mtime_ns for path in outdir.glob("work/receipts/*.json")}


def rerun_jobs(outdir, before):
    return {job for job, time in finished_jobs(outdir).items() if before.get(job) != time}


def tables(outdir):
    return {path.name: path.read_text("utf-8") for path in outdir.glob("tables/*.tsv")}


def shown(outdir):
    """Every file that the user is meant to look at."""
    paths = [path for name in ("tables", "figures", "cytoscape") for path in (outdir / name).rglob("[!.]*")]
    return {
        str(path.relative_to(outdir)): path.read_bytes() for path in [*paths, *outdir.glob("[!.]*")] if path.is_file()
    }
