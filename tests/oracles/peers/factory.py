"""The factory in SimPy, with a pre-emptive repair crew."""

from collections.abc import Generator, Iterable
from typing import Any

import simpy

Process = Generator[simpy.Event, Any, None]


def stays(
    *,
    gaps: Iterable[float],
    machining: Iterable[float],
    inspection: Iterable[float],
    rejects: Iterable[bool],
    uptimes: Iterable[float],
    repairs: Iterable[float],
    parts: int,
) -> list[float]:
    """The time in system of the first `parts` parts to leave. Each input is read as needed."""
    env = simpy.Environment()
    line, inspector = simpy.Resource(env), simpy.Resource(env)
    machine = simpy.PreemptiveResource(env)
    works, looks, verdicts = iter(machining), iter(inspection), iter(rejects)
    finished = env.event()
    times: list[float] = []

    def machine_part() -> Process:
        left = next(works)
        while left > 0:
            with machine.request(priority=1) as turn:
                began = None
                try:
                    yield turn
                    began = env.now
                    yield env.timeout(left)
                    left = 0
                except simpy.Interrupt:
                    left -= 0 if began is None else env.now - began

    def part() -> Process:
        entered, rejected = env.now, True
        while rejected:
            with line.request() as turn:
                yield turn
                yield from machine_part()
            with inspector.request() as turn:
                yield turn
                yield env.timeout(next(looks))
                rejected = next(verdicts)
        times.append(env.now - entered)
        if len(times) == parts:
            finished.succeed()

    def arrivals() -> Process:
        for gap in gaps:
            yield env.timeout(gap)
            env.process(part())

    def breakdowns() -> Process:
        for uptime, repair in zip(uptimes, repairs, strict=False):
            yield env.timeout(uptime)
            with machine.request(priority=0) as turn:
                yield turn
                yield env.timeout(repair)

    env.process(arrivals())
    env.process(breakdowns())
    env.run(until=finished)
    return times[:parts]
