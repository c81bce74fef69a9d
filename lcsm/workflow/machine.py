"""The memory and cores that this process may use. In a container or a cluster job they are less than the machine's."""

import os
from collections.abc import Iterator
from math import ceil
from pathlib import Path

import psutil

MB = 1e6
CGROUPS = Path("/sys/fs/cgroup")
MEMBERSHIP = Path("/proc/self/cgroup")


def machine_memory_mb() -> int:
    limits = [_numbers(folder / name) for folder in _cgroups() for name in ("memory.max", "memory.limit_in_bytes")]
    return int(min([psutil.virtual_memory().total, *(limit[0] for limit in limits if limit)]) / MB)


def machine_cores() -> int:
    cores = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1]
    for folder in _cgroups():
        match _numbers(folder / "cpu.max") or _numbers(folder / "cpu.cfs_quota_us", folder / "cpu.cfs_period_us"):
            case [quota, period]:
                cores.append(ceil(quota / period))
    return min(cores)


def _cgroups() -> Iterator[Path]:
    """This process's control groups and their parents, each of which may set a limit."""
    for line in MEMBERSHIP.read_text().splitlines() if MEMBERSHIP.exists() else []:
        _, controller, group = line.split(":", 2)
        for folder in (Path(group), *Path(group).parents):
            yield CGROUPS / controller / str(folder).lstrip("/")


def _numbers(*files: Path) -> list[int]:
    """None for a file that is not there, or that says "max" or -1 for no limit."""
    words = [word for file in files if os.access(file, os.R_OK) for word in file.read_text().split()]
    return [int(word) for word in words] if all(word.isdigit() for word in words) else []
