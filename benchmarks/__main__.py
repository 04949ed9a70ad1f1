"""``make bench``: time vrlib beside its rivals, and print the tables of docs/performance.md."""

import platform
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from statistics import median
from typing import Any

import numpy as np
from mrg32k3a.mrg32k3a import MRG32k3a
from scipy import stats

import vrlib as vr
from benchmarks import rivals
from tests.oracles.peers import inventory, job_shop, queue
from vrlib.models import Inventory, JobShop, Queue

N = 200_000
LONG_RUNS, LONG_CUSTOMERS = 2000, 5000
ROUNDS = 9
BANK = Queue(interarrival=stats.expon(), service=stats.expon(scale=0.9))
SET_UP = """
import re, pathlib, time, vrlib as vr
from scipy import stats
from vrlib.models import Queue
bank = Queue(interarrival=stats.expon(), service=stats.expon(scale=0.9))
"""
ONE_CALL = f"""
began = time.perf_counter()
vr.replicate(bank, {N}, seed=1, progress=False)
print(time.perf_counter() - began)
"""
EARLY_CALLS = {
    "queue in vrlib, as the first call of a process": SET_UP + ONE_CALL,
    "queue in vrlib, on NumPy's route": f"{SET_UP}vr.replicate(bank, 2000, seed=1){ONE_CALL}",
}
TEN_MILLION = f"""{SET_UP}
vr.mean(vr.replicate(bank, 10_000_000, seed=1)["delay"])
print(re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text("utf-8"))[1])
"""
IMPORT = "import time; t = time.perf_counter(); import vrlib; print(time.perf_counter() - t)"

Work = tuple[Callable[[], Any], float]
"""Something to time, and how many units of work it does."""
Measure = tuple[str, float]


