"""Protecting the user's files, and the results, before any job starts."""

import errno
import fcntl
import json
import os
from pathlib import Path
from typing import Any

from lcsm.data.config import Config
from lcsm.errors import InputError
from lcsm.io.store.atomic import checksum
from lcsm.io.store.outdir import Outdir, require_own


def check_paths(config: Config) -> None:
    for name in (config.outdir, *config.inputs()):
        if "{" in name or "}" in name:
            raise InputError(f"Snakemake cannot use the path {name!r}, which has a brace. Rename it, or link to it.")
        if name.startswith("~/"):
            raise InputError(f"The path {name!r} starts with ~, which only a shell knows. Write it in full.")
    require_own(Outdir(config.outdir), config.inputs())


def require_inputs(config: Config) -> None:
    for name in config.inputs():
        if not Path(name).is_file():
            problem = "is a folder, not a file" if Path(name).is_dir() else "does not exist"
            raise InputError(f"{name} {problem}. Correct the config: its paths start at {Path.cwd()}.")


def fingerprint(name: str) -> dict[str, Any]:
    return {"modified": Path(name).stat().st_mtime_ns, "sha256": checksum(name)}


def drop_outdated_receipts(outdir: Outdir) -> None:
    """Snakemake compares dates, so it misses an input that was replaced by an older file."""
    for receipt in outdir.work("receipts").glob("[!.]*.json"):
        for name, recorded in json.loads(receipt.read_bytes())["inputs"].items():
            touched = Path(name).is_file() and Path(name).stat().st_mtime_ns != recorded["modified"]
            if touched and checksum(name) != recorded["sha256"]:
                receipt.unlink(missing_ok=True)


def lock(outdir: Outdir) -> None:
    """Hold ``outdir`` until this process ends. Unlike Snakemake's lock, this one dies with a killed run."""
    path = outdir.log("prepare").with_name(".lock")
    path.parent.mkdir(parents=True, exist_ok=True)
    descriptor = os.open(path, os.O_CREAT | os.O_RDWR, 0o666)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        os.close(descriptor)
        if error.errno in (errno.EAGAIN, errno.EACCES):  # any other: the file system has no locks
            raise InputError(
                f"Another run is writing to {outdir.root}. Wait for it, or choose another outdir."
            ) from None
