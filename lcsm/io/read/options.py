"""The config's `input:` section: the user's word on what is otherwise detected."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from lcsm.errors import InputError, suggestion


@dataclass(frozen=True)
class InputOptions:
    genes_in: str | None = None
    gene_column: str | None = None
    sample_column: str | None = None
    annotation_columns: tuple[str, ...] | None = None
    """Giving it, even empty, turns off the guesses that rest on a column's values."""
    layer: str | None = None
    sheet: str | None = None
    decimal: str | None = None


def input_options(overrides: Mapping[str, Any] | None) -> InputOptions:
    keys = [field.name for field in fields(InputOptions)]
    given: dict[str, Any] = {}
    for key, value in (overrides or {}).items():
        if key not in keys:
            raise InputError(f"input.{key} is not a setting. {suggestion(key, keys)}")
        if value is not None and key == "annotation_columns":
            given[key] = tuple(map(str, value if isinstance(value, list | tuple) else [value]))
        elif value is not None:
            given[key] = str(value)
    for key, (first, second) in [("genes_in", ("rows", "columns")), ("decimal", (".", ","))]:
        if given.get(key, first) not in (first, second):
            raise InputError(f"input.{key} is {given[key]!r}. It must be {first!r} or {second!r}.")
    return InputOptions(**given)
