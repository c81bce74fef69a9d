"""Checking a config against the schema, with messages that say what to write instead."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from copy import deepcopy
from dataclasses import asdict, fields
from functools import cache
from typing import Any

import yaml
from jsonschema import Draft202012Validator, ValidationError

from lcsm.bundle import SCHEMA
from lcsm.data.options import Options, resolve_options
from lcsm.errors import InputError, listing, suggestion

Config = dict[str, Any]

_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_KINDS = {
    "string": "text",
    "integer": "a whole number",
    "number": "a number",
    "boolean": "true or false",
    "array": "a list such as [a, b]",
    "object": "indented `key: value` lines",
    "null": "null",
}
_BOUNDS = {
    "minimum": "at least",
    "exclusiveMinimum": "above",
    "maximum": "at most",
    "exclusiveMaximum": "below",
}


@cache
def schema() -> dict[str, Any]:
    return yaml.safe_load(SCHEMA.read_text(encoding="utf-8"))


def resolve(given: Mapping[str, Any], source: str = "config") -> Config:
    """The complete config: typed, checked, with defaults and the covariance preset filled in."""
    try:
        config = _complete(given, schema(), ())
        for error in Draft202012Validator(schema()).iter_errors(config):
            raise InputError(_explain(error))
        model = config["covariance"]
        chosen = {field.name: model[field.name] for field in fields(Options) if field.name in model}
        model.update(asdict(resolve_options(model["preset"], chosen)))
        if config["modules"]["file"] and config["modules"]["detect_in"]:
            raise InputError("modules.file replaces detection, so modules.detect_in has no use. Remove one.")
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    return config


def _kinds(rule: Mapping[str, Any]) -> list[str]:
    return [rule["type"]] if isinstance(rule["type"], str) else rule["type"]


def _complete(value: Any, rule: Mapping[str, Any], path: tuple[str, ...]) -> Any:
    kinds = _kinds(rule)
    if value is None:  # an empty section or list
        return _complete(rule["default"], rule, path) if kinds in (["object"], ["array"]) else None
    if isinstance(value, Mapping):
        return _complete_mapping(value, rule, path) if "object" in kinds else value
    if "array" in kinds:
        items = value if isinstance(value, list | tuple) else [value]
        return [_complete(item, rule["items"], path) for item in items]
    if isinstance(value, list | tuple):
        return value
    if not isinstance(value, str) and set(kinds) <= {"string", "null"}:
        raise _not_text(value, path)
    return _typed(str(value), kinds)


def _complete_mapping(value: Mapping[Any, Any], rule: Mapping[str, Any], path: tuple[str, ...]) -> Config:
    if "properties" not in rule:
        for key in value:
            if not isinstance(key, str):
                raise _not_text(key, path)
        return {key: _complete(item, rule["additionalProperties"], (*path, key)) for key, item in value.items()}
    known = rule["properties"]
    for key in value:
        if key not in known:
            raise InputError(f"{'.'.join((*path, str(key)))} is not a setting. {_nearest_key(str(key), known)}")
    return {
        key: _complete(value[key] if key in value else deepcopy(inner["default"]), inner, (*path, key))
        for key, inner in known.items()
        if key in value or "default" in inner
    }


def _typed(text: str, kinds: list[str]) -> Any:
    if "boolean" in kinds:
        return _BOOLEANS.get(text.lower(), text)
    if "null" in kinds and "string" not in kinds and text.lower() in ("null", "none"):
        return None
    if "integer" in kinds or "number" in kinds:
        with suppress(ValueError):
            if math.isfinite(number := float(text)):
                return int(number) if number.is_integer() else number
    return text


def _not_text(value: object, path: tuple[str, ...]) -> InputError:
    return InputError(
        f"{'.'.join(path)} holds {value}, which was not read as text, so its spelling may be lost. Put it in quotes."
    )


def _places(rule: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for key, inner in rule.get("properties", {}).items():
        yield prefix + key
        yield from _places(inner, f"{prefix}{key}.")


def _nearest_key(key: str, known: Mapping[str, Any]) -> str:
    for place in _places(schema()):
        if key in (place, place.rpartition(".")[2]):
            section, _, name = place.rpartition(".")
            where = f"indented under `{section}:`" if section else "without indentation"
            return f"Did you mean {place!r}? Write `{name}:` {where}."
    return suggestion(key, known)


def _explain(error: ValidationError) -> str:
    if error.validator == "required":
        return "expression is missing. It names the expression file, as in `expression: counts.tsv`."
    place = ".".join(str(part) for part in error.absolute_path if not isinstance(part, int))
    rule: Any = error.schema
    value: Any = error.instance
    if error.validator == "uniqueItems":
        return f"{place} names {listing(sorted({v for v in value if value.count(v) > 1}))} twice. Keep one."
    if value in (None, "", [], {}):
        return f"{place} is empty. Give it a value, or remove it."
    if "description" in rule:
        expected = rule["description"]
    elif "enum" in rule:
        expected = "one of " + listing(choice for choice in rule["enum"] if choice)
    else:
        bounds = " and ".join(f"{words} {rule[key]}" for key, words in _BOUNDS.items() if key in rule)
        expected = ", ".join(filter(None, [" or ".join(_KINDS[kind] for kind in _kinds(rule)), bounds]))
    return f"{place} is {value!r}, but must be {expected}."
