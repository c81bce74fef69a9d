"""The process that forks a local run's jobs."""

import os
from pathlib import Path

import psutil
import pytest

from lcsm.workflow.__main__ import LAUNCHER_VARIABLE
from tests.workflow.harness import configure, job_has_started, small_study, started, wait_for, write_study

pytestmark = pytest.mark.slow


def forks_of(process):
    return [child for child in process.children() if child.cmdline() == process.cmdline()]


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture
def in_a_long_job(tmp_path):
    """The run, its launcher, and the job's two processes."""
    write_study(tmp_path, *small_study())
    configure(tmp_path, modules={"resamples": 1000})
    with started(tmp_path, "--cores", "1") as run:
        wait_for(job_has_started(tmp_path, "resample"), run)
        main = psutil.Process(run.pid)
        (launcher,) = forks_of(main)
        (worker,) = [child for child in launcher.children() if not has_ended(child)]
        (command,) = [child for child in main.children(recursive=True) if "lcsm.workflow" in child.cmdline()]
        yield run, launcher, worker, command


@pytest.mark.parametrize("victim", [2, 3], ids=["worker", "command"])
def test_a_job_ends_with_either_of_its_processes(in_a_long_job, victim):
    run, *others, command = in_a_long_job
    folder = Path(command.environ()[LAUNCHER_VARIABLE]).parent
    assert folder.stat().st_mode & 0o077 == 0
    in_a_long_job[victim].kill()
    assert "The step resample (resampling: chance and stability) was killed" in run.communicate(timeout=600)[1]
    wait_for(lambda: all(map(has_ended, [*others, command])))
    assert not folder.exists()


def test_the_launcher_ends_with_a_killed_run(in_a_long_job):
    run, launcher, _, command = in_a_long_job
    folder = Path(command.environ()[LAUNCHER_VARIABLE]).parent
    os.kill(run.pid, 9)
    wait_for(lambda: has_ended(launcher))
    assert not folder.exists()


def test_jobs_work_alone_once_the_launcher_is_gone(tmp_path):
    write_study(tmp_path, *small_study())
    configure(tmp_path)
    with started(tmp_path, "results/tables/modules.tsv") as run:
        wait_for(job_has_started(tmp_path, "prepare"), run)
        forks_of(psutil.Process(run.pid))[0].kill()
        assert "The tables are in" in run.communicate(timeout=600)[1]
