"""Studies that try the estimators' warnings: sound ones that need none, and hard ones that do."""

import math
from functools import cache, partial

import numpy as np
import pandas as pd
from numpy.random import default_rng
from scipy import stats

import vrlib as vr
from tests.oracles.studies import Study, autoregressive
from vrlib.models import Inventory, Queue


@cache
def _population() -> pd.DataFrame:
    """Runs of the book's models. A study resamples them, so their means are the exact truth."""
    fast = Queue(interarrival=stats.expon(), service=stats.expon(scale=0.9))
    slow = Queue(servers=2, interarrival=stats.expon(), service=stats.expon(scale=1.8))
    run = partial(vr.replicate, n=20_000, seed=1)
    runs = run(fast)
    runs["mirrored"] = run(fast, mirror=True)["delay"]
    runs["two servers"] = run(slow)["delay"]
    runs["cost"] = run(Inventory(20, 40))["cost"]
    return runs


@cache
def _column(name: str) -> tuple[np.ndarray, float]:
    return _population()[name].to_numpy(), float(_population()[name].mean())


def _resample(seed: int, n: int, name: str) -> tuple[np.ndarray, float]:
    """n values of a column, and its mean. One seed picks the same rows of every column."""
    values, truth = _column(name)
    return default_rng(seed).choice(values, n), truth


def _model_mean(seed: int, n: int, name: str = "delay") -> bool:
    x, truth = _resample(seed, n, name)
    return vr.mean(x).covers(truth)


def _two_queues(seed: int, n: int, common: bool) -> bool:
    x, mean_x = _resample(seed, n, "delay")
    y, mean_y = _resample(seed if common else seed + 10**9, n, "two servers")
    estimator = vr.paired if common else vr.welch
    return estimator(x, y).covers(mean_x - mean_y)


def _mirrored_queue(seed: int) -> bool:
    x, mean_x = _resample(seed, 50, "delay")
    y, mean_y = _resample(seed, 50, "mirrored")
    return vr.antithetic(x, y).covers((mean_x + mean_y) / 2)


def _controlled_queue(seed: int) -> bool:
    x, truth = _resample(seed, 100, "delay")
    y, known = _resample(seed, 100, "mean_service")
    return vr.control_variates(x, y, known).covers(truth)


def _event(seed: int, p: float, n: int) -> bool:
    return vr.mean(default_rng(seed).random(n) < p).covers(p)


def _lognormal(seed: int, sigma: float, n: int) -> bool:
    return vr.mean(default_rng(seed).lognormal(0, sigma, n)).covers(math.exp(sigma**2 / 2))


def _pareto(seed: int) -> bool:
    return vr.mean(default_rng(seed).pareto(1.5, 1000)).covers(2)


def _hidden_event(seed: int) -> bool:
    rng = default_rng(seed)
    noise = rng.normal(size=1000)
    happens = rng.random(1000) < 0.001
    return vr.mean(noise + np.where(happens, 100, 0)).covers(0.1)


def _close_probabilities(seed: int) -> bool:
    u = default_rng(seed).random(500)
    return vr.paired(u < 0.102, u < 0.1).covers(0.002)


def _two_rare_events(seed: int) -> bool:
    u, v = default_rng(seed).random((2, 500))
    return vr.welch(u < 0.006, v < 0.001).covers(0.005)


def _mirrored_event(seed: int) -> bool:
    u = default_rng(seed).random(500)
    return vr.antithetic(u < 0.003, 1 - u < 0.003).covers(0.003)


def _controlled_event(seed: int) -> bool:
    u = default_rng(seed).random(1000)
    return vr.control_variates(u < 0.003, u, 0.5).covers(0.003)


def _stratified_event(seed: int, rare: float) -> bool:
    risky = np.arange(200) < 100
    y = default_rng(seed).random(200) < np.where(risky, 0.5, rare)
    return vr.stratified(y, risky, {True: 0.02, False: 0.98}).covers(0.01 + 0.98 * rare)


def _tilted(seed: int, shift: float, n: int) -> bool:
    z = default_rng(seed).normal(shift, size=n)
    weights = np.exp(shift**2 / 2 - shift * z)
    return vr.importance(z > 5, weights).covers(stats.norm.sf(5))


def _exponential_mean(seed: int, rate: float, n: int, normalize: bool = False) -> bool:
    """The mean of Exp(1), sampled at another rate. From rate 2 on, the variance is infinite."""
    x = default_rng(seed).exponential(1 / rate, n)
    return vr.importance(x, np.exp((rate - 1) * x) / rate, normalize=normalize).covers(1)


def _weights_that_sum_to_1(seed: int) -> bool:
    z = default_rng(seed).normal(1, size=1000)
    weights = np.exp(-z) / np.exp(-z).sum()
    return vr.importance(z > 1, weights).covers(stats.norm.sf(1))


