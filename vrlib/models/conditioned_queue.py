"""A single-server queue that also records each customer's expected delay, given what they find."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vrlib.arguments import Floats
from vrlib.compiled import compiled
from vrlib.models.queue import Queue
from vrlib.streams import NamedStreams


@compiled
def _found(arrivals: Floats, departures: Floats) -> NDArray[np.int64]:
    """Customer k finds the k who came earlier, less those who have gone."""
    replications, customers = arrivals.shape
    found = np.empty((replications, customers), dtype=np.int64)
    for j in range(replications):
        # With one server, customers leave in the order in which they came.
        gone = 0
        for k in range(customers):
            while gone < k and departures[j, gone] <= arrivals[j, k]:
                gone += 1
            found[j, k] = k - gone
    return found


def number_found(gaps: Floats, services: Floats, delays: Floats) -> NDArray[np.int64]:
    """How many customers each arrival finds in a single-server system, counting the one in service.

    The arguments come from `Queue.times` and `Queue.delays`. Someone who leaves at the very
    moment of an arrival is not counted.

    Examples
    --------
    >>> from vrlib.models.conditioned_queue import number_found
    >>> number_found(gaps=[[1, 1, 1]], services=[[3, 1, 1]], delays=[[0, 2, 2]]).tolist()
    [[0, 1, 2]]
    """
    gaps = np.asarray(gaps, dtype=float)
    services = np.asarray(services, dtype=float)
    delays = np.asarray(delays, dtype=float)
    if gaps.ndim != 2 or not gaps.shape == services.shape == delays.shape:
        raise ValueError(
            "gaps, services and delays must all have shape (replications, customers), "
            f"not {gaps.shape}, {services.shape} and {delays.shape}"
        )
    arrivals = gaps.cumsum(axis=1)
    departures = arrivals + delays + services
    return _found(arrivals, departures)


@dataclass(frozen=True, kw_only=True)
class ConditionedQueue(Queue):
    r"""A GI/M/1 `Queue` that reports its mean delay both as observed and by conditioning.

    A customer who finds :math:`N` others in the system expects a delay of
    :math:`N\,\mathrm{E}(S)`. That counts a whole service for the one under way, which is right
    only because exponential times have no memory, so any other service distribution is refused.
    The arguments and streams are those of `Queue`.

    Returns
    -------
    dict
        ``"delay"`` is the mean delay in queue, as from `Queue`. ``"conditioned"`` is the mean
        of :math:`N\,\mathrm{E}(S)` over the same customers, and has the same expectation.

    Examples
    --------
    >>> from vrlib.models.conditioned_queue import ConditionedQueue
    >>> bank = ConditionedQueue(interarrival=stats.expon(), service=stats.expon(scale=0.9))
    >>> runs = vr.replicate(bank, n=10_000, seed=1)
    >>> round(vr.variance_ratio(runs["delay"], runs["conditioned"]).value, 1)
    1.3
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.servers != 1:
            raise ValueError(f"servers must be 1, not {self.servers}; for more, use Queue")
        family = getattr(self.service, "dist", None)
        is_exponential = getattr(family, "name", None) == "expon"
        if not is_exponential or self.service.support()[0] != 0:
            raise ValueError(
                "service must be exponential, as stats.expon(scale=mean) is; otherwise N × E(S) "
                "is not the expected delay, and the estimate would be biased"
            )

    def __call__(self, streams: NamedStreams) -> dict[str, Floats]:
        gaps, services = self.times(streams)
        delays = self.delays(gaps, services)
        found = number_found(gaps, services, delays)
        return {
            "delay": delays.mean(axis=1),
            "conditioned": found.mean(axis=1) * self.service.mean(),
        }
