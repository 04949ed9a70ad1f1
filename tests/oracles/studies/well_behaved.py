"""A study for each interval, on output so well behaved that it should reach its level."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import stats

import vrlib as vr
from tests.oracles.studies import Study, autoregressive


def _normals(seed: int, n: int, columns: int) -> np.ndarray:
    # NumPy's own generator, so that a fault in the streams cannot hide one in an estimator.
    return np.random.default_rng(seed).normal(size=(columns, n))


def _paired(seed: int) -> bool:
    shared, a, b = _normals(seed, 8, 3)
    return vr.paired(3 * shared + a + 1, 3 * shared + b).covers(1)


def _welch(seed: int) -> bool:
    a, b = _normals(seed, 30, 2)
    return vr.welch(4 * a[:8] + 1, b).covers(1)


def _antithetic(seed: int) -> bool:
    u = np.random.default_rng(seed).random(100)
    return vr.antithetic(np.exp(u), np.exp(1 - u)).covers(math.e - 1)


def _controlled(seed: int, method: str | list[float], n: int) -> bool:
    noise, *controls = _normals(seed, n, 4)
    x = noise + np.sum(controls, axis=0)
    return vr.control_variates(x, np.transpose(controls), [0, 0, 0], method).covers(0)


def _stratified(seed: int, planned: bool) -> bool:
    noise, chance = _normals(seed, 100, 2)
    high = np.arange(100) < 6 if planned else chance > stats.norm.ppf(0.7)
    y = np.where(high, 2 * noise + 10, noise)
    return vr.stratified(y, high, {False: 0.7, True: 0.3}).covers(3)


def _importance(seed: int) -> bool:
    z = _normals(seed, 2000, 1)[0] + 5
    weights = np.exp(12.5 - 5 * z)
    return vr.importance(z > 5, weights).covers(stats.norm.sf(5))


def _pairwise(seed: int) -> bool:
    table = vr.pairwise(_normals(seed, 10, 3).T)
    return not table["significant"].any()


def _spread(seed: int, estimator: Callable[..., vr.Estimate], truth: float) -> bool:
    a, b = np.random.default_rng(seed).exponential(size=(2, 2000))
    return estimator(a + b, b).covers(truth)


def _ratio(seed: int) -> bool:
    rng = np.random.default_rng(seed)
    counts = rng.poisson(20, 10)
    return vr.ratio(rng.normal(3 * counts, np.sqrt(counts)), counts).covers(3)


def _pooled_quantile(seed: int) -> bool:
    runs = autoregressive(seed, 0.7, (20, 300))
    ragged = [run[: 15 * j] for j, run in enumerate(runs)]
    return vr.quantile(ragged, 0.75).covers(stats.norm.ppf(0.75))


def _best(seed: int) -> bool:
    """Four systems tie, on common random numbers. Is the first of them kept?"""
    shared, *own = _normals(seed, 10, 5)
    return 0 in vr.best(np.transpose(3 * shared + own))


def _warmed(seed: int) -> bool:
    runs = autoregressive(seed, 0.9, (10, 1000)) + 10 * 0.9 ** np.arange(1000)
    return vr.mean(runs[:, vr.warmup(runs) :].mean(axis=1)).covers(0)


def _until(seed: int, model: Callable[..., np.ndarray], truth: float, **target: float) -> bool:
    return vr.run_until(model, seed=seed, **target).covers(truth)  # type: ignore[arg-type]


def _task(streams: vr.Streams) -> np.ndarray:
    return streams["task"].exponential(1.0)


STUDIES: dict[str, Study] = {
    "mean, 5 normals": lambda seed: vr.mean(_normals(seed, 5, 1)[0]).covers(0),
    "paired, 8 pairs": _paired,
    "welch, 8 against 30": _welch,
    "antithetic, 100 pairs": _antithetic,
    "regression, 3 controls, n = 10": partial(_controlled, method="regression", n=10),
    "jackknife, 3 controls, n = 40": partial(_controlled, method="jackknife", n=40),
    "split, 3 controls, n = 40": partial(_controlled, method="split", n=40),
    "fixed coefficients, n = 10": partial(_controlled, method=[0.5, 1.0, 1.5], n=10),
    "stratified, 94 and 6 runs": partial(_stratified, planned=True),
    "post-stratified, n = 100": partial(_stratified, planned=False),
    "importance, P(Z > 5), n = 2,000": _importance,
    "pairwise, 3 intervals together": _pairwise,
    "variance, n = 2,000": partial(_spread, estimator=lambda x, _: vr.variance(x), truth=2),
    "variance_ratio, n = 2,000": partial(_spread, estimator=vr.variance_ratio, truth=2),
    "correlation, n = 2,000": partial(_spread, estimator=vr.correlation, truth=0.5**0.5),
    "ratio, 10 runs": _ratio,
    "quantile 0.5, 1,000 normals": lambda s: vr.quantile(_normals(s, 1000, 1)[0], 0.5).covers(0),
    "quantile 0.75, 20 ragged runs of AR(1)": _pooled_quantile,
    "batch_means, AR(1) of 0.5, 2,000 long": lambda seed: vr.batch_means(
        autoregressive(seed, 0.5, (2000,))
    ).covers(0),
    "warmup then mean, 10 runs of AR(1)": _warmed,
    "best, 4 systems that tie, n = 10": _best,
    "run_until, exponential, half_width=0.2": partial(_until, model=_task, truth=1, half_width=0.2),
    "run_until, exponential, relative=0.05": partial(_until, model=_task, truth=1, relative=0.05),
    "run_until, p = 0.01, half_width=0.05": partial(
        _until, model=lambda s: s["event"].uniform() < 0.01, truth=0.01, half_width=0.05
    ),
}
