"""An M/M/c queue, programmed event by event, that takes every random number from one stream."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vrlib.arguments import Floats, positive_number, shown, whole_number
from vrlib.compiled import compiled
from vrlib.memory import require_memory
from vrlib.models.fields import tidy
from vrlib.streams import NamedStreams

USES = ("interarrival", "service")
UNUSED = -1
INTERARRIVAL = 0
SERVICE = 1
Uses = NDArray[np.int8]
_NOBODY = -1


# The order of the draws is the point of this model, and is easiest to see in one unbroken loop.
@compiled
def _simulate(  # noqa: C901, PLR0912, PLR0915
    draws: Floats, code: int, servers: int, mean_gap: float, mean_service: float, customers: int
) -> tuple[Floats, Uses, bool]:
    """Run each row of unit exponentials. The flag is False if a row was too short."""
    draws_service_on_arrival = code == 1
    draws_gap_last = code == 3

    replications, width = draws.shape
    delays = np.empty((replications, customers))
    uses = np.full((replications, width), UNUSED, dtype=np.int8)
    arrived_at = np.empty(width)
    services = np.empty(width)
    departures = np.empty(servers)  # infinite while the server is idle
    for j in range(replications):
        departures[:] = np.inf
        next_arrival = mean_gap * draws[j, 0]
        uses[j, 0] = INTERARRIVAL
        k = 1  # the next draw
        arrived = started = 0
        while started < customers:
            if k + 2 > width:  # an event takes at most two draws
                return delays, uses, False

            # Find the server who will finish first, and one who is idle.
            soonest = 0
            idle = _NOBODY
            for server in range(servers):
                if departures[server] < departures[soonest]:
                    soonest = server
                if departures[server] == np.inf:
                    idle = server

            # The next event is an arrival or a departure.
            is_arrival = next_arrival < departures[soonest]
            if is_arrival:
                clock = next_arrival
                if not draws_gap_last:
                    next_arrival = clock + mean_gap * draws[j, k]
                    uses[j, k] = INTERARRIVAL
                    k += 1
                if draws_service_on_arrival:
                    services[arrived] = mean_service * draws[j, k]
                    uses[j, k] = SERVICE
                    k += 1
                arrived_at[arrived] = clock
                arrived += 1
            else:
                clock = departures[soonest]
                departures[soonest] = np.inf
                idle = soonest

            # After either, an idle server takes the first customer who is waiting.
            if idle != _NOBODY and started < arrived:
                if not draws_service_on_arrival:
                    services[started] = mean_service * draws[j, k]
                    uses[j, k] = SERVICE
                    k += 1
                departures[idle] = clock + services[started]
                delays[j, started] = clock - arrived_at[started]
                started += 1

            if is_arrival and draws_gap_last:
                next_arrival = clock + mean_gap * draws[j, k]
                uses[j, k] = INTERARRIVAL
                k += 1
    return delays, uses, True


@dataclass(frozen=True, kw_only=True)
class OneStreamQueue:
    """The first `customers` customers of an M/M/c queue that starts empty, on a single stream.

    Every time is the next draw of the stream ``"everything"``, taken when the program needs it.
    The first interarrival time is drawn at time 0, and the run ends with the event in which the
    last customer starts service. All three codes are correct simulations, but only Code 1 keeps
    two different queues in step. For real work use `Queue`, which has a stream for each source.

    Parameters
    ----------
    code
        1: an arrival draws the next interarrival time, and then its own service time.
        2: an arrival draws the next interarrival time; a service time is drawn when service starts.
        3: as 2, but an arrival draws the next interarrival time last.
    servers, customers
        Whole numbers, 1 or more.
    mean_interarrival, mean_service
        The means of the exponential times.

    Returns
    -------
    dict
        ``"delay"`` is the mean delay in queue, and ``"draws"`` counts the uniforms used.

    Examples
    --------
    >>> from vrlib.models import OneStreamQueue
    >>> runs = vr.replicate(OneStreamQueue(code=2), n=1000, seed=1)
    >>> int(runs["draws"].min())
    201
    """

    code: int
    servers: int = 1
    mean_interarrival: float = 1.0
    mean_service: float = 0.9
    customers: int = 100

    def __post_init__(self) -> None:
        if isinstance(self.code, bool) or self.code not in (1, 2, 3):
            raise ValueError(f"code must be 1, 2 or 3, not {shown(self.code)}")
        tidy(self, whole_number, "code", "servers", "customers", least=1)
        tidy(self, positive_number, "mean_interarrival", "mean_service")

    def trace(self, streams: NamedStreams) -> tuple[Floats, Uses]:
        """Every customer's delay, and what each draw was used for, with a row per replication.

        A use is 0 for an interarrival time, 1 for a service time, and -1 after the run has ended.

        >>> from vrlib.models import OneStreamQueue
        >>> delays, uses = OneStreamQueue(code=1).trace(vr.Streams(seed=1, n=1))
        >>> uses[0, :7].tolist()
        [0, 0, 1, 0, 1, 0, 1]
        """
        stream = streams["everything"]
        servers = min(self.servers, self.customers)
        # Customers keep arriving, and drawing, while the last one waits.
        load = self.mean_service / self.mean_interarrival / servers
        arrivals = self.customers * max(load, 1.0)
        # Each takes two draws. The margin makes it rare that we must draw more and start again.
        enough = 2 * arrivals + 12 * math.sqrt(arrivals)
        require_memory(
            48 * enough * stream.replications,
            f"a run in which about {arrivals:.3g} customers arrive",
            "lower customers or mean_service",
        )
        draws = stream.exponential(1.0, math.ceil(enough))
        while True:
            delays, uses, finished = _simulate(
                draws, self.code, servers, self.mean_interarrival, self.mean_service, self.customers
            )
            if finished:
                stream.report_uses(uses, USES)
                return delays, uses
            more = stream.exponential(1.0, draws.shape[1] // 2)
            draws = np.hstack([draws, more])

    def __call__(self, streams: NamedStreams) -> dict[str, NDArray[np.number]]:
        delays, uses = self.trace(streams)
        return {"delay": delays.mean(axis=1), "draws": (uses != UNUSED).sum(axis=1)}
