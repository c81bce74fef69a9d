"""Which settings and files each step depends on.

Snakemake notices changed parameters through records in the working directory, which are lost when a project
is moved or run from elsewhere. So each job also leaves a receipt under ``outdir``, named by a digest of its
own and its upstream steps' settings. After a change the receipt is missing, and the job runs again.
"""

import hashlib
import json
from pathlib import Path
from typing import Any

from lcsm import __version__
from lcsm.config import Config
from lcsm.io.store.outdir import Layout

_READING = ("expression", "samples", "group_by", "groups", "input", "preprocess")
_NETWORK = ("network.type", "network.correlation")
_BASES = tuple(f"covariance.{key}" for key in ("prior_networks", "shared_annotations", "unknown_annotations"))
_DESIGN = ("seed", "compare.pair_by", "modules.detect_in", "preprocess.adjust_for")
_CUT = ("min_size", "deep_split", "cut_height", "merge_height", "min_kme", "pam_respects_dendrogram", "file")
_EVERYTHING = (
    *_READING,
    "seed",
    "network",
    "modules",
    "covariance",
    "compare",
    "traits",
    "gene_sets",
    "title",
)

# step: (the step before it, the keys that it reads)
_STEPS: dict[str, tuple[str | None, tuple[str, ...]]] = {
    "prepare": (None, _READING),
    "check": ("prepare", _EVERYTHING),
    "power": ("prepare", (*_NETWORK, "network.power", "modules.detect_in")),
    "network": ("power", (*_NETWORK, "network.calibration", "modules.detect_in")),
    "modules": ("network", ("network", "modules.detect_in", *(f"modules.{key}" for key in _CUT))),
    "fit": ("modules", (*_NETWORK, *_DESIGN, "covariance")),
    "compare": ("modules", (*_NETWORK, *_DESIGN, *_BASES, "compare", "covariance.order", "covariance.signs")),
    "describe": ("modules", (*_NETWORK, *_DESIGN, "modules", "traits", "gene_sets")),
    "collect": ("modules", _EVERYTHING),
    "figures": ("collect", ()),
    "report": ("figures", ()),
}


def input_files(settings: Config) -> list[str]:
    """The user's files that a config, or a step's part of it, names."""
    expression = settings.get("expression", {})
    named = [
        *([expression] if isinstance(expression, str) else expression.values()),
        settings.get("samples"),
        settings.get("modules", {}).get("file"),
        *settings.get("covariance", {}).get("prior_networks", {}).values(),
        *settings.get("gene_sets", []),
    ]
    return list(dict.fromkeys(name for name in named if name))


class Plan:
    def __init__(self, config: Config) -> None:
        self.config = config
        self.layout = Layout(Path(config["outdir"]))

    def settings(self, step: str) -> Config:
        """The part of the config that a step may read."""
        keys = _STEPS[step][1]
        if "modules.detect_in" in keys and self.config["modules"]["detect_in"]:
            keys += ("seed", "compare.pair_by")  # they decide which samples detect
        part: dict[str, Any] = {}
        for key in keys:
            section, _, name = key.partition(".")
            value = self.config[section]
            part[section] = {**part.get(section, {}), name: value[name]} if name else value
        return part

    def argument(self, step: str) -> str:
        return json.dumps({"version": __version__, **self.settings(step)})

    def digest(self, step: str) -> str:
        before = _STEPS[step][0]
        text = (self.digest(before) if before else "") + self.argument(step)
        return hashlib.sha256(text.encode()).hexdigest()[:12]

    def receipt(self, step: str, index: int | str | None = None) -> Path:
        return self.layout.receipt(step if index is None else f"{step}-{index}", self.digest(step))

    def files(self, step: str) -> list[str]:
        return input_files(self.settings(step))
