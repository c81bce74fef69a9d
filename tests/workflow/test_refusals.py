"""Bad input stops early, in plain words, and costs the user nothing."""

import os
import signal

import pytest

from tests.workflow.harness import (
    LCSM,
    SNAKEMAKE,
    configure,
    job_has_started,
    lcsm_run,
    run,
    small_study,
    started,
    wait_for,
    write_study,
)


@pytest.fixture
def folder(tmp_path):
    write_study(tmp_path, *small_study())
    configure(tmp_path)
    return tmp_path


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"expression": "absent.tsv"}, "absent.tsv does not exist"),
        ({"expression": "a{1}.tsv"}, "has a brace"),
        ({"group_by": "gruop"}, "Did you mean 'group'?"),
        ({"traits": ["wieght"]}, "Did you mean 'weight'?"),
        ({"compare": {"pair_by": "donor"}}, "compare.pair_by: the sample sheet has no column 'donor'"),
        ({"network": {"power": {"a": 6, "B": 6}}}, "network.power has no number for 'b'"),
        ({"modules": {"file": "results/tables/modules.tsv"}}, "would be replaced"),
    ],
)
def test_lcsm_run_refuses_in_a_few_lines(folder, settings, message):
    configure(folder, **settings)
    output = lcsm_run(folder, ok=False)
    assert message in output
    assert len(output.splitlines()) <= 3
    assert not (folder / "results").exists()


@pytest.mark.parametrize(
    ("settings", "arguments", "message"),
    [
        ({"netwrok": {}}, [], "Did you mean 'network'?"),
        ({"group_by": "colour"}, [], "'colour'"),
        ({"traits": ["wieght"]}, [], "Did you mean 'weight'?"),
        ({}, ["--resources", "mem_mb=50"], "preprocess.max_genes"),
    ],
)
def test_under_snakemake_the_cause_is_among_the_last_lines(folder, settings, arguments, message):
    configure(folder, **settings)
    output = run([*SNAKEMAKE, "--configfile", "config.yaml", *arguments], folder, ok=False)
    assert message in "".join(output.splitlines()[-6:])
    assert not list(folder.glob("results/logs/network*"))


@pytest.mark.parametrize("names", [["figures/mine.png", "logs/prepare.log"], ["logs/fit-0.log"], ["work/receipts/a"]])
def test_another_pipeline_s_folder_is_not_taken_for_ours(folder, names):
    for name in names:
        (folder / name).parent.mkdir(parents=True)
        (folder / name).write_text("precious")
    configure(folder, outdir=".")
    assert "was not written by lcsm" in lcsm_run(folder, ok=False)
    assert "was not written by lcsm" in run([*SNAKEMAKE, "--configfile", "config.yaml"], folder, ok=False)
    assert {(folder / name).read_text() for name in names} == {"precious"}


def test_two_runs_cannot_share_an_outdir(folder):
    with started(folder) as process:
        wait_for(job_has_started(folder, "prepare"), process)
        os.killpg(process.pid, signal.SIGSTOP)
        assert "Another run is writing" in lcsm_run(folder, ok=False)
        assert "This was a dry-run" in lcsm_run(folder, "-n")
        assert job_has_started(folder, "prepare")()


ALIASES = "a0: &a0 [x, x, x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(12))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("title: 2024-13-01", "line 8: YAML takes 2024-13-01 for a date"),
        ("title: =", "Put single quotes around it"),
        ("title: !!int x", "Remove the tag"),
        ("title: " + "[" * 3000 + "]" * 3000, "line 8: this is nested more than"),
        (ALIASES, "far too large"),
        ("traits: &loop [*loop]", "far too large"),
    ],
    ids=["date", "sign", "tag", "brackets", "aliases", "loop"],
)
def test_yaml_that_cannot_be_read_gets_one_line(folder, text, message):
    with (folder / "config.yaml").open("a") as stream:
        stream.write(text)
    (line,) = lcsm_run(folder, ok=False).splitlines()
    assert message in line


@pytest.mark.slow
def test_a_file_beside_the_config_is_pointed_to(folder):
    write_study(folder / "B", *small_study())
    configure(folder / "B")
    for command in (["check", "B/config.yaml"], ["run", "B/config.yaml", "results/tables/samples.tsv"]):
        assert "There is also B/expression.tsv, beside the config" in run([*LCSM, *command], folder)
    (folder / "samples.tsv").unlink()
    assert "There is B/samples.tsv beside the config" in run([*LCSM, "run", "B/config.yaml"], folder, ok=False)


def test_a_storage_provider_is_refused(folder):
    storage = ["--default-storage-provider", "fs", "--default-storage-prefix", "stored"]
    assert "file system that all jobs share" in lcsm_run(folder, *storage, ok=False)


def test_init_writes_a_config_that_check_accepts_and_never_overwrites(folder):
    init = [*LCSM, "init", "expression.tsv", "samples.tsv"]
    assert "already exists" in run(init, folder, ok=False)
    assert "is not the demo's" in run([*LCSM, "demo", "."], folder, ok=False)
    run([*init, "-o", "new.yaml"], folder)
    output = run([*LCSM, "check", "new.yaml"], folder)
    for expected in (
        "150 genes in 48 samples",
        "'a': 24 samples (reference)",
        "Left out: 50 genes",
        "Expected peak memory",
    ):
        assert expected in output
    assert not (folder / "results").exists()
