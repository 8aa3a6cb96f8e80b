"""How many cores this process may use."""

import contextlib
import math
import os
from pathlib import Path

_QUOTA_FILES = (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"])
"""The files that hold the CPU quota and its period, in version 2 of cgroups and in version 1."""


def usable_cores(root: Path = Path("/sys/fs/cgroup"), membership: Path = Path("/proc/self/cgroup")) -> int:
    """Return the number of cores that this process may run on, or its CPU quota in cores if that is less.

    A container sees all of its host's cores, so the quota is read from the control groups (cgroups) under `root`.
    """
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else (os.cpu_count() or 1)
    for folder in _cgroup_folders(root, membership):
        for names in _QUOTA_FILES:
            with contextlib.suppress(OSError, ValueError, ZeroDivisionError):
                quota, period = map(int, " ".join((folder / name).read_text() for name in names).split())
                if quota > 0:
                    cores = min(cores, math.ceil(quota / period))
    return cores


def _cgroup_folders(root: Path, membership: Path) -> set[Path]:
    """Return the folders that may hold a quota: those of the groups that `membership` lists, and of their parents."""
    folders = {root, root / "cpu"}
    with contextlib.suppress(OSError):
        for line in membership.read_text().splitlines():
            group = Path(line.rpartition(":")[2].lstrip("/"))
            folders |= {base / part for base in (root, root / "cpu") for part in (group, *group.parents)}
    return folders


THREADS = min(usable_cores(), 4)
"""How many threads a search or a stress test runs on."""