def _lognormal_variance(seed: int, n: int) -> bool:
    return vr.variance(default_rng(seed).lognormal(size=n)).covers(math.e * (math.e - 1))


def _lognormal_ratio(seed: int) -> bool:
    rng = default_rng(seed)
    ratio = vr.variance_ratio(rng.lognormal(size=1000), rng.normal(size=1000))
    return ratio.covers(math.e * (math.e - 1))


def _queue_variance(seed: int, n: int) -> bool:
    x, _ = _resample(seed, n, "delay")
    population, _ = _column("delay")
    return vr.variance(x).covers(population.var())


def _high_correlation(seed: int) -> bool:
    a, b = default_rng(seed).normal(size=(2, 10))
    return vr.correlation(a, 0.96 * a + 0.28 * b).covers(0.96)


def _delays(seed: int, load: float, runs: int, customers: int, steady: bool = True) -> np.ndarray:
    """Delays in an M/M/1 queue with mean service 1, from its steady state or from empty."""
    rng = default_rng(seed)
    shape = (runs, customers)
    steps = rng.exponential(1, shape) - rng.exponential(1 / load, shape)
    steps[:, 0] = 0
    if steady:
        is_busy = rng.random(runs) < load
        wait_if_busy = rng.exponential(1 / (1 - load), runs)
        steps[:, 0] = np.where(is_busy, wait_if_busy, 0)
    # Lindley's recursion is a random walk, less the lowest that it has been below 0.
    walk = steps.cumsum(axis=1)
    return walk - np.minimum.accumulate(np.minimum(walk, 0), axis=1)


def _delay_quantile(seed: int, p: float, runs: int, customers: int, load: float = 0.8) -> bool:
    truth = max(math.log(load / (1 - p)) / (1 - load), 0)
    return vr.quantile(_delays(seed, load, runs, customers), p).covers(truth)


def _exponential_quantile(seed: int, p: float, n: int) -> bool:
    return vr.quantile(default_rng(seed).exponential(size=n), p).covers(-math.log(1 - p))


def _wait_per_customer(seed: int, mean_count: float, n: int) -> bool:
    """Each of a day's C customers waits C on average, so the truth is E(C²) / E(C)."""
    rng = default_rng(seed)
    counts = rng.poisson(mean_count, n)
    return vr.ratio(counts * rng.gamma(counts), counts).covers(mean_count + 1)


def _rare_loss(seed: int) -> bool:
    rng = default_rng(seed)
    counts = rng.poisson(20, 100)
    return vr.ratio(rng.binomial(counts, 0.001), counts).covers(0.001)


def _batched_queue(seed: int, load: float, customers: int) -> bool:
    return vr.batch_means(_delays(seed, load, 1, customers)[0]).covers(load / (1 - load))


def _batched_series(seed: int, phi: float, n: int, drift: float = 0) -> bool:
    series = autoregressive(seed, phi, (n,)) + np.linspace(drift, 0, n)
    return vr.batch_means(series).covers(0)


def _warmed_queue(seed: int, load: float, runs: int, customers: int) -> bool:
    """The mean of what `warmup` keeps. An overloaded queue has no steady state to cover."""
    delays = _delays(seed, load, runs, customers, steady=False)
    kept = delays[:, vr.warmup(delays) :]
    if load >= 1:
        return False
    return vr.mean(kept.mean(axis=1)).covers(load / (1 - load))


def _best_of_rare_failures(seed: int) -> bool:
    """The steady system is best, but the other's cost comes in lumps that may not be seen."""
    fails = default_rng(seed).random(100) < 0.01
    lumps = np.where(fails, 100, 0)
    return "steady" in vr.best({"steady": np.full(100, 0.9), "lumpy": lumps})


def _best_queue(seed: int) -> bool:
    """Two systems with equal means, which is the hardest case for keeping the first."""
    x, mean_x = _resample(seed, 20, "delay")
    y, mean_y = _resample(seed, 20, "two servers")
    return "one" in vr.best({"one": x - mean_x, "two": y - mean_y})


