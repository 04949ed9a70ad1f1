"""The simulated systems of the book: streams in, responses out.

A model first draws all its random inputs, as arrays with a row for each replication. Where it
needs a loop, it hands them to a *kernel*: a function marked ``@compiled``, which draws nothing.
In every kernel, j is the replication, and k is the customer, call, message or draw within it.
"""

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
    module = import_module(f"{__name__}.{_HOMES[name]}")
    return getattr(module, name)


def __dir__() -> list[str]:
    return __all__
