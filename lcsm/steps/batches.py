"""Collecting the tables and messages of a batch of modules."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

import pandas as pd

from lcsm.io.store.tsv import write_tsv
from lcsm.steps.job import Job


class BatchResults:
    def __init__(self, job: Job) -> None:
        self._job = job
        self._tables: dict[str, list[pd.DataFrame]] = defaultdict(list)
        self._messages = job.results.setdefault("module_notes", [])

    def modules(self, task: str) -> Iterator[tuple[str, list[str]]]:
        progress = self._job.progress(task)
        for done, module in enumerate(self._job.batch.items()):
            progress(done / len(self._job.batch))
            yield module

    def add(self, module: str, **tables: pd.DataFrame) -> None:
        for name, table in tables.items():
            if len(table):
                self._tables[name].append(table.assign(module=module)[["module", *table.columns]])

    def warn(self, module: str, messages: Iterable[str]) -> None:
        self._messages += [(module, message) for message in messages]

    def write(self, folder: Path) -> None:
        folder.mkdir(exist_ok=True)
        for name, tables in self._tables.items():
            write_tsv(pd.concat(tables, ignore_index=True), folder / f"{name}.tsv")
