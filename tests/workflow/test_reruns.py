"""What runs again, and what stays the same."""

import os
import shutil

import pandas as pd
import pytest

import lcsm
from tests.factory import analyse, assert_same_tables
from tests.workflow import harness
from tests.workflow.harness import configure, finished_jobs, lcsm_run, rerun_jobs, tables

pytestmark = pytest.mark.slow
EXPRESSION, SHEET = harness.small_study(("a", "b", "c"))
EXPRESSION.iloc[::9, ::7] = None
SETTINGS = {
    "network": {},
    "preprocess": {"adjust_for": ["weight"]},
    "compare": {"permutations": 199, "pair_by": "subject"},
}
LAST = {"check", "collect", "export", "figures", "report", "publish-report"}


def start(folder, expression=EXPRESSION, sheet=SHEET):
    harness.write_study(folder, expression, sheet)
    configure(folder, **SETTINGS)


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("original")
    start(folder)
    lcsm_run(folder)
    return folder


@pytest.fixture
def copy(original, tmp_path):
    return shutil.copytree(original, tmp_path / "copy")


def test_changing_the_cut_rebuilds_no_network_unless_it_was_not_kept(copy):
    before = finished_jobs(copy / "results")
    configure(copy, **SETTINGS, modules={"min_size": 70})
    lcsm_run(copy, "results/analysis.h5ad")
    again = rerun_jobs(copy / "results", before)
    assert {"modules", "resample"} <= again and not again & {"prepare", "power", "network-0", "network-1"}
    configure(copy, **SETTINGS | {"network": {"keep": False}})
    lcsm_run(copy)
    assert not list(copy.glob("results/work/overlap*"))
    configure(copy, **SETTINGS | {"network": {"keep": False}}, modules={"min_size": 70})
    lcsm_run(copy)
    assert "network-0" in rerun_jobs(copy / "results", before)


def test_changing_a_covariance_key_reruns_no_network_step(copy):
    before = finished_jobs(copy / "results")
    configure(copy, **SETTINGS, covariance={"select": "bic"})
    lcsm_run(copy)
    assert rerun_jobs(copy / "results", before) == {"fit-0", *LAST}
    assert set(lcsm.load(copy / "results").tables["lambda_path"]["select"]) == {"bic"}


def test_fewer_groups_and_modules_leave_nothing_stale_even_without_snakemake_s_records(copy):
    shutil.rmtree(copy / ".snakemake")
    assert (copy / "results/figures/tests.png").exists()
    configure(copy, groups=["b"], modules={"merge_height": 1})
    (copy / "results/figures/mine.png").write_text("precious")
    lcsm_run(copy)
    assert (copy / "results/figures/mine.png").read_text() == "precious"
    results = lcsm.load(copy / "results")
    names = set(results.fits["module"])
    assert (results.tests.empty, set(results.fits["group"]), len(names) < 3) == (True, {"b"}, True)
    assert {path.name for path in copy.glob("results/figures/modules/*.png")} == {f"{m}_covariance.png" for m in names}
    assert not (copy / "results/figures/tests.png").exists()
    assert "tests between groups were skipped" in (copy / "results/report.html").read_text("utf-8")


@pytest.mark.parametrize("target", [[], ["results/tables/modules.tsv"], ["results/figures"]])
def test_an_edit_that_keeps_a_file_s_size_and_date_is_seen(copy, target):
    path = copy / "expression.tsv"
    before = path.stat()
    path.write_text(path.read_text().replace("\t8.", "\t9.", 1))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert "Reading and preprocessing" in lcsm_run(copy, "-n", *target)


@pytest.mark.parametrize("target", ["results/tables/modules.tsv", "results/report.html"])
def test_a_target_follows_a_changed_config(copy, target):
    assert "Nothing to be done" in lcsm_run(copy, "-n", target)
    configure(copy, **SETTINGS, modules={"min_size": 60})
    os.utime(copy / target, (4e9, 4e9))
    planned = lcsm_run(copy, "-n", target)
    assert "Finding modules" in planned and "Writing the report" in planned


