"""The simulated systems of the book: streams in, responses out."""

from importlib import import_module
from typing import Any

_HOMES = {
    "Computer": "computer",
    "ConditionedQueue": "conditioned_queue",
    "Factory": "factory",
    "FireTrucks": "fire_trucks",
    "Insurance": "insurance",
    "Inventory": "inventory",
    "JobShop": "job_shop",
    "Network": "network",
    "Newsvendor": "newsvendor",
    "OneStreamQueue": "one_stream_queue",
    "Queue": "queue",
    "QueueAverages": "queue_averages",
    "Reliability": "reliability",
    "SurpriseQueue": "surprises",
    "Workers": "workers",
}
__all__ = list(_HOMES)


# A model is imported when it is asked for, because those with compiled kernels are slow to load.
def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
