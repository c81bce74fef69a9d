"""Protecting the user's files, and the results, before any job starts."""

import errno
import fcntl
import hashlib
import json
import os
from pathlib import Path
from typing import Any

from lcsm.errors import InputError
from lcsm.io.store.outdir import Layout
from lcsm.workflow.plan import Plan, input_files


def check_paths(plan: Plan) -> None:
    """Refuse an ``outdir`` in which a run would replace something that it did not write."""
    layout, files = plan.layout, input_files(plan.config)
    for name in (str(layout.root), *files):
        if "{" in name or "}" in name:
            raise InputError(f"Snakemake cannot use the path {name!r}, which has a brace. Rename it, or link to it.")
        if name.startswith("~/"):
            raise InputError(f"The path {name!r} starts with ~, which only a shell knows. Write it in full.")
    if layout.root.exists() and not layout.root.is_dir():
        raise InputError(f"outdir is {str(layout.root)!r}, which is a file. Name a folder.")
    for name in files:
        if any(Path(name).resolve().is_relative_to(owned.resolve()) for owned in layout.owned):
            raise InputError(
                f"The input {name} lies where this run writes its results, and would be replaced. "
                "Copy it elsewhere, or choose another outdir."
            )
    ours = [layout.log("prepare"), layout.work("receipts"), layout.table("lambda_path")]
    if not any(path.exists() for path in ours):
        for path in layout.owned:
            if path.is_file() or (path.is_dir() and any(path.iterdir())):
                raise InputError(
                    f"{path} exists and was not written by lcsm, and a run would replace it. "
                    "Move it, or choose another outdir."
                )


def require_inputs(plan: Plan) -> None:
    for name in input_files(plan.config):
        if not Path(name).is_file():
            problem = "is a folder, not a file" if Path(name).is_dir() else "does not exist"
            raise InputError(f"{name} {problem}. Correct the config: its paths start at {Path.cwd()}.")


def fingerprint(name: str) -> dict[str, Any]:
    status = Path(name).stat()
    with Path(name).open("rb") as stream:
        digest = hashlib.file_digest(stream, "sha256").hexdigest()
    return {"bytes": status.st_size, "modified": status.st_mtime_ns, "sha256": digest}


def drop_outdated_receipts(layout: Layout) -> None:
    """Snakemake compares dates, so it misses an input that was replaced by an older file."""
    for receipt in layout.work("receipts").glob("[!.]*.json"):
        for name, recorded in json.loads(receipt.read_bytes())["inputs"].items():
            touched = Path(name).is_file() and Path(name).stat().st_mtime_ns != recorded["modified"]
            if touched and fingerprint(name)["sha256"] != recorded["sha256"]:
                receipt.unlink(missing_ok=True)


def lock(layout: Layout) -> None:
    """Hold ``outdir`` until this process ends. Unlike Snakemake's lock, this one dies with a killed run."""
    path = layout.log("prepare").with_name(".lock")
    path.parent.mkdir(parents=True, exist_ok=True)
    descriptor = os.open(path, os.O_CREAT | os.O_RDWR, 0o666)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        os.close(descriptor)
        if error.errno in (errno.EAGAIN, errno.EACCES):  # any other: the file system has no locks
            raise InputError(
                f"Another run is writing to {layout.root}. Wait for it, or choose another outdir."
            ) from None
