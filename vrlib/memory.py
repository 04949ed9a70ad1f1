"""Refuse a request that cannot fit in memory, before any time is spent on it."""

from pathlib import Path

import psutil

_ALWAYS_FITS = 2**26
_CONTAINER_LIMIT = Path("/sys/fs/cgroup/memory.max")


def available_bytes() -> int:
    """The memory free on this machine, or the container's limit if that is lower."""
    free = psutil.virtual_memory().available
    try:
        return min(free, int(_CONTAINER_LIMIT.read_text()))
    except (OSError, ValueError):
        return free


def require_memory(needed: float, request: str, cure: str) -> None:
    """Raise ValueError, stating the limit, if `needed` bytes are not to be had."""
    if needed > _ALWAYS_FITS and needed > (limit := available_bytes()):
        raise ValueError(
            f"{request} would need {needed / 1e9:,.1f} GB of memory, and the limit is the "
            f"{limit / 1e9:,.1f} GB now available; {cure}"
        )
