"""Short programs that between them return every kind of result.

Each release has recorded what they gave, so never change or rename one. Add another.
"""

import json
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from scipy import stats

import vrlib as vr
from vrlib import lesson, models
from vrlib.exact import fire_trucks, joint, mean_value_analysis
from vrlib.published import Checks, Printed
from vrlib.streams import law


def job(streams):
    return streams["cut"].exponential(2.0) + streams["sew"].uniform() ** 2


def slow_job(streams):
    return streams["cut"].exponential(2.5) + streams["sew"].uniform()


def quick_job(streams):
    return np.maximum(streams["cut"].exponential(1.5), streams["sew"].uniform())


def shop(streams):
    cut = streams["cut"].exponential(2.0)
    time = cut + streams["sew"].uniform()
    return {"time": time, "cut": cut, "late": time > 2}


def big_shop(streams):
    return {name: 2 * values for name, values in shop(streams).items()}


def curve(streams):
    return streams["steps"].exponential(1.0, size=3).cumsum(axis=1)


@vr.per_replication
def clinic(streams):
    for _ in range(5):
        streams.tally("wait", streams["waits"].exponential(2.0))


@vr.per_replication
def serve_first(streams):
    service = streams["all"].exponential(1.0)
    return service + streams["all"].uniform()


@vr.per_replication
def walk_first(streams):
    walk = streams["all"].uniform()
    return walk + streams["all"].exponential(1.0)


TWO = {"usual": job, "slow": slow_job}
THREE = TWO | {"quick": quick_job}
SHOPS = {"small": shop, "big": big_shop}

U, V = vr.Streams(1, 200)["data"].uniform(2).T
X = U + V**2
Y = 2 * U + V
FRAME = pd.DataFrame({"x": X, "y": Y, "u": U})


def draws(streams):
    return {
        "uniform": streams["a"].uniform(),
        "far uniform": streams["a"].uniform(5000)[:, -1],
        "exponential": streams["b"].exponential(2.0),
        "discrete": streams["d"].discrete([1, 5, 9], [0.2, 0.5, 0.3]),
        "gamma": streams["e"].sample(stats.gamma(2)),
        "poisson": streams["f"].sample(stats.poisson(4)),
    }


@vr.per_replication
def adapted_draws(streams):
    rng = streams["numpy"].as_generator()
    random = streams["random"].as_random()
    return {
        "normal": rng.normal(3, 2),
        "integers": rng.integers(100),
        "choice": rng.choice([1, 2, 3], p=[0.2, 0.3, 0.5]),
        "triangular": rng.triangular(0, 1, 3),
        "expovariate": random.expovariate(2),
        "randint": random.randint(1, 100),
        "gauss": random.gauss(0, 1),
    }


def checks():
    table = Checks("A fair die")
    table.exact(Printed("a textbook", "variance", "2.92"), 35 / 12)
    table.differs(Printed("a textbook", "mean", "3.6"), 3.5, "A misprint.")
    table.estimate("a uniform", vr.mean(U), 0.5)
    table.claim("six is the most", 6, below=7)
    return table.verify()


def executed_notebook():
    """The text of a notebook that shows `checks`, with only the parts that are read back."""
    _, metadata = checks()._repr_html_()
    cell = {"outputs": [{"metadata": {"text/html": metadata}}]}
    run = {"end_time": "noon", "parameters": {"n": 100}}
    return json.dumps({"cells": [cell], "metadata": {"papermill": run}})


def collected(notebook):
    with TemporaryDirectory() as folder:
        Path(folder, "die.ipynb").write_text(notebook, "utf-8")
        return lesson.collect(folder)


def streams_in_use():
    streams = vr.Streams(7, 3, mirror=["sew"])
    job(streams)
    return streams


