"""The (s, S) inventory as one would write it in SimPy."""

import random
from collections.abc import Generator, Iterable, Iterator
from itertools import count
from typing import Any

import simpy

Process = Generator[simpy.Event, Any, None]


def cost(
    demands: Iterable[tuple[float, int]],
    lags: Iterator[float],
    s: int = 20,
    S: int = 40,
    months: int = 120,
) -> float:
    """The cost per month. Each demand is the time since the last one, and a size."""
    env = simpy.Environment()
    level, total, changed_at = 60, 0.0, 0.0

    def change_level(by: int) -> None:
        nonlocal level, total, changed_at
        total += (level if level > 0 else -5 * level) * (env.now - changed_at)
        level, changed_at = level + by, env.now

    def customers() -> Process:
        for gap, size in demands:
            yield env.timeout(gap)
            change_level(-size)

    def delivery(amount: int) -> Process:
        yield env.timeout(next(lags))
        change_level(amount)

    def reviews() -> Process:
        nonlocal total
        for _ in range(months):
            if level < s:
                total += 32 + 3 * (S - level)
                env.process(delivery(S - level))
            yield env.timeout(1)

    env.process(customers())
    env.process(reviews())
    env.run(until=months)
    change_level(0)
    return total / months


def replication(seed: int) -> float:
    """One run of the system that ``Inventory(20, 40)`` describes."""
    rng = random.Random(seed)
    demands = ((rng.expovariate(10), rng.choice((1, 2, 2, 3, 3, 4))) for _ in count())
    return cost(demands, (rng.uniform(0.5, 1) for _ in count()))
