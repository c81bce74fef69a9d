"""Imported, deployed, and on a machine with limits."""

import os
import re
import shutil
import subprocess
import sys

import pytest

import lcsm
from lcsm import bundle
from tests.workflow.harness import (
    DEADLINE,
    SNAKEMAKE,
    configure,
    job_has_started,
    run,
    small_study,
    started,
    wait_for,
    write_study,
)

HOSTED = [*SNAKEMAKE, "--snakefile", "Snakefile"]
HOST = """
import lcsm

configfile: "config.yaml"

rule all:
    input: "mine.txt"

module coexpression:
    snakefile: lcsm.SNAKEFILE
    config: config["lcsm"]

use rule * from coexpression as lcsm_*

rule make:
    input: "expression.tsv"
    output: "made.tsv"
    shell: "cp {input} {output}"

rule mine:
    input: "results/tables/modules.tsv"
    output: "mine.txt"
    shell: "cp {input} {output}"
"""
HOST_CONFIG = """
lcsm: {expression: made.tsv, samples: samples.tsv, group_by: group, groups: [01, no], modules: {min_size: %d}}
"""


@pytest.fixture
def folder(tmp_path):
    write_study(tmp_path, *small_study(("01", "no")))
    configure(tmp_path)
    return tmp_path


@pytest.fixture
def host(folder):
    (folder / "Snakefile").write_text(HOST)
    (folder / "config.yaml").write_text(HOST_CONFIG % 30)
    return folder


def test_the_host_keeps_its_default_target_and_its_own_way_with_config_files(host):
    (host / "other.yaml").write_text("twice: 1\ntwice: 2\n")
    planned = run([*HOSTED, "-n", "--configfile", "other.yaml"], host)
    assert "rule mine" in planned and "Writing the report" not in planned


@pytest.mark.slow
def test_an_imported_run_is_locked_checks_its_memory_warns_and_is_never_stale(host):
    assert "preprocess.max_genes" in run([*HOSTED, "--resources", "mem_mb=50"], host, ok=False).splitlines()[-1]
    with started(host, command=[*HOSTED, "--configfile"]) as process:
        wait_for(job_has_started(host, "check"), process)
        assert "Another run is writing" in run([*HOSTED, "--nolock"], host, ok=False)
        assert "\nWarning: " in process.communicate(timeout=600)[1]
    assert "M3" in (host / "mine.txt").read_text()
    assert "Nothing to be done" in run(HOSTED, host)
    (host / "config.yaml").write_text(HOST_CONFIG % 70)
    run(HOSTED, host)
    assert "M3" not in (host / "mine.txt").read_text()
    assert "The report is results/report.html" in run([*HOSTED, "--", "lcsm_all"], host)
    assert list(lcsm.load(host / "results").groups.cat.categories) == ["01", "no"]


@pytest.mark.slow
@pytest.mark.skipif(sys.version_info >= (3, 13), reason="snakedeploy needs Python 3.11 or 3.12")
def test_a_deployed_workflow_runs(tmp_path):
    clone = shutil.copytree(bundle.ROOT, tmp_path / "clone", ignore=shutil.ignore_patterns(".*", "results", "tests"))
    project = tmp_path / "project"
    run(
        [shutil.which("snakedeploy", path=sys.prefix + "/bin"), "deploy-workflow", clone, project, "--branch", "main"],
        tmp_path,
    )
    snakefile = project / "workflow/Snakefile"
    # For a folder, unlike a URL, snakedeploy leaves out where the clone is.
    snakefile.write_text(snakefile.read_text().replace('"workflow/Snakefile"', f'"{clone}/workflow/Snakefile"'))
    assert "3 of 6 modules differ" in run([sys.executable, "-m", "snakemake", "--cores", "2"], project)


def test_jobs_keep_the_user_s_pythonpath_and_a_retry_asks_for_more(folder):
    """The first job is killed once, by a module that only that path has."""
    (folder / "site").mkdir()
    (folder / "site/sitecustomize.py").write_text(
        "import os, sys\n"
        "if 'adapters:run_prepare' in sys.orig_argv and not os.path.exists('died'):\n"
        "    os.mkdir('died')\n"
        "    os.kill(os.getpid(), 9)\n"
    )
    telling = (  # a rule's message hides its resources
        "from snakemake import cli, jobs;"
        "jobs.Job.log_info = lambda job, **_: print(job.name, job.resources.get('mem_mb')); cli.main()"
    )
    command = [sys.executable, "-c", telling, *SNAKEMAKE[3:], "results/tables/samples.tsv", "--configfile=config.yaml"]
    environment = os.environ | {"PYTHONPATH": str(folder / "site")}
    options = {"cwd": folder, "env": environment, "capture_output": True, "text": True, "timeout": DEADLINE}
    printed = subprocess.run([*command, "--retries", "1"], check=True, **options).stdout
    assert (folder / "died").exists()
    first, second = re.findall(r"(?m)^prepare (\d+)", printed)
    assert int(second) == 2 * int(first)


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/job/step", {"job/cpu.max": "50000 100000", "job/step/cpu.max": "max 100000"}),
        ("3:cpu,cpuacct:/", {"cpu,cpuacct/cpu.cfs_quota_us": "100000", "cpu,cpuacct/cpu.cfs_period_us": "100000"}),
    ],
)
def test_all_cores_are_those_of_a_container_s_quota(folder, membership, files):
    for name, text in (files | {"membership": membership}).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    contained = (
        "from pathlib import Path; from lcsm import cli; from lcsm.workflow import machine; import snakemake.cli;"
        "machine.CGROUPS, machine.MEMBERSHIP = Path.cwd(), Path('membership');"
        "snakemake.cli.args_to_api = lambda args, parser: not print('cores:', args.cores); cli.main()"
    )
    assert "cores: 1\n" in run([sys.executable, "-c", contained, "run", "config.yaml", "--cores=all"], folder)
