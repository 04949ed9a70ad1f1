"""Models written as a reader would write them, on which `vr.estimate` is measured.

Each simulation takes `watch`: whether to report its state with ``streams.watch``.
"""

import math
from collections.abc import Generator
from typing import Any

import numpy as np
import simpy
from scipy import stats

import vrlib as vr


def _mean_delay(streams: Any, watch: bool, servers: int, customers: int, service: Any) -> float:
    """Poisson arrivals at rate 1. A service time is drawn when the service starts."""
    arrivals = streams["arrivals"].as_random()
    env = simpy.Environment()
    desk = simpy.Resource(env, servers)
    delays: list[float] = []

    def customer() -> Generator[Any, Any, None]:
        arrived = env.now
        with desk.request() as turn:
            yield turn
            delays.append(env.now - arrived)
            yield env.timeout(service())

    def door() -> Generator[Any, Any, None]:
        for _ in range(customers):
            yield env.timeout(arrivals.expovariate(1.0))
            env.process(customer())

    if watch:
        streams.watch(lambda: (len(delays), len(desk.queue) + desk.count))
    env.process(door())
    env.run()
    return sum(delays) / customers


@vr.per_replication
def one_server(streams: Any, watch: bool = False) -> float:
    """The mean delay of 100 customers in an M/M/1 queue with mean service 0.9."""
    random = streams["service"].as_random()
    return _mean_delay(streams, watch, 1, 100, lambda: random.expovariate(1 / 0.9))


@vr.per_replication
def two_servers(streams: Any, watch: bool = False, mean: float = 1.8) -> float:
    """The mean delay of 20 customers in an M/M/2 queue with this `mean` service time."""
    random = streams["service"].as_random()
    return _mean_delay(streams, watch, 2, 20, lambda: random.expovariate(1 / mean))


@vr.per_replication
def three_servers(streams: Any, watch: bool = False) -> float:
    """The mean delay of 100 customers at three servers, with lognormal service of mean 2.7."""
    random, sigma = streams["service"].as_random(), 0.5
    mu = math.log(2.7) - sigma**2 / 2
    return _mean_delay(streams, watch, 3, 100, lambda: random.lognormvariate(mu, sigma))


@vr.per_replication
def one_server_work_known(streams: Any, watch: bool = False) -> float:
    """The same M/M/1 queue, with each service time drawn on arrival, so that the work is known."""
    arrivals, service = streams["arrivals"].as_random(), streams["service"].as_random()
    env = simpy.Environment()
    desk = simpy.Resource(env, 1)
    delays: list[float] = []
    arrived, free_at = 0, 0.0

    def customer(need: float) -> Generator[Any, Any, None]:
        came = env.now
        with desk.request() as turn:
            yield turn
            delays.append(env.now - came)
            yield env.timeout(need)

    def door() -> Generator[Any, Any, None]:
        nonlocal arrived, free_at
        for _ in range(100):
            yield env.timeout(arrivals.expovariate(1.0))
            need = service.expovariate(1 / 0.9)
            arrived, free_at = arrived + 1, max(free_at, env.now) + need
            env.process(customer(need))

    if watch:
        streams.watch(lambda: (arrived, max(free_at - env.now, 0)))
    env.process(door())
    env.run()
    return sum(delays) / 100


@vr.per_replication
def clinic(streams: Any, watch: bool = False) -> float:
    """Triage, then three doctors, shut after eight hours: the mean wait of the patients seen."""
    arrivals, sorting, visits = (streams[s].as_random() for s in ("arrivals", "triage", "visits"))
    env = simpy.Environment()
    nurse, doctors = simpy.Resource(env, 1), simpy.Resource(env, 3)
    waits: list[float] = []

    def patient() -> Generator[Any, Any, None]:
        came = env.now
        with nurse.request() as turn:
            yield turn
            wait = env.now - came
            yield env.timeout(sorting.expovariate(1 / 3))
        came = env.now
        with doctors.request() as turn:
            yield turn
            waits.append(wait + env.now - came)
            yield env.timeout(visits.expovariate(1 / 12))

    def door() -> Generator[Any, Any, None]:
        while True:
            yield env.timeout(arrivals.expovariate(1 / 5))
            env.process(patient())

    if watch:
        streams.watch(
            lambda: (env.now, len(nurse.queue) + nurse.count, len(doctors.queue) + doctors.count)
        )
    env.process(door())
    env.run(until=480)
    return sum(waits) / len(waits)


@vr.per_replication
def inventory(streams: Any, watch: bool = False) -> float:
    """Law's (20, 40) policy over 120 months, as a plain loop: the cost per month."""
    times, sizes, lags = (streams[s].as_random() for s in ("times", "sizes", "lags"))
    clock, level, on_order, cost = 0.0, 60, 0, 0.0
    if watch:
        streams.watch(lambda: (clock % 1, level, on_order))
    review, delivery, demand = 0.0, math.inf, times.expovariate(10)
    while True:
        now = min(review, delivery, demand)
        cost += (now - clock) * (level if level > 0 else -5 * level)
        clock = now
        if now >= 120:
            return cost / 120
        if now == delivery:
            level, on_order, delivery = level + on_order, 0, math.inf
        elif now == demand:
            level -= sizes.choice((1, 2, 2, 3, 3, 4))
            demand = now + times.expovariate(10)
        else:
            review += 1
            if level < 20:
                on_order = 40 - level
                cost += 32 + 3 * on_order
                delivery = now + lags.uniform(0.5, 1)


def bridge(streams: Any) -> Any:
    """The shortest path through Kroese's bridge network. Its mean is 1339/1440."""
    x1, x2, x3, x4, x5 = (streams["links"].uniform(5) * [1, 2, 3, 1, 2]).T
    return np.min([x1 + x4, x1 + x3 + x5, x2 + x3 + x4, x2 + x5], axis=0)


def asian_call(streams: Any) -> Any:
    """The discounted payoff of the Asian call in L'Ecuyer's tutorial, drawn month by month."""
    rate, sigma, step = 0.05, 0.5, 1 / 12
    shocks = streams["market"].sample(stats.norm, 12)
    growth = (rate - sigma**2 / 2) * step + sigma * math.sqrt(step) * shocks
    prices = 100 * np.exp(growth.cumsum(axis=1))
    return math.exp(-rate) * np.maximum(prices.mean(axis=1) - 100, 0)


def scrambled(streams: Any, draws: int = 50) -> Any:
    """Standard normal noise that no technique can explain: every digit of every draw matters."""
    digits = (streams["noise"].uniform(draws) * 2**20 % 1) ** 2
    return stats.norm.ppf(1000 * digits.sum(axis=1) % 1)


@vr.per_replication
def tallied_noise(streams: Any) -> None:
    """A watched queue of 300 customers, whose tallies have mean 0 and nothing to do with it."""
    work = 0.0
    streams.watch(lambda: work)
    for _ in range(300):
        work = max(work + streams["service"].exponential(0.8) - streams["gaps"].exponential(1.0), 0)
        streams.tally("noise", 2**24 * streams["noise"].uniform() % 1 - 0.5)
