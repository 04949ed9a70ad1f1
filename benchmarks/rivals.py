"""The M/M/1 queue of 100 customers, done in other ways than through vrlib."""

from concurrent.futures import ThreadPoolExecutor

import ciw
import numpy as np

CUSTOMERS = 100


def in_ciw(seed: int) -> float:
    """One replication's mean delay."""
    ciw.seed(seed)
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(1.0)],
        service_distributions=[ciw.dists.Exponential(1 / 0.9)],
        number_of_servers=[1],
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_customers(CUSTOMERS)
    return float(np.mean([record.waiting_time for record in simulation.get_all_records()]))


def in_numpy(n: int) -> np.ndarray:
    """Lindley's recursion by inversion, looping over customers and vectorized over replications."""
    rng = np.random.default_rng(1)
    gaps = -np.log(1 - rng.random((CUSTOMERS, n)))
    services = -0.9 * np.log(1 - rng.random((CUSTOMERS, n)))
    delay, total = np.zeros(n), np.zeros(n)
    for k in range(1, CUSTOMERS):
        delay = np.maximum(delay + services[k - 1] - gaps[k], 0)
        total += delay
    return total / CUSTOMERS


def in_lean_numpy(n: int) -> np.ndarray:
    """The same without inversion or stored draws: quick, but it cannot be mirrored or split."""
    rng = np.random.default_rng(1)
    delay, total = np.zeros(n), np.zeros(n)
    for _ in range(1, CUSTOMERS):
        delay = np.maximum(delay + rng.exponential(0.9, n) - rng.exponential(1.0, n), 0)
        total += delay
    return total / CUSTOMERS


def draws_alone(n: int) -> None:
    """Only the uniforms and their logarithms, an array for each of the two streams."""
    rng = np.random.default_rng(1)
    for _ in range(2):
        np.log(rng.random((n, CUSTOMERS)))


def draws_in_cache(n: int) -> None:
    """The same through one small buffer, the least that NumPy can do it for."""
    rng, buffer = np.random.default_rng(1), np.empty((500, CUSTOMERS))
    for _ in range(2 * n // 500):
        np.log(rng.random(out=buffer), out=buffer)


def draws_on_two_threads(n: int) -> None:
    """Work with nothing to share or send: the most that a second core can give on this machine."""
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(draws_in_cache, [n // 2] * 2))
