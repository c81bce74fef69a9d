"""``lcsm run``: check the inputs, then hand over to Snakemake."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from lcsm import bundle
from lcsm.data.config import Config
from lcsm.data.journal import Journal
from lcsm.io.read.config_file import read_config
from lcsm.io.store.outdir import Outdir
from lcsm.workflow import guards
from lcsm.workflow.plan import EVERYTHING, Step
from lcsm.workflow.resources import Shape, machine_memory_mb, require_network_memory


def load_config(config_file: Path) -> Config:
    config = Config.of(read_config(config_file), str(config_file))
    guards.check_paths(config)
    return config


def run_workflow(config_file: Path, arguments: Sequence[str]) -> NoReturn:
    arguments = [part for argument in arguments for part in _split_option(argument)]
    elsewhere = bool({"--profile", "--executor", "-e"} & set(arguments)) or "SNAKEMAKE_PROFILE" in os.environ
    read_config(config_file)
    # With these the file alone does not say what will run, so the workflow's own check has to do.
    if not {"--config", "-C", "--configfile", "--configfiles", "--directory", "-d"} & set(arguments):
        _check_first(load_config(config_file), local=not elsewhere and "--resources" not in arguments)
    command = [sys.executable, "-P", "-m", "snakemake", "--snakefile", str(bundle.WORKFLOW)]
    command += [f"--configfile={config_file}"]
    if not elsewhere:
        command += ["--cores", "all", "--resources", f"mem_mb={machine_memory_mb()}"]
    # Flags without a value come last, so that a target file after them is not taken for a value.
    if not {"-n", "--dry-run", "--dryrun"} & set(arguments):
        command += ["--quiet", "reason", "host"]
    command += ["--nolock", "--rerun-incomplete", *_with_bundled_profile(arguments)]
    sys.stdout.flush()
    os.execv(sys.executable, command)


def _split_option(argument: str) -> list[str]:
    return argument.split("=", 1) if argument.startswith(("--profile=", "--executor=", "--directory=")) else [argument]


def _check_first(config: Config, local: bool) -> None:
    """The workflow checks all this too, but there a mistake is buried in Snakemake's account of a failed job."""
    guards.drop_outdated_receipts(Outdir(config.outdir))
    if config.expression == read_config(bundle.DEMO_CONFIG)["expression"]:
        return  # the workflow generates these files
    guards.require_inputs(config)
    if Step("check", config, EVERYTHING).receipt().exists():
        return
    from lcsm.commands.check import read_and_check

    study, _ = read_and_check(config, Journal())
    if local and not config.modules.file:
        require_network_memory(Shape.of(study, config), machine_memory_mb())


def _with_bundled_profile(arguments: list[str]) -> list[str]:
    """``--profile slurm`` means ours, unless the user or the site has a profile of that name."""
    for i in range(1, len(arguments)):
        if arguments[i - 1 : i + 1] == ["--profile", "slurm"]:
            from snakemake.cli import get_profile_dir

            if get_profile_dir("slurm") is None:
                return [*arguments[:i], str(bundle.PROFILES / "slurm"), *arguments[i + 1 :]]
    return arguments
