"""A first config, drawn up from a look at the files."""

import json
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from lcsm.commands import proposal
from lcsm.data.config import Config, PreprocessConfig
from lcsm.data.journal import Journal
from lcsm.data.levels import natural_order, reference_first
from lcsm.data.scope import is_pooled
from lcsm.data.study import ALL, Study
from lcsm.errors import InputError
from lcsm.io.read import limits
from lcsm.io.read.samples.groups import crossed_groups
from lcsm.io.read.study import read_study
from lcsm.io.read.text import source
from lcsm.io.sample_files import files_by_kind
from lcsm.pipeline.scale import settle_scale

_GENE_MAPS = ("*tx2gene*", "*t2g*", "*.gtf", "*.gtf.gz", "*.gff3", "*.gff3.gz")


def draft_config(expression: str, samples: str | None, tx2gene: str | None = None) -> str:
    """Commented YAML that runs as it is. Whatever needs the user's judgement is left as a comment."""
    study, reading = _read(expression, samples, tx2gene)
    lines = [f"# {study.values.shape[1]:,} genes and {len(study.values):,} samples."]
    lines.append(f"expression: {_quote(expression)}")
    lines.append(f"samples: {_quote(samples)}" if samples else '# samples: "samples.csv"')
    if reading:
        lines += ["input:  # a guess: check it"]
        lines += [
            f"  {key}: {_list(value) if isinstance(value, list) else _quote(value)}" for key, value in reading.items()
        ]
    sheet = proposal.tidy_sheet(study.samples)
    factors = proposal.proposed_factors(sheet)
    groups = crossed_groups(sheet, factors)[0] if factors else pd.Series(ALL, sheet.index)
    lines += ["", *_group_lines(sheet, factors, groups), "", *_network_lines(groups), "", 'outdir: "results"']
    others = [name for name in sheet if name not in factors]
    if traits := [name for name in others if proposal.is_trait(sheet[name])]:
        lines += ["", "# Measurements to correlate with the modules.", f"# traits: {_list(traits[:20])}"]
    if factors and (subjects := [name for name in others if proposal.names_subjects(sheet[name], groups)]):
        lines += ["", "# This column repeats across the groups. If it names subjects, pair the tests by it."]
        lines += ["# compare:", f"#   pair_by: {_quote(subjects[0])}"]
    batches = [name for name in others if proposal.is_batch(name) and sheet[name].nunique() > 1]
    return "\n".join([*lines, "", *_preprocess_lines(study, batches)]) + "\n"


def _read(expression: str, samples: str | None, tx2gene: str | None) -> tuple[Study, dict[str, Any]]:
    """With the settings under ``input`` that it takes: the transcripts' genes, or how to sum single cells."""

    def read(**reading: Any) -> tuple[Study, dict[str, Any]]:
        return read_study(
            Config.of({"expression": expression, "samples": samples, "input": reading}), Journal()
        ), reading

    folder = Path(expression)
    if folder.is_dir() and next(iter(files_by_kind(folder)), None) in ("Salmon", "kallisto"):
        near = (
            path for pattern in _GENE_MAPS for place in (folder, folder.parent) for path in sorted(place.glob(pattern))
        )
        if not (tx2gene := tx2gene or str(next(near, ""))):
            raise InputError(f"{expression} holds transcripts. Name a table of their genes, or a GTF, with --tx2gene.")
        return read(tx2gene=tx2gene)
    try:
        return read()
    except InputError as error:
        if limits.PSEUDOBULK not in str(error) or not source.signature(expression).startswith(source.HDF5):
            raise
        from lcsm.io.read.expression.h5ad import cell_table  # anndata is slow to import

        if not (keys := proposal.pseudobulk_keys(cell_table(expression))):
            raise
    for layer in ({}, {"layer": "counts"}, {"layer": "raw"}):
        with suppress(InputError):
            return read(pseudobulk=keys, **layer)
    return read(pseudobulk=keys)


def _quote(text: str) -> str:
    """JSON strings are YAML, in which 01005, no and null then stay text."""
    quoted = json.dumps(str(text), ensure_ascii=False)
    return "".join(char if char.isprintable() else f"\\U{ord(char):08x}" for char in quoted)


def _list(items: Iterable[str]) -> str:
    return f"[{', '.join(map(_quote, items))}]"


def _group_lines(sheet: pd.DataFrame, factors: list[str], groups: pd.Series) -> list[str]:
    def sizes(name: str) -> str:
        counts = Counter(sheet[name])
        return ", ".join(f"{_quote(label)} {counts[label]}" for label in natural_order(counts.keys() - {""}))

    candidates = [name for name in proposal.factor_candidates(sheet) if name not in factors]
    others = [f"# group_by: {_quote(name)}  # {sizes(name)}" for name in candidates[:8]]
    if not factors:
        advice = "# With no group_by, all samples form one group. To compare groups, name one sheet column or several."
        return [advice, *(others or ['# group_by: "group"'])]
    if len(factors) > 1:
        levels = [f"#   {_quote(name)}: {sizes(name)}" for name in factors]
        return [
            "# The factors of the design. This is a guess: check it.",
            *levels,
            f"group_by: {_list(factors)}",
            *others,
        ]
    order = reference_first(set(groups) - {""})
    return [
        "# The column whose groups are compared. This is a guess: check it.",
        f"group_by: {_quote(factors[0])}  # {sizes(factors[0])}",
        *others,
        "# The groups to use. The first is the reference.",
        f"{'# ' * (order[0] == min(order))}groups: {_list(order)}",
    ]


def _network_lines(groups: pd.Series) -> list[str]:
    sizes = groups[groups != ""].value_counts().to_dict()
    scope = "pooled  # one network over all samples"
    if len(sizes) > 1 and not is_pooled(sizes, "auto"):
        scope = "consensus  # the modules that the groups share; `pooled` also uses the differences between them"
    return ["network:", f"  scope: {scope}", "  type: signed  # genes that move against each other stay apart"]


def _preprocess_lines(study: Study, batches: list[str]) -> list[str]:
    try:
        _, scale, reading = settle_scale(study, PreprocessConfig(), journal := Journal())
        found = [f"#   # {note.message}" for note in journal.notes]
        values = "\n".join([*found, f"#   values: {'auto' if reading.base else scale}"])
    except InputError:
        values = "#   values: log  # unclear from the data: you must choose counts, linear or log"
    adjust = [f"#   adjust_for: {_list(batches)}"] if batches else []
    return ["# preprocess:", values, *adjust, "#   exclude_samples: []"]
