"""The scale-free fit at each power, and the power of each group."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from lcsm.data.journal import Journal
from lcsm.errors import InputError, listing, suggestion
from lcsm.io.store.tsv import write_tsv
from lcsm.io.store.values import write_json
from lcsm.network.power import choose_power, soft_power_table
from lcsm.steps.job import Job


def given_powers(
    power: str | float | Mapping[str, float], groups: Sequence[str], detect_in: str | None
) -> dict[str, float] | None:
    """The config's power for every group, or None for ``auto``."""
    if isinstance(power, str):
        return None
    if not isinstance(power, Mapping):
        return dict.fromkeys(groups, power)
    if lacking := [group for group in groups if group not in power and detect_in in (None, group)]:
        strangers = [name for name in power if name not in groups]
        hint = f"There is no group {strangers[0]!r}. {suggestion(strangers[0], groups)}" if strangers else ""
        raise InputError(f"network.power has no number for {listing(lacking)}. {hint or 'Give one per group.'}")
    return {group: power[detect_in if detect_in and detect_in in power else group] for group in groups}


def settle_powers(
    blocks: Mapping[str, np.ndarray], network: Mapping[str, str], journal: Journal
) -> tuple[int, dict[str, pd.DataFrame]]:
    """The automatic power and the tables behind it. Its reason goes to the journal."""
    tables = {g: soft_power_table(x, network["type"], network["correlation"]) for g, x in blocks.items()}
    choice = choose_power(tables, min(len(x) for x in blocks.values()), network["type"])
    (journal.info if choice.fits else journal.warn)(choice.reason)
    return choice.power, tables


def run(job: Job) -> None:
    network, groups = job.settings["network"], job.study.group_names
    powers = given_powers(network["power"], groups, job.settings["modules"]["detect_in"])
    automatic, tables = settle_powers(job.detecting, network, Journal() if powers else job.journal)
    powers = powers or dict.fromkeys(groups, automatic)
    marked = {group: table.assign(chosen=table["power"] == powers[group]) for group, table in tables.items()}
    write_tsv(pd.concat(marked, names=["group"]).reset_index(level="group"), job.layout.table("soft_power"))
    write_json(job.layout.powers, powers)
