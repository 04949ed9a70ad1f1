"""The time-shared computer as an ordinary SimPy model, to check the compiled one against."""

from collections.abc import Generator, Sequence
from itertools import count
from typing import Any

import simpy

Visit = tuple[float, int, float]
"""The time of arrival at a station, the number found there, and the delay in queue."""


def visits(
    first_thinks: Sequence[float],
    bursts: Sequence[float],
    routes: Sequence[str],
    errands: Sequence[float],
) -> dict[tuple[str, int], Visit]:
    """Every visit, keyed by station and pass. Pass k takes entry k of the last three arguments."""
    env = simpy.Environment()
    stations = {name: simpy.Resource(env) for name in ("cpu", "disk", "tape")}
    passes = count()
    record: dict[tuple[str, int], Visit] = {}

    def visit(name: str, k: int, service: float) -> Generator[Any, Any, None]:
        station = stations[name]
        arrived, found = env.now, station.count + len(station.queue)
        with station.request() as turn:
            yield turn
            record[name, k] = (arrived, found, env.now - arrived)
            yield env.timeout(service)

    def terminal(think: float) -> Generator[Any, Any, None]:
        yield env.timeout(think)
        while (k := next(passes)) < len(bursts):
            yield from visit("cpu", k, bursts[k])
            if routes[k] in stations:
                yield from visit(routes[k], k, errands[k])
            else:
                yield env.timeout(errands[k])

    for think in first_thinks:
        env.process(terminal(think))
    env.run()
    return record