def test_deleted_files_come_back_and_the_user_s_own_and_edited_ones_are_kept(copy):
    outdir = copy / "results"
    before, expected = finished_jobs(outdir), harness.shown(outdir)
    for name in ("figures/pca.pdf", "figures/modules/M1_covariance.png", "cytoscape/edges.tsv"):
        (outdir / name).unlink()
    own = dict.fromkeys(["figures/mine.png", "figures/modules/M9_covariance.png", "tables/mine.tsv"], b"precious")
    for name, content in (own | {"tables/hubs.tsv": b"my remarks"}).items():
        (outdir / name).write_bytes(content)
    assert "They are now 'results/kept/tables/hubs.tsv'" in lcsm_run(copy)
    assert harness.shown(outdir) == expected | own
    assert (outdir / "kept/tables/hubs.tsv").read_bytes() == b"my remarks"
    assert rerun_jobs(outdir, before) == {"publish-report"}


def test_a_notebook_gives_the_same_tables_and_its_saved_folder_is_not_taken_for_the_workflow_s(copy):
    results = analyse(EXPRESSION.T, SHEET, group_by="group", **SETTINGS)
    assert_same_tables(results, lcsm.load(copy / "results"))
    results.save(copy / "results")
    assert "Putting the results in place" in lcsm_run(copy, "-n")


def test_a_dry_run_of_a_new_project_writes_nothing(tmp_path):
    start(tmp_path)
    assert "This was a dry-run" in lcsm_run(tmp_path, "-n")
    assert not (tmp_path / "results").exists()


def test_shuffled_files_on_one_core_give_the_same_tables(original, tmp_path):
    shuffled = EXPRESSION.sample(frac=1, random_state=1).sample(frac=1, axis=1, random_state=2)
    start(tmp_path, shuffled, SHEET.sample(frac=1, random_state=3))
    lcsm_run(tmp_path, "results/analysis.h5ad", "--cores", "1")
    expected, actual = tables(original / "results"), tables(tmp_path / "results")
    for name in ("modules.tsv", "excluded.tsv"):  # these follow the file's order
        assert sorted(actual.pop(name).splitlines()) == sorted(expected.pop(name).splitlines())
    assert actual == expected


@pytest.mark.parametrize(
    "command",
    [[*harness.LCSM, "run"], pytest.param([*harness.SNAKEMAKE, "--configfile"], marks=pytest.mark.slow)],
    ids=["lcsm", "snakemake"],
)
def test_a_killed_run_resumes_to_the_same_tables(original, tmp_path, command):
    start(tmp_path)
    with harness.started(tmp_path, command=command) as process:
        harness.wait_for(lambda: list(tmp_path.glob("results/work/receipts/describe.*")), process)
    before = finished_jobs(tmp_path / "results")
    assert "collect" not in before
    harness.run([*command, "config.yaml"], tmp_path)
    assert tables(tmp_path / "results") == tables(original / "results")
    assert not rerun_jobs(tmp_path / "results", before) & {"prepare", "network-0", "modules"}
    assert (tmp_path / "expression.tsv").read_bytes() == (original / "expression.tsv").read_bytes()


def test_a_run_on_a_folder_follows_its_files(tmp_path):
    folder = tmp_path
    start(folder)
    (folder / "counts").mkdir()
    for sample, counts in (2 ** EXPRESSION.fillna(8)).round().astype(int).items():
        counts.to_csv(folder / f"counts/{sample}.counts", sep="\t", header=False)
    configure(folder, expression="counts/")
    for size in (72, 71):
        lcsm_run(folder, "results/tables/samples.tsv")
        assert len(pd.read_csv(folder / "results/tables/samples.tsv", sep="\t")) == size
        min(folder.glob("counts/*")).unlink()
