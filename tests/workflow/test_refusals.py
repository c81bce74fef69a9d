"""Bad input stops early, in plain words, and costs the user nothing."""

import pytest

from lcsm.io.store.outdir import Outdir
from lcsm.workflow import guards
from tests.workflow.harness import LCSM, SNAKEMAKE, configure, lcsm_run, run, small_study, write_study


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


def test_a_folder_of_the_user_s_own_is_not_replaced(folder):
    (folder / "figures").mkdir()
    (folder / "figures/mine.png").write_text("precious")
    configure(folder, outdir=".")
    assert "was not written by lcsm" in lcsm_run(folder, ok=False)
    assert "was not written by lcsm" in run([*SNAKEMAKE, "--configfile", "config.yaml"], folder, ok=False)
    assert (folder / "figures/mine.png").read_text() == "precious"


def test_two_runs_cannot_share_an_outdir(folder):
    guards.lock(Outdir(folder / "results"))
    assert "Another run is writing" in lcsm_run(folder, ok=False)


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
