"""Reading YAML with every value as it was written.

Plain YAML reads the sample 01005 as 517 and the group ``no`` as false. Here only null is recognised,
and the schema later says which values are numbers.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, ClassVar

import yaml

from lcsm.errors import InputError

_DEEPEST = 20
_MOST_VALUES = 200_000


class _Oversized(Exception):
    pass


class _TextLoader(yaml.SafeLoader):
    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {}  # type: ignore[misc]

    def __init__(self, stream: bytes) -> None:
        super().__init__(stream)
        self._depth = 0
        self._extents: dict[int, tuple[int, int]] = {}
        """Of each finished node, how many values it has and how deep they go."""

    def compose_node(self, parent: Any, index: Any) -> Any:
        """Refuse what would overflow the stack, or take for ever once the aliases are written out."""
        event = self.peek_event()
        self._depth += 1
        if self._depth > _DEEPEST:
            raise _Oversized(f"line {event.start_mark.line + 1}: this is nested more than {_DEEPEST} deep")
        node: Any = super().compose_node(parent, index)
        self._depth -= 1
        if not isinstance(event, yaml.AliasEvent):
            parts = [] if isinstance(node, yaml.ScalarNode) else node.value
            children = [child for part in parts for child in (part if isinstance(part, tuple) else [part])]
            # A child that is not finished is an alias of something that contains it.
            extents = [self._extents.get(id(child), (_MOST_VALUES, 0)) for child in children]
            values, depth = 1 + sum(n for n, _ in extents), 1 + max((depth for _, depth in extents), default=0)
            self._extents[id(node)] = values, depth
            if values > _MOST_VALUES or depth > _DEEPEST:
                raise _Oversized(f"line {event.start_mark.line + 1}: written out, this would be far too large")
        return node

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    problem = f"{key.value!r} is given twice; keep one, with all its settings under it"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


_TextLoader.add_implicit_resolver("tag:yaml.org,2002:null", re.compile(r"^(~|null|Null|NULL|)$"), [*"~nN", ""])
_TextLoader.add_implicit_resolver("tag:yaml.org,2002:merge", re.compile(r"^<<$"), ["<"])


def read_config(path: Path) -> dict[str, Any]:
    try:
        content = yaml.load(path.read_bytes(), _TextLoader)
    except OSError as error:
        raise InputError(
            f"Cannot read the config {path}: {error.strerror}. `lcsm init EXPRESSION` writes one."
        ) from None
    except _Oversized as error:
        raise InputError(f"{path}, {error}. A config is a few plain keys: remove the brackets or aliases.") from None
    except ValueError as error:
        raise InputError(f"{path}: a value does not fit its !!tag ({error}). Remove the tag.") from None
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(
            f"{path}{line}: this is not valid YAML ({error.problem}). "
            "Indent with spaces, and put single quotes around text that holds : # , [ or \\."
        ) from None
    except yaml.YAMLError:
        raise InputError(f"{path} is not a text file in UTF-8. Save the config as UTF-8.") from None
    if not isinstance(content, dict):
        raise InputError(
            f"{path} is not a config: it should hold lines such as `expression: counts.tsv`. "
            "`lcsm init EXPRESSION` writes one."
        )
    return content


def require_plain_yaml(path: Path) -> None:
    """Snakemake reads the file too, and takes whatever looks like a date or a number for one."""
    read_config(path)
    for token in yaml.scan(path.read_bytes()):
        if isinstance(token, yaml.ScalarToken) and token.plain and token.value != "<<":
            try:
                yaml.safe_load(f"key: {token.value}")
            except (ValueError, OverflowError, yaml.constructor.ConstructorError):
                raise InputError(
                    f"{path}, line {token.start_mark.line + 1}: YAML takes {token.value[:40]} for a date, number or "
                    "sign that it cannot read. Put single quotes around it."
                ) from None
            except yaml.YAMLError:  # it needs its surroundings
                continue


def restore_handed_labels(config: Mapping[str, Any], files: Iterable[Path]) -> dict[str, Any]:
    """The same as ``restore_labels``, for another workflow's files: only if one, or a section of one, is the config."""

    def spelled(parsed: Any, written: Any) -> Iterator[dict[str, Any]]:
        if isinstance(parsed, Mapping) and isinstance(written, dict) and len(parsed) == len(written):
            if parsed == config:
                yield written
            for pair in zip(parsed.values(), written.values(), strict=True):
                yield from spelled(*pair)

    for path in reversed(list(files)):
        with suppress(ValueError, yaml.YAMLError):  # the host's files need not follow our rules
            written = read_config(path)
            for found in spelled(yaml.safe_load(path.read_bytes()), written):
                return found
    return dict(config)


def restore_labels(config: Mapping[str, Any], files: Iterable[Path]) -> dict[str, Any]:
    """Put the files' own spelling back into a config that Snakemake has read from them."""
    restored = dict(config)
    for path in reversed(list(files)):  # the last file has the last word
        written = read_config(path)
        restored = _restore(restored, yaml.safe_load(path.read_bytes()), written)
    return restored


def _restore(value: Any, parsed: Any, written: Any) -> Any:
    if type(value) is type(parsed) and value == parsed:
        return written
    if not all(isinstance(item, Mapping) for item in (value, parsed, written)) or len(parsed) != len(written):
        return value
    spelling = dict(zip(parsed, written, strict=True))
    return {
        spelling.get(key, key): _restore(item, parsed[key], written[spelling[key]]) if key in parsed else item
        for key, item in value.items()
    }
