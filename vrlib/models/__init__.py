"""The simulated systems of the book: streams in, responses out."""

from importlib import import_module
from typing import Any

_HOMES = {
    "Queue": "queue",
    "OneStreamQueue": "one_stream_queue",
    "JobShop": "job_shop",
    "Factory": "factory",
    "Inventory": "inventory",
    "Network": "network",
    "Computer": "computer",
    "FireTrucks": "fire_trucks",
    "Workers": "workers",
    "Reliability": "reliability",
    "Insurance": "insurance",
    "Newsvendor": "newsvendor",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
