"""The four real data sets, with the default settings. LCSM_SHARED names their folder."""

import os
import sys
from pathlib import Path

from lcsm.config import resolve
from lcsm.steps.prepare import read_and_preprocess

from lcsm.data.journal import Journal
from lcsm.modules.detect import find_modules
from lcsm.modules.names import name_modules
from lcsm.network.power import choose_power, soft_power_table

NAMES = ("liver", "vaccine", "muscle", "leukemia")


def config(name):
    """A config that names only the files and the group column."""
    if not os.environ.get("LCSM_SHARED"):
        sys.exit("Set LCSM_SHARED to the folder of real data: see docs/contributing.md.")
    folder = Path(os.environ["LCSM_SHARED"]).resolve() / "data" / name
    if name == "liver":
        return {"expression": {sex: str(folder / f"Liver{sex.title()}3600.csv") for sex in ("female", "male")}}
    expression, samples, group_by = {
        "vaccine": ("expression.txt.gz", "samples.csv", "day"),
        "muscle": ("counts.csv.gz", "samples.csv", "SEX"),
        "leukemia": ("expression.tsv.gz", "samples.tsv", "lineage"),
    }[name]
    return {"expression": str(folder / expression), "samples": str(folder / samples), "group_by": group_by}


def load(name):
    """The preprocessed study, its consensus modules and each group's soft power."""
    study, _ = read_and_preprocess(resolve(config(name)), Journal())
    blocks = study.blocks()
    tables = {group: soft_power_table(block, "unsigned", "pearson") for group, block in blocks.items()}
    power = choose_power(tables, min(study.group_sizes.values()), "unsigned").power
    labels = find_modules(list(blocks.values()), [power] * len(blocks)).labels
    return study, name_modules(labels, study.values.columns), dict.fromkeys(blocks, power)
