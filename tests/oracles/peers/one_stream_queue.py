"""The one-stream M/M/c queue in SimPy."""

from collections.abc import Generator, Iterable
from typing import Any

import simpy


def one_stream_queue(
    draws: Iterable[float],
    *,
    code: int,
    servers: int,
    mean_interarrival: float,
    mean_service: float,
    customers: int,
) -> tuple[list[float], str]:
    """The customers' delays, and each draw's use (A or S), given unit exponentials."""
    env = simpy.Environment()
    machines = simpy.Resource(env, servers)
    supply, done = iter(draws), env.event()
    delays: list[float] = []
    uses: list[str] = []

    def draw(use: str) -> float:
        uses.append(use)
        return next(supply) * (mean_interarrival if use == "A" else mean_service)

    def customer(turn: Any, need: float | None) -> Generator[Any, Any, None]:
        arrived = env.now
        with turn:
            yield turn
            delays.append(env.now - arrived)
            service = env.timeout(draw("S") if need is None else need)
            if len(delays) == customers:
                done.succeed()
            yield service

    def source() -> Generator[Any, Any, None]:
        gap = draw("A")
        while True:
            yield env.timeout(gap)
            turn = machines.request()
            if code == 3 and turn.triggered:
                need, gap = draw("S"), draw("A")
                env.process(customer(turn, need))
            else:
                gap = draw("A")
                env.process(customer(turn, draw("S") if code == 1 else None))

    env.process(source())
    env.run(done)
    return delays, "".join(uses)