SETTLED = {
    "mean": lambda: vr.mean(X, level=0.9),
    "antithetic": lambda: vr.antithetic(U**2, (1 - U) ** 2),
    "paired": lambda: vr.paired(X, Y),
    "welch": lambda: vr.welch(X, Y[:80]),
    "pairwise": lambda: vr.pairwise(FRAME),
    "pairwise with a standard": lambda: vr.pairwise(FRAME, standard="x"),
    "best": lambda: vr.best(FRAME, larger=True),
    "control_variates": lambda: vr.control_variates(X, FRAME[["y", "u"]], [1.5, 0.5]),
    "jackknife": lambda: vr.control_variates(X, U, 0.5, "jackknife"),
    "importance": lambda: vr.importance(X, 0.5 + U),
    "stratified": lambda: vr.stratified(X, U > 0.5, {True: 0.5, False: 0.5}),
    "variance": lambda: vr.variance(X),
    "variance_ratio": lambda: vr.variance_ratio(Y, X),
    "correlation": lambda: vr.correlation(X, Y),
    "quantile": lambda: vr.quantile(X, 0.7),
    "ratio": lambda: vr.ratio(X, Y),
    "batch_means": lambda: vr.batch_means(X, 10),
    "warmup": lambda: vr.warmup(X + 5 * 0.8 ** np.arange(200)),
    "draws": lambda: draws(vr.Streams(7, 3, first=1000)),
    "mirrored draws": lambda: draws(vr.Streams(7, 3, mirror=True)),
    "bernoulli draws": lambda: vr.Streams(7, 8)["c"].bernoulli(0.5),
    "streams in use": streams_in_use,
    "adapted draws": lambda: vr.replicate(adapted_draws, 4, seed=1),
    "law's uniforms": lambda: law.uniforms(law.stream_seed(1), 4),
    "replicate": lambda: vr.replicate(job, 4, seed=1, first=10),
    "replicate responses": lambda: vr.replicate(shop, 4, seed=1),
    "replicate one response": lambda: vr.replicate(shop, 4, seed=1, response="late"),
    "replicate one at a time": lambda: vr.replicate(serve_first, 4, seed=1),
    "replicate a curve": lambda: vr.replicate(curve, 4, seed=1),
    "replicate a tally": lambda: vr.replicate(clinic, 4, seed=1),
    "compare": lambda: vr.compare(THREE, 4, seed=1),
    "compare responses": lambda: vr.compare(SHOPS, 4, seed=1),
    "compare independently": lambda: vr.compare(TWO, 4, seed=1, common=False),
    "check_sync in step": lambda: vr.check_sync(job, slow_job),
    "a model": lambda: models.Inventory(s=20, S=40),
    "a model's runs": lambda: vr.replicate(models.Newsvendor(order=100), 4, seed=1),
    "joint": lambda: joint.Joint([[0.375, 0.125], [0.125, 0.375]], x=[0, 1], y=[0, 4]),
    "steady state": lambda: fire_trucks.solve(models.FireTrucks()),
    "mean values": lambda: mean_value_analysis.solve(
        terminals=2, mean_think=3.0, mean_services=[1.0], visits=[1.0]
    ),
    "checks": checks,
    "collect": lambda: collected(executed_notebook()),
}
"""These follow a fixed method, so every release must give the same values."""

IMPROVABLE = {
    "executed notebook": executed_notebook,
    "check_sync out of step": lambda: vr.check_sync(serve_first, walk_first),
    "run_until": lambda: vr.run_until(job, seed=1, half_width=0.4),
    "pilot": lambda: vr.pilot(job, 64, seed=1, timed=False),
    "pilot of two": lambda: vr.pilot(TWO, 64, seed=1, timed=False),
    "pilot with controls": lambda: vr.pilot(
        shop, 64, seed=1, response="time", controls={"cut": 2.0}, timed=False
    ),
    "estimate": lambda: vr.estimate(job, 60, seed=1),
    "estimate to a target": lambda: vr.estimate(job, 100, seed=1, half_width=0.001),
    "estimate a difference": lambda: vr.estimate(TWO, 60, seed=1),
    "estimate a tally": lambda: vr.estimate(clinic, 60, seed=1),
    "estimate a percentile": lambda: vr.estimate(clinic, 60, seed=1, quantile=0.7),
    "estimate responses": lambda: vr.estimate(shop, 60, seed=1),
    "estimate responses to a target": lambda: vr.estimate(shop, 100, seed=1, half_width=0.001),
    "estimate scenarios": lambda: vr.estimate(THREE, 60, seed=1),
    "estimate unlike scenarios": lambda: vr.estimate(SHOPS | {"usual": job}, 60, seed=1),
    "estimate differences": lambda: vr.estimate(SHOPS, 60, seed=1),
    "estimate from a baseline": lambda: vr.estimate(THREE, 60, seed=1, baseline="usual"),
    "estimate a curve": lambda: vr.estimate(curve, 60, seed=1),
}
"""A release may choose or word these better, so only the shape of the result must stay."""

PROGRAMS = SETTLED | IMPROVABLE
