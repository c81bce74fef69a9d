"""What a rule gives its adapter."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from lcsm.data.config import Config
from lcsm.data.journal import Exclusion, Journal, Note
from lcsm.io.store.outdir import Outdir
from lcsm.io.store.tsv import write_tsv
from lcsm.io.store.values import load_value, save_value
from lcsm.workflow.resources import Shape


@dataclass(frozen=True)
class Job:
    name: str
    """The step, and for one that runs as several jobs the number of the network or batch: ``fit-0``."""
    outdir: Outdir
    config: Config
    inputs: list[Path]
    threads: int
    journal: Journal

    @property
    def index(self) -> int:
        return int(self.name.partition("-")[2])

    @property
    def shape(self) -> Shape:
        return Shape(**json.loads(self.outdir.shape.read_bytes()))

    def load(self, step: str) -> Any:
        (value,) = self.load_all(step)
        return value

    def load_all(self, step: str) -> list[Any]:
        """What each job of an earlier step returned. The rule must have it among its inputs."""
        return [load_value(path)[0] for path in self._values() if path.stem.partition("-")[0] == step]

    def hear_earlier_jobs(self) -> None:
        """Take over their notes, in the order of the rule's inputs."""
        for path in self._values():
            _, notes, excluded = load_value(path)
            self.journal.extend(Journal([Note(*note) for note in notes], [Exclusion(*row) for row in excluded]))

    def save(self, value: Any, tables: dict[str, pd.DataFrame] | None = None) -> None:
        save_value([value, self.journal.notes, self.journal.excluded], self.outdir.value(self.name))
        for name, table in (tables or {}).items():
            write_tsv(table, self.outdir.table(name))

    def _values(self) -> list[Path]:
        return [path for path in dict.fromkeys(self.inputs) if path == self.outdir.value(path.stem)]
