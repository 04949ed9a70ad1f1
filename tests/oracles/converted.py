"""One queue in SimPy, Ciw and salabim, with its own generators and converted to streams.

Each model is written once, as a function of two generators. The original seeds Python's or NumPy's
own for each replication; the converted model takes ``as_random()`` or ``as_generator()``.
"""

import random
from collections.abc import Callable, Generator
from typing import Any, NamedTuple

import ciw
import numpy as np
import salabim
import simpy
from sim_tools import distributions

CUSTOMERS = 200

Draw = Callable[[], float]


def simpy_queue(gap: Draw, service: Draw) -> float:
    """The mean delay at a single server."""
    env = simpy.Environment()
    desk = simpy.Resource(env)
    delays = []

    def customer() -> Generator[Any, Any, None]:
        arrived = env.now
        with desk.request() as turn:
            yield turn
            delays.append(env.now - arrived)
            yield env.timeout(service())

    def source() -> Generator[Any, Any, None]:
        for _ in range(CUSTOMERS):
            yield env.timeout(gap())
            env.process(customer())

    env.process(source())
    env.run()
    return sum(delays) / CUSTOMERS


def simpy_random_exponential(arrivals: Any, service: Any) -> float:
    return simpy_queue(lambda: arrivals.expovariate(1), lambda: service.expovariate(1.25))


def simpy_random_gamma(arrivals: Any, service: Any) -> float:
    return simpy_queue(lambda: arrivals.expovariate(1), lambda: service.gammavariate(2, 0.4))


def simpy_numpy_exponential(arrivals: Any, service: Any) -> float:
    return simpy_queue(lambda: arrivals.exponential(1), lambda: service.exponential(0.8))


def simpy_numpy_gamma(arrivals: Any, service: Any) -> float:
    return simpy_queue(lambda: arrivals.exponential(1), lambda: service.gamma(2, 0.4))


def simpy_numpy_triangular(arrivals: Any, service: Any) -> float:
    return simpy_queue(lambda: arrivals.exponential(1), lambda: service.triangular(0.2, 0.6, 1.6))


def sim_tools_lognormal(arrivals: Any, service: Any) -> float:
    return simpy_queue(
        distributions.Exponential(1, random_seed=arrivals).sample,
        distributions.Lognormal(0.8, 0.5, random_seed=service).sample,
    )


class Drawn(ciw.dists.Distribution):
    """Ciw's own distributions share the global generator, so a model with streams needs this."""

    def __init__(self, draw: Callable[..., float], *parameters: float) -> None:
        self.draw = draw
        self.parameters = parameters

    def sample(self, t: Any = None, ind: Any = None) -> float:
        return self.draw(*self.parameters)


def ciw_queue(gaps: Any, services: Any) -> float:
    """The mean delay at a single server."""
    network = ciw.create_network(
        arrival_distributions=[gaps], service_distributions=[services], number_of_servers=[1]
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_customers(CUSTOMERS)
    return sum(record.waiting_time for record in simulation.get_all_records()) / CUSTOMERS


def ciw_gamma(arrivals: Any, service: Any) -> float:
    return ciw_queue(Drawn(arrivals.expovariate, 1), Drawn(service.gammavariate, 2, 0.4))


def ciw_gamma_original(seed: int) -> float:
    ciw.seed(seed)
    return ciw_queue(ciw.dists.Exponential(1), ciw.dists.Gamma(2, 0.4))


def salabim_gamma(arrivals: Any, service: Any) -> float:
    """The mean delay at a single server."""
    env = salabim.Environment(random_seed="", yieldless=False)
    gap = salabim.Exponential(1, randomstream=arrivals)
    duration = salabim.Gamma(2, 0.4, randomstream=service)
    desk = salabim.Resource()
    delays = []

    class Customer(salabim.Component):
        def process(self) -> Generator[Any, Any, None]:
            arrived = env.now()
            yield self.request(desk)
            delays.append(env.now() - arrived)
            yield self.hold(duration.sample())

    class Source(salabim.Component):
        def process(self) -> Generator[Any, Any, None]:
            for _ in range(CUSTOMERS):
                yield self.hold(gap.sample())
                Customer()

    Source()
    env.run()
    return sum(delays) / CUSTOMERS


class Case(NamedTuple):
    """A model of two generators, and which kind it takes."""

    model: Callable[[Any, Any], float]
    adapter: str
    replications: int = 20

    def original(self, seed: int) -> float:
        if self.model is ciw_gamma:
            return ciw_gamma_original(seed)
        make: Any = random.Random if self.adapter == "as_random" else np.random.default_rng
        return self.model(make(2 * seed), make(2 * seed + 1))

    def converted(self, streams: Any) -> float:
        arrivals, service = (getattr(streams[name], self.adapter)() for name in ("a", "s"))
        return self.model(arrivals, service)


CASES = {
    "SimPy, random, exponential": Case(simpy_random_exponential, "as_random"),
    "SimPy, random, gamma": Case(simpy_random_gamma, "as_random"),
    "SimPy, NumPy, exponential": Case(simpy_numpy_exponential, "as_generator"),
    "SimPy, NumPy, gamma": Case(simpy_numpy_gamma, "as_generator"),
    "SimPy, NumPy, triangular": Case(simpy_numpy_triangular, "as_generator"),
    "SimPy, sim-tools, lognormal": Case(sim_tools_lognormal, "as_generator"),
    "Ciw, gamma": Case(ciw_gamma, "as_random"),
    "salabim, gamma": Case(salabim_gamma, "as_random", replications=1),
}
