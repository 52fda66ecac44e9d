"""The cores and the memory that this process may use, with a container's limits counted."""

from __future__ import annotations

import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

_PROC, _CGROUPS = Path("/proc"), Path("/sys/fs/cgroup")


class Memory(NamedTuple):
    """In bytes: the tightest limit, and the least that any limit has left. inf if unknown."""

    limit: float
    free: float


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    quota = math.inf
    for folder in _control_groups("cpu"):
        share = _numbers(folder / "cpu.max") or [
            *_numbers(folder / "cpu.cfs_quota_us"),
            *_numbers(folder / "cpu.cfs_period_us"),
        ]
        if len(share) == 2 and min(share) > 0:
            quota = min(quota, math.ceil(share[0] / share[1]))
    return int(min(cores or 1, quota))


def usable_memory() -> Memory:
    limits = [Memory(math.inf, math.inf), *_of_machine(), *_of_container(), *_of_process()]
    return Memory(min(each.limit for each in limits), min(each.free for each in limits))


def _of_machine() -> Iterator[Memory]:
    with suppress(AttributeError, ValueError):
        total = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
        yield Memory(total, 1024 * _table(_PROC / "meminfo").get("MemAvailable", total // 1024))


def _of_container() -> Iterator[Memory]:
    versions = ("max", "current", ""), ("limit_in_bytes", "usage_in_bytes", "total_")
    for folder in _control_groups("memory"):
        for most, used, prefix in versions:
            for limit in _numbers(folder / f"memory.{most}"):
                # The kernel drops cached files before it refuses memory, but not those of a tmpfs.
                stat = _table(folder / "memory.stat")
                cached = sum(stat.get(f"{prefix}{kind}_file", 0) for kind in ("active", "inactive"))
                yield Memory(limit, limit - sum(_numbers(folder / f"memory.{used}")) + cached)


def _of_process() -> Iterator[Memory]:
    if sys.platform == "win32":
        return
    import resource

    for kind, used in (resource.RLIMIT_AS, "VmSize"), (resource.RLIMIT_DATA, "VmData"):
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            yield Memory(limit, limit - 1024 * _table(_PROC / "self/status").get(used, 0))


def _control_groups(controller: str) -> Iterator[Path]:
    """This process's group and all above it, in either version. Some folders may not exist."""
    for line in _text(_PROC / "self/cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            own = Path(path.lstrip("/"))
            yield from (_CGROUPS / controllers / each for each in (own, *own.parents))


def _text(file: Path) -> str:
    try:
        return file.read_text(errors="replace")
    except OSError:
        return ""


def _numbers(file: Path) -> list[int]:
    """Words for no limit, which are "max" and "-1", are left out."""
    return [int(word) for word in _text(file).split() if word.isdecimal()]


def _table(file: Path) -> dict[str, int]:
    rows = (line.replace(":", " ").split() for line in _text(file).splitlines())
    return {row[0]: int(row[1]) for row in rows if len(row) > 1 and row[1].isdecimal()}