SKEWED: dict[str, Study] = {
    "mean, 5 inventory costs": partial(_model_mean, n=5, name="cost"),
    "mean, 5 queue delays": partial(_model_mean, n=5),
    "mean, 30 queue delays": partial(_model_mean, n=30),
    "mean, 100 queue delays": partial(_model_mean, n=100),
    "mean, 30 events in 100 expected": partial(_event, p=0.3, n=100),
    "mean, lognormal σ = 1, n = 1,000": partial(_lognormal, sigma=1, n=1000),
    "paired, two queues, n = 20": partial(_two_queues, n=20, common=True),
    "welch, two queues, n = 20": partial(_two_queues, n=20, common=False),
    "antithetic, 50 pairs of queues": _mirrored_queue,
    "regression, 100 queue delays": _controlled_queue,
    "stratified, a common event": partial(_stratified_event, rare=0.3),
    "importance, P(Z > 5), n = 200": partial(_tilted, shift=5, n=200),
    "self-normalized, n = 200": partial(_exponential_mean, rate=0.5, n=200, normalize=True),
    "variance, 2,000 queue delays": partial(_queue_variance, n=2000),
    "ratio, 30 days of about 20 customers": partial(_wait_per_customer, mean_count=20, n=30),
    "ratio, 100 days, over a third empty": partial(_wait_per_customer, mean_count=1, n=100),
    "quantile 0.9, 100 exponentials": partial(_exponential_quantile, p=0.9, n=100),
    "quantile 0.9, M/M/1, 30 runs of 1,000": partial(
        _delay_quantile, p=0.9, runs=30, customers=1000
    ),
    "quantile 0.5, M/M/1, 5 runs of 1,000": partial(_delay_quantile, p=0.5, runs=5, customers=1000),
    "quantile 0.2, M/M/1, at the edge of the zero delays": partial(
        _delay_quantile, p=0.2, runs=10, customers=500
    ),
    "batch_means, AR(1) of 0.9, 5,000 long": partial(_batched_series, phi=0.9, n=5000),
    "batch_means, M/M/1, 50,000 delays": partial(_batched_queue, load=0.8, customers=50_000),
    "warmup then mean, M/M/1, 10 runs of 3,000": partial(
        _warmed_queue, load=0.8, runs=10, customers=3000
    ),
    "best, two queues that tie, n = 20": _best_queue,
}

HARD: dict[str, Study] = {
    "mean, 3 events in 1,000 expected": partial(_event, p=0.003, n=1000),
    "mean, 12 events in 1,000 expected": partial(_event, p=0.012, n=1000),
    "mean, 1 event expected beneath noise": _hidden_event,
    "mean, lognormal σ = 2, n = 30": partial(_lognormal, sigma=2, n=30),
    "mean, lognormal σ = 2, n = 1,000": partial(_lognormal, sigma=2, n=1000),
    "mean, infinite variance, n = 1,000": _pareto,
    "paired, P = 0.102 against 0.100, n = 500": _close_probabilities,
    "welch, two rare events": _two_rare_events,
    "antithetic, a rare event": _mirrored_event,
    "regression, a rare event": _controlled_event,
    "stratified, a rare event": partial(_stratified_event, rare=0.01),
    "importance, tilted too far, n = 20": partial(_tilted, shift=7, n=20),
    "importance, tilted too little, n = 1,000": partial(_tilted, shift=2.5, n=1000),
    "importance, infinite variance, n = 50": partial(_exponential_mean, rate=3, n=50),
    "importance, infinite variance, n = 2,000": partial(_exponential_mean, rate=2, n=2000),
    "self-normalized, infinite variance, n = 2,000": partial(
        _exponential_mean, rate=3, n=2000, normalize=True
    ),
    "importance, weights that sum to 1": _weights_that_sum_to_1,
    "variance, 100 queue delays": partial(_queue_variance, n=100),
    "variance, lognormal σ = 1, n = 1,000": partial(_lognormal_variance, n=1000),
    "variance_ratio, lognormal σ = 1, n = 1,000": _lognormal_ratio,
    "correlation of 0.96, n = 10": _high_correlation,
    "ratio, 2 losses expected in 100 days": _rare_loss,
    "ratio, 20 days, half of them empty": partial(_wait_per_customer, mean_count=0.7, n=20),
    "quantile 0.99, beyond 50 exponentials": partial(_exponential_quantile, p=0.99, n=50),
    "quantile 0.99, M/M/1, 5 runs of 200": partial(_delay_quantile, p=0.99, runs=5, customers=200),
    "quantile 0.99, M/M/1, 30 runs of 500": partial(
        _delay_quantile, p=0.99, runs=30, customers=500
    ),
    "batch_means, AR(1) of 0.99, 2,000 long": partial(_batched_series, phi=0.99, n=2000),
    "batch_means, M/M/1 at load 0.9, 2,000 delays": partial(
        _batched_queue, load=0.9, customers=2000
    ),
    "batch_means, a drifting series": partial(_batched_series, phi=0.5, n=2000, drift=1),
    "warmup, an overloaded queue, 1 run": partial(_warmed_queue, load=1.1, runs=1, customers=2000),
    "warmup then mean, M/M/1 at load 0.95, 10 runs of 300": partial(
        _warmed_queue, load=0.95, runs=10, customers=300
    ),
    "best, against a rare cost": _best_of_rare_failures,
}
