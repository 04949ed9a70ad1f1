"""The job shop as one would write it in SimPy."""

import random
from collections.abc import Generator, Iterable, Iterator, Sequence
from typing import Any

import simpy

PROBABILITIES = (0.3, 0.5, 0.2)
ROUTES = ((3, 1, 2, 5), (4, 1, 3), (2, 5, 1, 4, 3))
MEAN_HOURS = ((0.50, 0.60, 0.85, 0.50), (1.10, 0.80, 0.75), (1.20, 0.25, 0.70, 0.90, 1.00))

Job = tuple[float, int, Sequence[float]]
"""The time since the last arrival, the type (from 0), and the hours that each task takes."""


def delay(
    jobs: Iterable[Job],
    machines: Sequence[int] = (3, 2, 4, 3, 1),
    days: int = 100,
    warmup_days: int = 10,
) -> float:
    """A job's total delay in the queues, with the types weighted by their probabilities."""
    env = simpy.Environment()
    stations = [simpy.Resource(env, count) for count in machines]
    delays, tasks = [0.0] * 3, [0] * 3

    def job(kind: int, hours: Sequence[float]) -> Generator[simpy.Event, Any, None]:
        for station, length in zip(ROUTES[kind], hours, strict=True):
            joined = env.now
            with stations[station - 1].request() as machine:
                yield machine
                if env.now >= 8 * warmup_days:
                    delays[kind] += env.now - joined
                    tasks[kind] += 1
                yield env.timeout(length)

    def source() -> Generator[simpy.Event, Any, None]:
        for gap, kind, hours in jobs:
            yield env.timeout(gap)
            env.process(job(kind, hours))

    env.process(source())
    env.run(until=8 * days)
    return sum(
        PROBABILITIES[kind] * len(ROUTES[kind]) * delays[kind] / tasks[kind]
        for kind in range(3)
        if tasks[kind]
    )


def random_jobs(rng: random.Random) -> Iterator[Job]:
    """An endless supply of jobs."""
    while True:
        (kind,) = rng.choices(range(3), PROBABILITIES)
        hours = [rng.expovariate(2 / mean) + rng.expovariate(2 / mean) for mean in MEAN_HOURS[kind]]
        yield rng.expovariate(1 / 0.25), kind, hours


def replication(seed: int) -> float:
    """One run of the shop that ``JobShop()`` describes."""
    return delay(random_jobs(random.Random(seed)))
