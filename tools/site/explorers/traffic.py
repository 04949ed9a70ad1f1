"""Each technique's variance ratio at the bank, against the traffic intensity."""

from typing import Any

import numpy as np
from scipy import stats

import vrlib as vr
from tools.site.explorers.curves import SEED, bank, curve
from vrlib.models.conditioned_queue import ConditionedQueue
from vrlib.models.surprises import SurpriseQueue

RUNS = 10_000


def _gains(load: float) -> dict[str, float]:
    averages = vr.replicate(bank(load), RUNS, seed=SEED)
    x = averages.pop("delay")
    mirrored = vr.replicate(bank(load), RUNS, seed=SEED, mirror=True, response="delay")
    slow = vr.replicate(bank(load, servers=2), RUNS, seed=SEED, response="delay")
    queue = ConditionedQueue(interarrival=stats.expon(), service=stats.expon(scale=load))
    conditioned = vr.replicate(queue, RUNS, seed=SEED, response="conditioned")
    surprises = vr.replicate(SurpriseQueue(mean_service=load), RUNS, seed=SEED)
    surprises = surprises.drop(columns="delay")

    crude = vr.mean(x)
    by_averages = vr.control_variates(x, averages, [load, 1.0])
    by_surprises = vr.control_variates(x, surprises, np.zeros(surprises.shape[1]))
    independent_variance = x.var() + slow.var()
    common_variance = (x - slow).var()
    gains = {}
    gains["two controls"] = (crude.stderr / by_averages.stderr) ** 2
    gains["antithetic variates"] = 1 / (1 + x.corr(mirrored))
    gains["conditioning"] = x.var() / conditioned.var()
    gains["common random numbers"] = independent_variance / common_variance
    gains["weighted surprises"] = (crude.stderr / by_surprises.stderr) ** 2
    return gains


def _two_digits(ratio: float) -> str:
    if ratio < 10:
        return f"{ratio:.1f}"
    rounded = float(f"{ratio:.2g}")
    return f"{rounded:,.0f}"


def data() -> dict[str, Any]:
    """A curve for each technique, from a nearly idle bank to one that cannot keep up."""
    loads = [tenths / 10 for tenths in range(1, 13)]
    gains = [_gains(load) for load in loads]

    def view(names: list[str]) -> dict[str, Any]:
        readouts = []
        for load, row in zip(loads, gains, strict=True):
            ratios = [f"{name} {_two_digits(row[name])}" for name in names]
            readouts.append(f"Variance ratios at ρ = {load}: {'; '.join(ratios)}.")
        curves = [curve(name, [row[name] for row in gains]) for name in names]
        return {"curves": curves, "readouts": readouts}

    # On a scale that holds the last two techniques, the first three can hardly be told apart.
    techniques = list(gains[0])
    return {
        "switches": ["Add the two techniques with far larger gains"],
        "slider": {"label": "Traffic intensity ρ", "start": loads.index(0.9)},
        "x": loads,
        "xTicks": [0.2, 0.4, 0.6, 0.8, 1, 1.2],
        "xLabel": "traffic intensity ρ",
        "yLabel": "variance ratio",
        "views": {
            "0": view(techniques[:3]) | {"yFrom": 1},
            "1": view(techniques) | {"logScale": True},
        },
    }
