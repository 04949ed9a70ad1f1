"""Importance sampling."""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from vrlib.arguments import SuspectResultWarning
from vrlib.estimators.data import mean_and_stderr, observations, require_matched
from vrlib.estimators.estimate import Estimate


@dataclass(frozen=True, repr=False)
class WeightedEstimate(Estimate):
    r"""An `Estimate` with two measures of how evenly the terms :math:`T_j = |Y_j L_j|` share it.

    Attributes
    ----------
    effective_n
        :math:`(\sum T_j)^2 / \sum T_j^2`: how many equal terms would be as steady.
    largest_share
        :math:`\max T_j / \sum T_j`: the part of the estimate that rests on a single run.
    """

    effective_n: float
    largest_share: float


def importance(y: ArrayLike, weights: ArrayLike, *, level: float = 0.95) -> WeightedEstimate:
    r"""E(Y) as the mean of :math:`Y_j L_j`, from runs made under another distribution.

    The `weights` L are the likelihood ratios, true density over sampling density. They are not
    rescaled, so the estimate is unbiased.

    Warns when a few weights dominate: when the effective number of runs is below 50 (or n/25,
    if that is less), or when one of 100 or more runs supplies over half the sum of squares.
    Only runs with a nonzero response count, since a good tilt puts wild weights on the others.
    Silence proves nothing, because no diagnostic sees a region that was never sampled.

    Examples
    --------
    The chance that a standard normal exceeds 5, sampled with its mean moved to 5:

    >>> z = vr.Streams(seed=1, n=10_000)["z"].sample(stats.norm(loc=5))
    >>> vr.importance(z > 5, np.exp(12.5 - 5 * z)).covers(stats.norm.sf(5))
    True
    """
    values, ratios = observations("y", y), observations("weights", weights)
    require_matched(y=y, weights=weights)
    if ratios.min() < 0:
        raise ValueError(
            f"weights must be 0 or more, but one is {ratios.min():g}; if they are logarithms, "
            "pass np.exp(weights)"
        )
    terms, n = values * ratios, len(values)
    effective_n, largest_share, problem = 0.0, 0.0, ""
    if largest := np.abs(terms).max():
        sizes = np.abs(terms) / largest
        total, squares = float(sizes.sum()), float(np.square(sizes).sum())
        effective_n, largest_share = total**2 / squares, 1 / total
        if effective_n < min(50, n / 25) or (n >= 100 and squares < 2):
            problem = (
                f"a few weights dominate: {n:,} runs count as about {effective_n:,.0f}, and one "
                f"supplies {largest_share:.0%} of the estimate"
            )
    else:
        problem = f"none of the {n:,} runs has both a nonzero response and a nonzero weight"
    estimate = WeightedEstimate.from_stderr(
        *mean_and_stderr(terms),
        n - 1,
        n,
        level,
        effective_n=effective_n,
        largest_share=largest_share,
    )
    if problem:
        advice = "; do not trust the interval, and try another sampling distribution"
        warnings.warn(problem + advice, SuspectResultWarning, stacklevel=2)
    return estimate
