"""Refuse a request that cannot fit in memory, before any time is spent on it.

In a container or a cluster job, Linux caps memory through a control group (cgroup), and the
machine's own figure can be far too high. A group is a folder, and groups nest as folders do.
"""

import math
import re
from pathlib import Path
from typing import NamedTuple

import psutil

_OUR_GROUPS = Path("/proc/self/cgroup")
_ALL_GROUPS = Path("/sys/fs/cgroup")

_SURE_TO_FIT = 2**26
"""64 MiB. Every batch draw asks for memory, so a request this small must read no file."""


class _Layout(NamedTuple):
    """Where one version of control groups keeps its figures."""

    folder: str
    limit_file: str
    usage_file: str
    cache_prefix: str


_VERSION_1 = _Layout("memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_")
_VERSION_2 = _Layout("", "memory.max", "memory.current", "")


def _read(path: Path) -> str:
    """The text of a file, or none if this system lacks it."""
    try:
        return path.read_text(encoding="utf-8", errors="surrogateescape").strip()
    except OSError:
        return ""


def _room(group: Path, layout: _Layout) -> float:
    """A group's limit less what it is using."""
    limit = _read(group / layout.limit_file)
    if not limit.isdecimal():
        return math.inf
    usage = _read(group / layout.usage_file)
    used = int(usage) if usage.isdecimal() else 0
    # Cached files count as usage, but the kernel drops them when a program needs the room.
    statistics = _read(group / "memory.stat")
    for cached in re.findall(rf"(?m)^{layout.cache_prefix}(?:in)?active_file (\d+)", statistics):
        used -= int(cached)
    room = int(limit) - max(used, 0)
    return max(room, 0)


def available_bytes() -> float:
    """The memory free on this machine, or what a container's limit leaves if that is less."""
    free = psutil.virtual_memory().available
    memberships = _read(_OUR_GROUPS)
    for layout in (_VERSION_1, _VERSION_2):
        # A line reads "4:memory:/some/group" in version 1, and "0::/some/group" in version 2.
        line = re.search(rf"(?m)^\d+:{layout.folder}:/(.*)", memberships)
        ours = Path(line[1] if line else "")
        for group in (ours, *ours.parents):  # The limits of the groups above ours apply too.
            free = min(free, _room(_ALL_GROUPS / layout.folder / group, layout))
    return free


def require_memory(needed: float, request: str, cure: str) -> None:
    """Raise ValueError, stating the limit, if `needed` bytes are not to be had."""
    if needed <= _SURE_TO_FIT:
        return
    limit = available_bytes()
    if needed > limit:
        raise ValueError(
            f"{request} would need {_size(needed)} of memory, and the limit is the "
            f"{_size(limit)} now available; {cure}"
        )


def _size(byte_count: float) -> str:
    if byte_count >= 1e8:
        return f"{byte_count / 1e9:,.1f} GB"
    return f"{byte_count / 1e6:.0f} MB"
