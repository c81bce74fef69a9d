"""Reading YAML with every value as it was written.

Plain YAML reads the sample 01005 as 517 and the group ``no`` as false. Here only null is recognised,
and the schema later says which values are numbers.
"""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, ClassVar

import yaml

from lcsm.errors import InputError


class _TextLoader(yaml.SafeLoader):
    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {}  # type: ignore[misc]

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
