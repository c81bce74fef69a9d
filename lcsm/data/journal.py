"""What a step detected, warned of and left out. It ends up in the logs, the tables and the report."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

Kind = Literal["gene", "sample", "row", "column"]


class Note(NamedTuple):
    level: Literal["info", "warning"]
    message: str


class Exclusion(NamedTuple):
    kind: Kind
    id: str
    reason: str


@dataclass
class Journal:
    """Messages are whole sentences, written for the reader of the report."""

    notes: list[Note] = field(default_factory=list)
    excluded: list[Exclusion] = field(default_factory=list)

    def info(self, message: str) -> None:
        self._add(Note("info", message))

    def warn(self, message: str) -> None:
        self._add(Note("warning", message))

    def exclude(self, kind: Kind, ids: Iterable[object], reason: str) -> None:
        self.excluded.extend(Exclusion(kind, str(name), reason) for name in ids)

    @property
    def warnings(self) -> list[str]:
        return [note.message for note in self.notes if note.level == "warning"]

    def _add(self, note: Note) -> None:
        if note not in self.notes:
            self.notes.append(note)
