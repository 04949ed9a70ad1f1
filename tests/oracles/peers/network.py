"""The communications network in SimPy, with a process per message and a resource per link."""

from collections import defaultdict
from collections.abc import Generator, Sequence
from typing import Any

import simpy

_NODES = {"A": "12", "B": "12", "C": "34", "D": "34"}
_FAST = {"1": "3", "2": "4", "3": "1", "4": "2"}
_SLOW = {"1": "4", "2": "3", "3": "2", "4": "1"}


def delays(
    starts: Sequence[float],
    sizes: Sequence[float],
    journeys: Sequence[Sequence[int]],
    coins: Sequence[Sequence[float]],
    *,
    fast_share: float,
    link_speed: float,
    trunk_speed: float,
    processor_speed: float,
) -> list[float]:
    """Every message's time from end to end, given one replication of `Network.inputs`."""
    env = simpy.Environment()
    servers: dict[str, simpy.Resource] = defaultdict(lambda: simpy.Resource(env))
    times = [0.0] * len(starts)

    def use(server: str, duration: float) -> Generator[simpy.Event, Any, None]:
        with servers[server].request() as turn:
            yield turn
            yield env.timeout(duration)

    def message(k: int) -> Generator[simpy.Event, Any, None]:
        yield env.timeout(starts[k])
        origin, destination = ("ABCD"[end] for end in journeys[k])
        node = _NODES[origin][0 if coins[k][0] < 0.5 else 1]
        yield from use(origin + node, sizes[k] / link_speed)
        if node not in _NODES[destination]:
            fast = coins[k][1] < fast_share
            far, speed = (_FAST[node], trunk_speed) if fast else (_SLOW[node], trunk_speed / 2)
            yield from use(node + far, sizes[k] / speed)
            node = far
        yield from use(node + destination, sizes[k] / link_speed)
        yield from use(destination, sizes[k] / processor_speed)
        times[k] = env.now - starts[k]

    for k in range(len(starts)):
        env.process(message(k))
    env.run()
    return times
