"""Studies of the insurer's ruin at each tilt, beside the error that they really have."""

import warnings
from typing import Any

import numpy as np

import vrlib as vr
from vrlib.arguments import Floats
from vrlib.exact import insurance
from vrlib.models import Insurance

SEED = 1
CAPITAL = 32
YEARS = 2000
STUDIES = 10
TILTS = [twentieths / 20 for twentieths in range(19)]
HEAVIEST = 15  # how many of a study's weights are drawn one by one
# Six bins to each doubling, from 1 to 1,024, so that the capital is an edge.
EDGES = 2 ** (np.arange(61) / 6)


def _rounded(value: float) -> float:
    return float(f"{value:.5g}")


def _study(totals: Floats, weights: Floats, exact: float) -> dict[str, Any]:
    ruined = totals > CAPITAL
    with warnings.catch_warnings(record=True, action="always") as caught:
        estimate = vr.importance(ruined, weights)
    counts, _ = np.histogram(totals.clip(EDGES[0], EDGES[-1]), EDGES)
    heaviest = np.sort(weights[ruined])[::-1][:HEAVIEST]
    shares = heaviest / weights[ruined].sum()
    ruins = int(ruined.sum())
    largest_weight = heaviest.max(initial=0)
    return {
        "counts": counts.tolist(),
        "ruins": ruins,
        "shares": shares.round(4).tolist(),
        "largestWeight": _rounded(largest_weight),
        "value": _rounded(estimate.value),
        "stderr": _rounded(estimate.stderr),
        "effectiveN": _rounded(estimate.effective_n),
        "covers": estimate.covers(exact),
        "warns": bool(caught),
    }


def data() -> dict[str, Any]:
    """For each tilt, the exact standard error of a study, and what a few studies found."""
    exact = insurance.tail_probability(CAPITAL)
    tilts = []
    for tilt in TILTS:
        years = vr.replicate(Insurance(tilt=tilt), STUDIES * YEARS, seed=SEED)
        totals = years["total"].to_numpy().reshape(STUDIES, YEARS)
        weights = years["weight"].to_numpy().reshape(STUDIES, YEARS)
        studies = [_study(totals[k], weights[k], exact) for k in range(STUDIES)]
        true_stderr = np.sqrt(insurance.tilted_variance(CAPITAL, tilt) / YEARS)
        tilts.append({"tilt": tilt, "trueStderr": _rounded(true_stderr), "studies": studies})
    return {
        "exact": exact,
        "capital": CAPITAL,
        "years": YEARS,
        "edges": [_rounded(edge) for edge in EDGES],
        "tilts": tilts,
    }
