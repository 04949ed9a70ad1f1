"""The steady state of a closed network of exponential servers, by mean value analysis."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from vrlib.arguments import Floats, nonnegative_number, shown, whole_number


@dataclass(frozen=True)
class MeanValues:
    """Steady-state means. The arrays have one entry per station.

    Attributes
    ----------
    delays
        The delay in queue of one visit, not counting service.
    present
        The number of jobs at the station, waiting or in service, averaged over time.
    response_time
        The time from leaving a terminal to returning to it.
    throughput
        Jobs finished per unit of time.
    """

    delays: Floats
    present: Floats
    response_time: float
    throughput: float


def solve(
    *, terminals: int, mean_think: float, mean_services: ArrayLike, visits: ArrayLike
) -> MeanValues:
    """Solve a network of single-server FIFO stations, fed by terminals that each have one job.

    A job that arrives at a station finds there, on average, as many as the station would hold in
    a network with one job fewer. So the network can be built up one terminal at a time.

    Parameters
    ----------
    terminals, mean_think
        The number of terminals, and the mean time that each waits before it sends a new job.
    mean_services, visits
        For each station, its mean service time and the expected number of visits by one job.

    Examples
    --------
    >>> from vrlib.exact.mean_value_analysis import solve
    >>> solve(terminals=2, mean_think=3.0, mean_services=[1.0], visits=[1.0]).delays.tolist()
    [0.25]
    """
    terminals = whole_number("terminals", terminals, least=1)
    think = nonnegative_number("mean_think", mean_think)
    services = _per_station("mean_services", mean_services)
    per_job = _per_station("visits", visits)
    if services.shape != per_job.shape:
        raise ValueError(
            "mean_services and visits need one entry per station each, "
            f"but have {len(services)} and {len(per_job)}"
        )
    if not services @ per_job > 0:
        raise ValueError("some station must have both visits and mean_services above 0")

    present = np.zeros(len(services))
    for jobs in range(1, terminals + 1):
        delays = present * services
        stays = per_job * (delays + services)
        # Little's law, first for the whole loop and then for each station.
        throughput = jobs / (think + stays.sum())
        present = throughput * stays
    return MeanValues(delays, present, float(stays.sum()), float(throughput))


def _per_station(name: str, values: ArrayLike) -> Floats:
    if np.ndim(values) != 1:
        raise ValueError(f"{name} must be a list with one number per station, not {shown(values)}")
    entries = np.asarray(values).tolist()
    return np.array([nonnegative_number(f"each entry of {name}", entry) for entry in entries])