def seconds(work: Callable[[], Any]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def show(name: str, taken: float, unit: str) -> None:
    print(f"| {name} | {taken:,.{1 if taken < 100 else 0}f} {unit} |", flush=True)


def best_times(unit: str, scale: float, contenders: dict[str, Work]) -> list[float]:
    """Time per unit. The contenders take turns, so that a slow spell falls on all alike."""
    best = dict.fromkeys(contenders, float("inf"))
    for _ in range(ROUNDS):
        for name, (work, units) in contenders.items():
            best[name] = min(best[name], seconds(work) * scale / units)
    for name, taken in best.items():
        show(name, taken, unit)
    return list(best.values())


def ours(model: Any, n: int, units: float = 1, workers: int = 1) -> Work:
    return partial(vr.replicate, model, n, seed=1, workers=workers, progress=False), n * units


def in_numpy(n: int, customers: int, inversion: bool) -> Work:
    return partial(rivals.in_numpy, n, customers, inversion), n * customers


def one_by_one(replication: Callable[[int], float], n: int, units: float = 1) -> Work:
    return (lambda: [replication(seed) for seed in range(n)]), n * units


def in_a_fresh_process(code: str) -> float:
    return float(
        subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout
    )


@vr.per_replication
def hundred_draws(streams: Any) -> float:
    return sum(streams["arrivals"].exponential(1.0) for _ in range(100))


def loop_drawing_first(streams: Any) -> np.ndarray:
    """A long run of the queue as a reader might write it, with a Python loop over time."""
    gaps = streams["arrivals"].exponential(1.0, LONG_CUSTOMERS)
    services = streams["service"].exponential(0.9, LONG_CUSTOMERS)
    delay, total = np.zeros((2, len(gaps)))
    for k in range(1, LONG_CUSTOMERS):
        delay = np.maximum(delay + services[:, k - 1] - gaps[:, k], 0)
        total += delay
    return total / LONG_CUSTOMERS


def loop_drawing_as_it_goes(streams: Any) -> np.ndarray:
    """The same system, with each time drawn when it is needed."""
    arrivals, service = streams["arrivals"], streams["service"]
    delay, total = np.zeros((2, arrivals.replications))
    for _ in range(1, LONG_CUSTOMERS):
        delay = np.maximum(delay + service.exponential(0.9) - arrivals.exponential(1.0), 0)
        total += delay
    return total / LONG_CUSTOMERS


def short_queue() -> list[Measure]:
    longer = replace(BANK, customers=1000)
    contenders: dict[str, Work] = {
        "queue in vrlib": ours(BANK, N, 100),
        "queue with ten times the replications": ours(BANK, 10 * N, 100),
        "queue with ten times the customers": ours(longer, N, 1000),
        "queue in SimPy": one_by_one(queue.replication, 200, 100),
        "queue in NumPy, by inversion": in_numpy(N, 100, inversion=True),
        "queue in NumPy, by the ziggurat": in_numpy(N, 100, inversion=False),
        "draws alone in NumPy": (partial(rivals.draws_alone, N), N * 100),
        "queue in NumPy, in single precision": (partial(rivals.in_single_precision, N), N * 100),
        "queue in Ciw": one_by_one(rivals.in_ciw, 100, 100),
    }
    times = best_times("ns per customer", 1e9, contenders)
    one, more_runs, longer_runs, simpy, inversion, ziggurat, draws, *_ = times
    numpy, early = min(inversion, ziggurat), []
    for name, code in EARLY_CALLS.items():
        early.append(min(in_a_fresh_process(code) for _ in range(3)) * 1e9 / (N * 100))
        show(name, early[-1], "ns per customer")
    return [
        ("queue: SimPy's time over ours", simpy / one),
        ("queue: our time over the faster NumPy's, once warm", one / numpy),
        ("queue: the same, for the first call of a process", early[0] / numpy),
        ("queue: our time over NumPy's draws alone", one / draws),
        ("time for ten times the replications", 10 * more_runs / one),
        ("time for ten times the customers", 10 * longer_runs / one),
    ]


def long_queue() -> None:
    size = LONG_RUNS, LONG_CUSTOMERS
    contenders = {
        "long queue in vrlib, as `Queue`": ours(replace(BANK, customers=LONG_CUSTOMERS), *size),
        "long queue in vrlib, a Python loop that draws first": ours(loop_drawing_first, *size),
        "long queue in vrlib, a Python loop that draws as it goes": ours(
            loop_drawing_as_it_goes, *size
        ),
        "long queue in NumPy, by inversion": in_numpy(*size, inversion=True),
        "long queue in NumPy, by the ziggurat": in_numpy(*size, inversion=False),
    }
    best_times("ns per customer", 1e9, contenders)


def speed_up(name: str, one: Callable[[], Any], two: Callable[[], Any]) -> float:
    """The median, over several pairs of runs, of the time on one core over the time on two."""
    two()  # This starts the workers.
    ratios = [seconds(one) / seconds(two) for _ in range(ROUNDS)]
    spread = f"from {min(ratios):.2f} to {max(ratios):.2f}"
    print(f"| {name} | {median(ratios):.2f} times as fast ({spread}) |", flush=True)
    return median(ratios)


def two_cores() -> list[Measure]:
    ratios = []
    for n in (20 * N, N):
        (one, _), (two, _) = ours(BANK, n), ours(BANK, n, workers=2)
        ratios.append(speed_up(f"queue on two workers, {n:,} replications", one, two))
    one, two = partial(rivals.draws_alone, 5 * N), partial(rivals.draws_on_two_threads, 5 * N)
    speed_up("draws alone in NumPy, on two threads", one, two)
    return [("queue: one worker's time over two workers'", ratios[0])]


def other_models() -> list[Measure]:
    contenders = {
        "job shop in vrlib": ours(JobShop(), 300),
        "job shop in SimPy": one_by_one(job_shop.replication, 3),
        "inventory in vrlib": ours(Inventory(20, 40), 10_000),
        "inventory in SimPy": one_by_one(inventory.replication, 60),
    }
    shop, simpy_shop, stock, simpy_stock = best_times("µs per run", 1e6, contenders)
    generator = MRG32k3a()
    contenders = {
        "scalar exponential in vrlib": ours(hundred_draws, 2000, 100),
        "scalar exponential in mrg32k3a": one_by_one(lambda _: generator.expovariate(1.0), N),
    }
    draw, rival_draw = best_times("ns per draw", 1e9, contenders)
    return [
        ("job shop: SimPy's time over ours", simpy_shop / shop),
        ("inventory: SimPy's time over ours", simpy_stock / stock),
        ("scalar draw: mrg32k3a's time over ours", rival_draw / draw),
    ]


def footprint() -> list[Measure]:
    importing = min(in_a_fresh_process(IMPORT) for _ in range(ROUNDS))
    measures = [("seconds to import vrlib", importing)]
    if sys.platform == "linux":
        peak = in_a_fresh_process(TEN_MILLION) * 1024 / 1e9
        measures.append(("peak GB for ten million replications", peak))
    return measures


def main() -> None:
    packages = ", ".join(f"{name} {version(name)}" for name in ("numpy", "numba", "simpy", "ciw"))
    print(f"Python {platform.python_version()} on {platform.machine()}; {packages}\n")
    print("| Job | Time |\n|---|---|")
    measures = short_queue()
    long_queue()
    measures += two_cores() + other_models() + footprint()
    print("\n| Measure | Result |\n|---|---|")
    for name, result in measures:
        print(f"| {name} | {result:,.{2 if result < 20 else 0}f} |")


if __name__ == "__main__":
    main()
