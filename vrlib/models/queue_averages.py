"""A queue watched after a warm-up: two averages over customers, and two over time."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from vrlib.arguments import Floats, whole_number
from vrlib.compiled import compiled
from vrlib.models.fields import tidy
from vrlib.models.queue import Queue
from vrlib.streams import NamedStreams


@compiled
def _averages(gaps: Floats, services: Floats, delays: Floats, warmup: int) -> Floats:
    """The rows are d, w, Q and L, with a column for each replication."""
    replications, total = gaps.shape
    watched = total - warmup
    averages = np.empty((4, replications))
    for j in range(replications):
        opens = gaps[j, :warmup].sum()
        closes = gaps[j].sum()
        arrives = delayed = stayed = queue_area = system_area = 0.0
        for k in range(total):
            arrives += gaps[j, k]
            starts = arrives + delays[j, k]
            leaves = starts + services[j, k]
            # A customer adds to the area under a count for as long as they are inside the window.
            enters = max(arrives, opens)
            queue_area += max(min(starts, closes) - enters, 0.0)
            system_area += max(min(leaves, closes) - enters, 0.0)
            if k >= warmup:
                delayed += delays[j, k]
                stayed += delays[j, k] + services[j, k]
        window = closes - opens
        if window <= 0:
            raise ValueError("no time passed after the warm-up; interarrival must give gaps > 0")
        averages[0, j] = delayed / watched
        averages[1, j] = stayed / watched
        averages[2, j] = queue_area / window
        averages[3, j] = system_area / window
    return averages


@dataclass(frozen=True, kw_only=True)
class QueueAverages:
    """The direct estimators of d, w, Q and L, from one run of a `Queue`.

    The queue starts empty, lets `warmup` customers arrive, and is then watched until `customers`
    more have arrived. It uses the streams ``"arrivals"`` and ``"service"``.

    Parameters
    ----------
    interarrival, service, servers
        As for `Queue`.
    customers, warmup
        Whole numbers. The run has ``warmup + customers`` arrivals in all.

    Returns
    -------
    dict
        ``"d"`` and ``"w"`` are the mean delay in queue and the mean time in the system of the
        watched customers. ``"Q"`` and ``"L"`` are the time averages of the number in queue and in
        the system, from the last arrival of the warm-up to the last arrival of all.

    Examples
    --------
    >>> from vrlib.models.queue_averages import QueueAverages
    >>> desk = QueueAverages(interarrival=stats.expon(), service=stats.expon(scale=0.5))
    >>> vr.replicate(desk, n=400, seed=1).mean().round(1).to_dict()
    {'d': 0.5, 'w': 1.0, 'Q': 0.5, 'L': 1.0}
    """

    interarrival: Any
    service: Any
    servers: int = 1
    customers: int = 2000
    warmup: int = 200

    def __post_init__(self) -> None:
        tidy(self, whole_number, "customers", least=1)
        tidy(self, whole_number, "warmup")
        _ = self.queue  # Building it checks the other arguments.

    @cached_property
    def queue(self) -> Queue:
        """The whole run, warm-up included."""
        return Queue(
            interarrival=self.interarrival,
            service=self.service,
            servers=self.servers,
            customers=self.warmup + self.customers,
        )

    def __call__(self, streams: NamedStreams) -> dict[str, Floats]:
        gaps, services = self.queue.times(streams)
        gaps = np.ascontiguousarray(gaps, dtype=float)
        services = np.ascontiguousarray(services, dtype=float)
        delays = self.queue.delays(gaps, services)
        d, w, Q, L = _averages(gaps, services, delays, self.warmup)
        return {"d": d, "w": w, "Q": Q, "L": L}
