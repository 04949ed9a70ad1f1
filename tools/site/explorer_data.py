"""What the three explorers show, computed by vrlib whenever the book is built.

An explorer has `switches` (check boxes) and a `view` for each setting of them, keyed by a digit per
switch. A view has curves over `x`, and one readout, or one for each position of the slider.
"""

from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

import vrlib as vr
from vrlib.models import Queue
from vrlib.models.conditioned_queue import ConditionedQueue
from vrlib.models.surprises import SurpriseQueue

SEED = 1
RUNS = 20_000


def _bank(mean_service: float, servers: int = 1) -> Queue:
    service = stats.expon(scale=servers * mean_service)
    return Queue(servers=servers, interarrival=stats.expon(), service=service)


def _curve(label: str, y: ArrayLike) -> dict[str, Any]:
    return {"label": label, "y": [float(f"{value:.4g}") for value in np.asarray(y)]}


def common_streams() -> dict[str, Any]:
    """The distribution of the two banks' difference under each choice of common streams."""
    banks = {"fast": _bank(0.9), "slow": _bank(0.9, servers=2)}
    edges = np.linspace(-10, 10, 81)
    differences = {}
    for arrivals, service in product((0, 1), repeat=2):
        common = ["arrivals"] * arrivals + ["service"] * service
        runs = vr.compare(banks, RUNS, seed=SEED, response="delay", common=common)
        differences[f"{arrivals}{service}"] = runs["fast"] - runs["slow"]

    def curve(label: str, key: str) -> dict[str, Any]:
        return _curve(label, 100 * np.histogram(differences[key], edges)[0] / RUNS)

    views = {
        key: {
            "curves": [curve("your choice", key), curve("independent runs", "00")],
            "readouts": [
                f"Var(Z) = {z.var():.3g}, a variance ratio of "
                f"{differences['00'].var() / z.var():.3g}. One pair of runs picks the wrong "
                f"machine {(z < 0).mean():.0%} of the time."
            ],
        }
        for key, z in differences.items()
    }
    return {
        "switches": ["Common arrivals", "Common service needs"],
        "x": ((edges[1:] + edges[:-1]) / 2).tolist(),
        "xTicks": [-10, -5, 0, 5, 10],
        "xLabel": "difference Z (minutes)",
        "yLabel": "% of pairs in each quarter-minute",
        "views": views,
    }


def coefficient() -> dict[str, Any]:
    """The variance of the controlled delay against the coefficient."""
    runs = vr.replicate(_bank(0.9), RUNS, seed=SEED)
    x, grid = runs["delay"], np.arange(-20, 61)
    controls = {"0": runs["mean_service"], "1": runs["mean_service"] - runs["mean_interarrival"]}
    views = {}
    for key, y in controls.items():
        variances = np.array([(x - a * y).var() for a in grid])
        best = x.cov(y) / y.var()
        views[key] = {
            "curves": [_curve("with the control", variances), _curve("without", [x.var()] * 81)],
            "readouts": [
                f"At a = {a}, the variance is {variance:.2f}, against {x.var():.2f} with no "
                f"control. The best coefficient is about {best:.0f}."
                for a, variance in zip(grid, variances, strict=True)
            ],
        }
    return {
        "switches": ["Subtract the mean interarrival time from the control"],
        "slider": {"label": "Coefficient a", "start": 20},
        "x": grid.tolist(),
        "xTicks": [-20, 0, 20, 40, 60],
        "xLabel": "coefficient a",
        "yLabel": "variance of one replication",
        "views": views,
    }


def _gains(load: float) -> dict[str, float]:
    n = RUNS // 2
    bank = ConditionedQueue(interarrival=stats.expon(), service=stats.expon(scale=load))
    runs = vr.replicate(_bank(load), n, seed=SEED)
    x, controls = runs.pop("delay"), runs
    mirrored = vr.replicate(_bank(load), n, seed=SEED, mirror=True, response="delay")
    slow = vr.replicate(_bank(load, servers=2), n, seed=SEED, response="delay")
    surprises = vr.replicate(SurpriseQueue(mean_service=load), n, seed=SEED).drop(columns="delay")
    fits = [
        vr.control_variates(x, controls, [load, 1.0]),
        vr.control_variates(x, surprises, np.zeros(surprises.shape[1])),
    ]
    linear, weighted = ((vr.mean(x).stderr / fit.stderr) ** 2 for fit in fits)
    return {
        "weighted surprises": weighted,
        "CRN, two banks": (x.var() + slow.var()) / (x - slow).var(),
        "two controls": linear,
        "antithetic": 1 / (1 + x.corr(mirrored)),
        "conditioning": x.var() / vr.replicate(bank, n, seed=SEED)["conditioned"].var(),
    }


def traffic() -> dict[str, Any]:
    """Each technique's variance ratio against the traffic intensity."""
    loads = [tenths / 10 for tenths in range(1, 13)]
    gains = [_gains(load) for load in loads]
    readouts = [
        f"Variance ratios at ρ = {load}: "
        + "; ".join(f"{name} {float(f'{ratio:.2g}'):,g}" for name, ratio in row.items())
        + "."
        for load, row in zip(loads, gains, strict=True)
    ]
    curves = [_curve(name, [row[name] for row in gains]) for name in gains[0]]
    return {
        "switches": [],
        "slider": {"label": "Traffic intensity ρ", "start": loads.index(0.9)},
        "x": loads,
        "xTicks": [0.2, 0.4, 0.6, 0.8, 1, 1.2],
        "xLabel": "traffic intensity ρ",
        "yLabel": "variance ratio (log scale)",
        "logScale": True,
        "views": {"": {"curves": curves, "readouts": readouts}},
    }
