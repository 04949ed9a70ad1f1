"""Can an interval from independent groups, such as strata or two systems' runs, be trusted?"""

import numpy as np

from vrlib.arguments import Floats, warn
from vrlib.estimators.data import deviations_from_mean, is_constant, magnitude, variance_support
from vrlib.estimators.estimate import Estimate
from vrlib.estimators.guard import dominant_few, doubt, guard

_MOST_DF_PER_OBSERVATION = 10
"""A small group may rightly supply most of the variance, and then a small df allows for it.

It does not if it is more than this many times the number of observations that supply it.
"""


def guard_groups(groups: dict[str, Floats], weights: list[float], estimate: Estimate) -> None:
    """Like `guard`, for a weighted sum of the means of independent, named groups."""
    effects = []  # how far each observation moves the estimate
    for values, weight in zip(groups.values(), weights, strict=True):
        effects.append(deviations_from_mean(values) * weight / values.size)
    pooled = np.concatenate(effects)
    if estimate.stderr == 0:
        guard(pooled, "deviations from the means of their groups")
        return
    reason = doubt(pooled)
    if reason and _df_is_too_large(estimate.df, pooled):
        warn(reason)
    else:
        warn(_doubt_of_constant_group(groups, weights, estimate.stderr))


def _df_is_too_large(df: float, pooled: Floats) -> bool:
    support = max(variance_support(pooled), dominant_few(pooled))
    return df > _MOST_DF_PER_OBSERVATION * support


def _doubt_of_constant_group(groups: dict[str, Floats], weights: list[float], stderr: float) -> str:
    """Why a group that has not varied may have yet to see a rare event that matters."""
    others = np.concatenate([values for values in groups.values() if not is_constant(values)])
    for (name, values), weight in zip(groups.items(), weights, strict=True):
        constant = values[0]
        # A value that turns up in other groups beside different ones is no certainty in this one.
        if not is_constant(values) or constant not in others:
            continue
        largest_jump = magnitude(others - constant)
        if weight * largest_jump / values.size > stderr:
            return (
                f"all {values.size:,} observations of {name} equal {constant:g}, and one "
                "that differed could move the estimate by more than its standard error; if "
                "other values are possible there, give it more runs"
            )
    return ""
