"""Join the batches into the result tables, and store the analysis."""

import platform
from collections import defaultdict
from importlib.metadata import version

import pandas as pd

from lcsm import __version__
from lcsm.data.identifiers import symbols
from lcsm.data.journal import Journal
from lcsm.errors import listing
from lcsm.io.store.atomic import atomic
from lcsm.io.store.outdir import BATCH_COLUMNS, COLLECTED_TABLES, COMPARE_TABLES, TABLES, TEXT_COLUMNS
from lcsm.io.store.results import Analysis, write_analysis
from lcsm.io.store.tsv import read_tsv, write_tsv
from lcsm.numerics.fdr import FDR, q_values
from lcsm.steps.job import Job
from lcsm.steps.outside import load_knowledge
from lcsm.workflow.guards import fingerprint

_LIBRARIES = (
    "numpy",
    "scipy",
    "pandas",
    "scikit-learn",
    "anndata",
    "fastcluster",
    "matplotlib",
    "seaborn",
    "snakemake",
)


def run(job: Job) -> None:
    tables = {name: _join(job, name) for name in BATCH_COLUMNS}
    tests = tables["tests"]
    tests["q_value"] = tests.groupby(["contrast", "test"])["p_value"].transform(q_values)
    # The top contributors to a difference that may be chance would be read as a finding.
    differing = tests.loc[(tests["q_value"] < FDR) & (tests["test"] != "expression"), ["module", "contrast"]]
    for name in ("difference_genes", "difference_pairs"):
        tables[name] = tables[name].merge(differing.drop_duplicates())
    symbol = symbols(job.study.genes)
    for table in tables.values():
        for column in [column for column in ("gene", "gene_a", "gene_b") if column in table]:
            table[column.replace("gene", "symbol")] = table[column].map(symbol)
    tables["notes"], tables["excluded"] = _journal_tables(job, tested=len(tests) > 0)
    for name in COLLECTED_TABLES:
        write_tsv(tables[name], job.layout.table(name))
    _write_cytoscape(job, tables["edges"])
    write_analysis(_analysis(job), job.layout.analysis)


def _join(job: Job, name: str) -> pd.DataFrame:
    stage = "compare" if name in COMPARE_TABLES else "fit"
    paths = [job.layout.batch(stage, index) / f"{name}.tsv" for index in range(job.shape.batches)]
    parts = [read_tsv(path, TEXT_COLUMNS) for path in paths if path.exists()]
    leading = BATCH_COLUMNS[name].split()
    if not parts:
        return pd.DataFrame(columns=leading)
    table = pd.concat(parts, ignore_index=True)
    rank = {module: rank for rank, module in enumerate(job.modules)}
    table = table.sort_values("module", key=lambda modules: modules.map(rank), kind="stable")
    return table.reindex(columns=[*leading, *(column for column in table if column not in leading)])


def _journal_tables(job: Job, tested: bool) -> tuple[pd.DataFrame, pd.DataFrame]:
    notes = [tuple(note) for receipt in job.upstream for note in receipt["notes"]]
    concerned: dict[str, list[str]] = defaultdict(list)
    rank = {module: rank for rank, module in enumerate(job.modules)}
    by_module = [note for receipt in job.upstream for note in receipt.get("module_notes", [])]
    for module, message in sorted(by_module, key=lambda note: rank[note[0]]):
        concerned[message].append(module)
    for message, modules in concerned.items():
        everywhere = len(modules) == len(job.modules)
        notes.append(("warning", message if everywhere else f"In {listing(modules)}: {message}"))
    if tested and len(job.modules) / (job.settings["compare"]["permutations"] + 1) >= FDR:
        notes.append(
            (
                "warning",
                f"With {len(job.modules)} modules, a difference in only one cannot reach q < {FDR}. "
                f"Raise compare.permutations to {40 * len(job.modules)} or more.",
            )
        )
    excluded = [tuple(row) for receipt in job.upstream for row in receipt["excluded"]]
    return (
        pd.DataFrame(dict.fromkeys(notes).keys(), columns=["level", "message"]),
        pd.DataFrame(dict.fromkeys(excluded).keys(), columns=["kind", "id", "reason"]),
    )


def _write_cytoscape(job: Job, edges: pd.DataFrame) -> None:
    nodes = read_tsv(job.layout.table("modules"), TEXT_COLUMNS)
    members = read_tsv(job.layout.table("membership"), TEXT_COLUMNS)
    linked = pd.concat([edges[["module", end]].set_axis(["module", "gene"], axis=1) for end in ("source", "target")])
    nodes = nodes.merge(linked.drop_duplicates()).drop_duplicates("gene")
    for group in job.study.group_names:
        kme = members.loc[members["group"] == group, ["module", "gene", "kme"]]
        nodes = nodes.merge(kme.rename(columns={"kme": f"kme {group}"}), how="left")
    with atomic(job.layout.cytoscape) as folder:
        write_tsv(nodes, folder / "nodes.tsv")
        write_tsv(edges, folder / "edges.tsv")


def _analysis(job: Job) -> Analysis:
    eigengenes = read_tsv(job.layout.table("eigengenes"), TEXT_COLUMNS)
    wide = eigengenes.pivot(index="sample", columns="module", values="eigengene")
    config = {key: value for key, value in job.settings.items() if key != "version"}
    versions = {"lcsm": __version__, "python": platform.python_version()}
    return Analysis(
        study=job.study,
        modules=job.modules,
        eigengenes=wide.reindex(index=job.study.values.index, columns=list(job.modules)).astype(float),
        set_aside=job.set_aside,
        knowledge=load_knowledge(job.study, job.settings, Journal()),
        config={**config, "outdir": str(job.layout.root)},
        scale=job.shape.scale,
        powers=job.powers,
        tuning={name: t for receipt in job.upstream for name, t in receipt.get("tuning", {}).items()},
        versions=versions | {name: version(name) for name in _LIBRARIES},
        inputs={name: seen["sha256"] for receipt in job.upstream for name, seen in receipt["inputs"].items()},
        tables={name: fingerprint(str(job.layout.table(name)))["sha256"] for name in TABLES},
    )
