"""Many studies of the breakdown in lesson 11.1, for the page to put intervals on."""

from typing import Any

import numpy as np
from scipy import stats

import vrlib as vr
from vrlib.arguments import Floats
from vrlib.streams import NamedStreams

SEED = 1
EXACT_MEAN = 5.8
STUDIES = 1000
SIZES = (5, 10, 25, 100, 400)
LEVELS = (80, 90, 95, 99)
DECIMALS = 5  # with fewer, rounding could turn a near miss into a hit


def _downtime(streams: NamedStreams) -> Floats:
    mechanic = streams["mechanic"].exponential(3)
    electrician = streams["electrician"].exponential(2)
    test = streams["test"].exponential(2)
    return np.maximum(mechanic, electrician) + test


def data() -> dict[str, Any]:
    """For each size of study, every study's mean and standard error, and the t multipliers."""
    downtimes = vr.replicate(_downtime, STUDIES * max(SIZES), seed=SEED).to_numpy()
    studies = {}
    for n in SIZES:
        rows = downtimes[: STUDIES * n].reshape(STUDIES, n)
        multipliers = {level: stats.t.ppf(0.5 + level / 200, df=n - 1) for level in LEVELS}
        means = rows.mean(axis=1).round(DECIMALS)
        stderrs = stats.sem(rows, axis=1).round(DECIMALS)
        studies[n] = {
            "means": means.tolist(),
            "stderrs": stderrs.tolist(),
            "multipliers": multipliers,
        }
    return {"exact": EXACT_MEAN, "sizes": SIZES, "levels": LEVELS, "studies": studies}
