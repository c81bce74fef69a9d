"""What a stage detected, warned of and left out. It ends up in the logs, the tables and the report."""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeVar

Task = TypeVar("Task")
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
    progress: Callable[[str, float], None] = field(default=lambda task, share: None, compare=False)
    """Is told what is being done, and the share of it that is finished."""

    def info(self, message: str) -> None:
        self._add(Note("info", message))

    def warn(self, message: str) -> None:
        self._add(Note("warning", message))

    def exclude(self, kind: Kind, ids: Iterable[object], reason: str) -> None:
        self.excluded.extend(Exclusion(kind, str(name), reason) for name in ids)

    def track(self, task: str, items: Collection[Task]) -> Iterator[Task]:
        for done, item in enumerate(items):
            self.progress(task, done / len(items))
            yield item

    def extend(self, other: "Journal") -> None:
        for note in other.notes:
            self._add(note)
        self.excluded += other.excluded

    @property
    def warnings(self) -> list[str]:
        return [note.message for note in self.notes if note.level == "warning"]

    def _add(self, note: Note) -> None:
        if note not in self.notes:
            self.notes.append(note)
