"""The G/G/c queue in SimPy."""

import random
from collections.abc import Generator, Iterable
from typing import Any

import simpy


def delays(gaps: Iterable[float], services: Iterable[float], servers: int) -> list[float]:
    """Each customer's delay in queue, in order of arrival."""
    env = simpy.Environment()
    desk = simpy.Resource(env, capacity=servers)
    waited: list[float] = []

    def customer(service: float) -> Generator[Any, Any, None]:
        arrived = env.now
        with desk.request() as turn:
            yield turn
            waited.append(env.now - arrived)
            yield env.timeout(service)

    def arrivals() -> Generator[Any, Any, None]:
        for gap, service in zip(gaps, services, strict=True):
            yield env.timeout(gap)
            env.process(customer(service))

    env.process(arrivals())
    env.run()
    return waited


def replication(seed: int) -> float:
    """The mean delay of 100 customers in the book's M/M/1 queue."""
    draw = random.Random(seed).expovariate
    waited = delays((draw(1) for _ in range(100)), (draw(1 / 0.9) for _ in range(100)), 1)
    return sum(waited) / len(waited)
