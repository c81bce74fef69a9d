"""A first config, drawn up from a look at the files."""

import json
import re
from collections import Counter
from collections.abc import Iterable

import pandas as pd

from lcsm.data.columns import numeric_column
from lcsm.data.config import Config
from lcsm.data.design import MIN_GROUP_SIZE
from lcsm.data.journal import Journal
from lcsm.data.study import Study
from lcsm.errors import InputError
from lcsm.io.read.samples.groups import folded
from lcsm.io.read.study import read_study
from lcsm.preprocess.scale import detect_scale

_MAX_LEVELS = 8
_GROUP_WORD = re.compile(r"group|condition|treat|disease|diagnos|status|genotype|phenotype|tissue", re.I)
_BATCH_WORD = re.compile(r"batch|plate|lane|flowcell|\brun\b", re.I)
_ID_WORD = re.compile(r"(\b|_)(id|number|no)$|subject|donor|patient|individual|participant", re.I)


def draft_config(expression: str, samples: str | None) -> str:
    """Commented YAML that runs as it is. Whatever needs the user's judgement is left as a comment."""
    study = read_study(Config.of({"expression": expression, "samples": samples}), Journal())
    lines = [f"# {study.values.shape[1]:,} genes and {len(study.values):,} samples."]
    lines.append(f"expression: {_quote(expression)}")
    lines.append(f"samples: {_quote(samples)}" if samples else '# samples: "samples.csv"')
    sheet = study.samples
    candidates = _group_candidates(sheet)
    group_by = next((name for name, sizes in candidates.items() if _is_likely(name, sizes)), None)
    lines += ["", *_group_lines(candidates, group_by), "", 'outdir: "results"']
    if traits := [name for name in sheet if name != group_by and _is_trait(sheet[name])]:
        lines += ["", "# Measurements to correlate with the modules.", f"# traits: {_list(traits[:20])}"]
    if group_by and (subjects := [name for name in sheet if _pairs(sheet[name], sheet[group_by])]):
        lines += ["", "# This column repeats across the groups. If it names subjects, pair the tests by it."]
        lines += ["# compare:", f"#   pair_by: {_quote(subjects[0])}"]
    batches = [name for name in sheet if _BATCH_WORD.search(name) and sheet[name].nunique() > 1]
    return "\n".join([*lines, "", *_preprocess_lines(study, batches)]) + "\n"


def _quote(text: str) -> str:
    """JSON strings are YAML, in which 01005, no and null then stay text."""
    quoted = json.dumps(str(text), ensure_ascii=False)
    return "".join(char if char.isprintable() else f"\\U{ord(char):08x}" for char in quoted)


def _list(items: Iterable[str]) -> str:
    return f"[{', '.join(map(_quote, items))}]"


def _group_candidates(sheet: pd.DataFrame) -> dict[str, dict[str, int]]:
    """The columns that make a few groups of usable size, with those sizes; the likeliest first."""
    found = {}
    for name in sheet:
        spelling = {folded(label): label for label, _ in reversed(Counter(sheet[name]).most_common())}
        sizes = Counter(spelling[folded(label)] for label in sheet[name] if label)
        usable = [size for size in sizes.values() if size >= MIN_GROUP_SIZE]
        if len(usable) >= 2 and len(sizes) <= _MAX_LEVELS and sum(usable) >= len(sheet) / 2:
            found[name] = dict(sorted(sizes.items()))

    def unlikely(name: str) -> tuple[bool, bool]:
        return not _GROUP_WORD.search(name), min(found[name].values()) < MIN_GROUP_SIZE

    return {name: found[name] for name in sorted(found, key=unlikely)}


def _is_likely(name: str, sizes: dict[str, int]) -> bool:
    all_usable = min(sizes.values()) >= MIN_GROUP_SIZE
    return not _BATCH_WORD.search(name) and (all_usable or bool(_GROUP_WORD.search(name)))


def _group_lines(candidates: dict[str, dict[str, int]], group_by: str | None) -> list[str]:
    def sizes(name: str) -> str:
        return ", ".join(f"{_quote(label)} {size}" for label, size in candidates[name].items())

    others = [f"# group_by: {_quote(name)}  # {sizes(name)}" for name in candidates if name != group_by][:8]
    if group_by is None:
        advice = "# With no group_by, all samples form one group. To compare groups, name a sheet column."
        return [advice, *(others or ['# group_by: "group"'])]
    usable = [label for label, size in candidates[group_by].items() if size >= MIN_GROUP_SIZE]
    return [
        "# The column whose groups are compared. This is a guess: check it.",
        f"group_by: {_quote(group_by)}  # {sizes(group_by)}",
        *others,
        "# The groups to use. The first is the reference.",
        f"{'# ' * (len(usable) == len(candidates[group_by]))}groups: {_list(usable)}",
    ]


def _is_trait(column: pd.Series) -> bool:
    numbers = numeric_column(column)
    is_label = _ID_WORD.search(str(column.name)) or _BATCH_WORD.search(str(column.name))
    return numbers is not None and not is_label and numbers.nunique() > 2


def _pairs(column: pd.Series, groups: pd.Series) -> bool:
    """Whether most values occur in several groups, and none twice in one."""
    known = (column != "") & (groups != "")
    cells = list(zip(column[known], groups[known], strict=True))
    repeats = [count for count in Counter(column[known]).values() if count > 1]
    return len(set(cells)) == len(cells) and sum(repeats) > 0.7 * len(column)


def _preprocess_lines(study: Study, batches: list[str]) -> list[str]:
    try:
        scale, evidence = detect_scale(study.values.to_numpy())
        values = f"#   values: {scale}  # detected: {evidence}"
    except InputError:
        values = "#   values: log  # unclear from the data: you must choose counts, linear or log"
    adjust = [f"#   adjust_for: {_list(batches)}"] if batches else []
    return ["# preprocess:", values, *adjust, "#   exclude_samples: []"]
