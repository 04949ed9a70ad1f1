"""A first-come, first-served queue with identical servers: G/G/c."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from vrlib.arguments import Floats, whole_number
from vrlib.compiled import compiled, compiled_sums
from vrlib.models.fields import tidy
from vrlib.models.times import time_distribution
from vrlib.streams import NamedStreams


@compiled
def _serve(work: float, gaps: Floats, services: Floats, delays: Floats, j: int, k: int) -> float:
    """Lindley's recursion: note customer k's delay, and return the work that it leaves."""
    delay = max(work - gaps[j, k], 0.0)
    delays[j, k] = delay
    return delay + services[j, k]


@compiled
def _one_server_delays(gaps: Floats, services: Floats) -> Floats:
    """Apply Lindley's recursion to each customer in turn.

    Each step must wait for the one before, which leaves most of a processor idle. So we follow
    four replications side by side, in the time of one. Past the last, we repeat the last.
    """
    replications, customers = gaps.shape
    delays = np.empty((replications, customers))
    last = replications - 1
    for j in range(0, replications, 4):
        work_0 = work_1 = work_2 = work_3 = 0.0
        for k in range(customers):
            work_0 = _serve(work_0, gaps, services, delays, j, k)
            work_1 = _serve(work_1, gaps, services, delays, min(j + 1, last), k)
            work_2 = _serve(work_2, gaps, services, delays, min(j + 2, last), k)
            work_3 = _serve(work_3, gaps, services, delays, min(j + 3, last), k)
    return delays


@compiled
def _several_server_delays(gaps: Floats, services: Floats, servers: int) -> Floats:
    """The same recursion, where each customer goes to the server with the least work left."""
    replications, customers = gaps.shape
    delays = np.empty((replications, customers))
    work = np.empty(servers)  # what each server has left, in rising order
    for j in range(replications):
        work[:] = 0.0
        for k in range(customers):
            gap = gaps[j, k]
            delay = max(work[0] - gap, 0.0)
            delays[j, k] = delay
            # Take the gap off the other servers' work, and sort this server's in among it.
            largest = delay + services[j, k]
            for server in range(1, servers):
                other = max(work[server] - gap, 0.0)
                work[server - 1] = min(largest, other)
                largest = max(largest, other)
            work[-1] = largest
    return delays


@dataclass(frozen=True, kw_only=True)
class Queue:
    """The first `customers` customers of a G/G/c queue that starts empty.

    Customer k takes draw k of the stream ``"arrivals"``, for the time since the previous arrival,
    and draw k of ``"service"``. Two queues on common streams therefore stay in step.

    Parameters
    ----------
    servers, customers
        Whole numbers, 1 or more.
    interarrival, service
        Frozen SciPy distributions.

    Returns
    -------
    dict
        ``"delay"`` is the mean delay in queue. ``"mean_service"`` and ``"mean_interarrival"``
        average the times that can affect it: all but the last service and all but the first gap.

    Examples
    --------
    >>> from vrlib.models import Queue
    >>> bank = Queue(interarrival=stats.expon(scale=1), service=stats.expon(scale=0.9))
    >>> vr.replicate(bank, n=1000, seed=1).columns.tolist()
    ['delay', 'mean_service', 'mean_interarrival']
    """

    interarrival: Any
    service: Any
    servers: int = 1
    customers: int = 100

    def __post_init__(self) -> None:
        tidy(self, whole_number, "servers", "customers", least=1)
        time_distribution("interarrival", self.interarrival)
        time_distribution("service", self.service)

    def times(self, streams: NamedStreams) -> tuple[Floats, Floats]:
        """Draw the interarrival and service times, each of shape (replications, customers)."""
        gaps = streams["arrivals"].sample(self.interarrival, self.customers)
        services = streams["service"].sample(self.service, self.customers)
        return gaps, services

    def delays(self, gaps: Floats, services: Floats) -> Floats:
        """Every customer's delay in queue, given the two arrays that `times` returns."""
        gaps = np.ascontiguousarray(gaps, dtype=float)
        services = np.ascontiguousarray(services, dtype=float)
        if gaps.ndim != 2 or gaps.shape != services.shape:
            raise ValueError(
                "gaps and services must both have shape (replications, customers), "
                f"not {gaps.shape} and {services.shape}"
            )
        if self.servers == 1:
            return _one_server_delays(gaps, services)
        customers = max(gaps.shape[1], 1)
        servers = min(self.servers, customers)  # any more would never be used
        return _several_server_delays(gaps, services, servers)

    def __call__(self, streams: NamedStreams) -> dict[str, Floats]:
        gaps, services = self.times(streams)
        gaps = np.ascontiguousarray(gaps, dtype=float)
        services = np.ascontiguousarray(services, dtype=float)
        delays = np.ascontiguousarray(self.delays(gaps, services), dtype=float)
        # The first gap and the last service delay nobody.
        relevant = max(self.customers - 1, 1)
        return {
            "delay": _row_means(delays, 0, delays.shape[1]),
            "mean_service": _row_means(services, 0, relevant),
            "mean_interarrival": _row_means(gaps, -relevant, gaps.shape[1]),
        }


@compiled_sums
def _row_means(table: Floats, start: int, stop: int) -> Floats:
    """``table[:, start:stop].mean(axis=1)``, several times as fast on short rows."""
    means = np.empty(len(table))
    for j in range(len(table)):
        row = table[j, start:stop]
        total = 0.0
        for k in range(len(row)):
            total += row[k]
        means[j] = total / len(row)
    return means
