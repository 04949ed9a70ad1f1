"""Are the weights of importance sampling true likelihood ratios, and even enough to trust?"""

import numpy as np

from vrlib.arguments import Floats
from vrlib.estimators.data import variance_support
from vrlib.estimators.guard import INFINITE_VARIANCE

# Weights divided by their sum, or by their mean, meet 1 to within these. The first allows for
# weights that were then saved to a few digits. True ratios can come near the second by chance.
_SUM_SLACK = 1e-4
_MEAN_SLACK = 1e-10

_FEW_VALUES = 10
"""Weights that take no more values than this can have a mean or maximum of 1 by chance."""

_STAKES = (0.01, 0.1, 0.9)
"""The s of `_average_is_too_large`. A small one suits skewed weights, and a large one even ones."""

_FALSE_ALARM = 1e-6

_ENOUGH_RUNS = 50
"""An estimate that effectively rests on this many runs is believed, however many were made."""

_LARGE_SAMPLE = 100
"""With fewer runs than this, one may well supply half the sum of squares in a sound study."""


def doubt_of_scaling(weights: Floats) -> str:
    """Why these seem not to be likelihood ratios, whose true mean is 1 or less."""
    average = weights.mean()
    if abs(weights.sum() - 1) < _SUM_SLACK:
        sign = "sum to 1"
    elif abs(average - 1) < _MEAN_SLACK and _has_many_values(weights):
        sign = "average exactly 1"
    elif _peaks_at_one(weights) and _has_many_values(weights):
        sign = "have a largest value of exactly 1"
    elif average > 1 and _average_is_too_large(weights):
        sign = f"average {average:.3g}, where likelihood ratios average 1"
    else:
        return ""
    return f"the weights {sign}; pass the likelihood ratios unscaled, or normalize=True"


def _has_many_values(weights: Floats) -> bool:
    return np.unique(weights).size > _FEW_VALUES


def _peaks_at_one(weights: Floats) -> bool:
    """Whether one weight is exactly 1, and all the others are less."""
    return weights[weights >= 1].tolist() == [1]


def _average_is_too_large(weights: Floats) -> bool:
    """Whether the weights exceed 1 by more than chance allows, however skewed they are.

    For true ratios L, the product of the factors 1 + s (L - 1) has mean 1 or less. So by Markov's
    inequality it is seldom large.
    """
    log_products = [np.log1p(s * (weights - 1)).sum() for s in _STAKES]
    return max(log_products) > -np.log(_FALSE_ALARM)


def doubt_of_terms(terms: Floats, effective_n: float, largest_share: float, pareto_k: float) -> str:
    """Why the estimate rests on too few of its `terms`. The rest is as in `WeightedEstimate`."""
    n = len(terms)
    cure = "do not trust the interval, and try another sampling distribution"
    if effective_n == 0:
        return f"none of the {n:,} runs has both a nonzero response and a nonzero weight; {cure}"
    # The effective number must be n / 25, kept between 5 and enough. A tiny sample needs a third.
    fewest = min(5, n / 3)
    needed = np.clip(n / 25, fewest, _ENOUGH_RUNS)
    share_of_squares = largest_share**2 * effective_n
    one_dominates = n >= _LARGE_SAMPLE and share_of_squares > 0.5
    if effective_n < needed or one_dominates:
        return (
            f"a few weights dominate: {n:,} runs count as about {effective_n:,.0f}, and one "
            f"supplies {largest_share:.0%} of the estimate; {cure}"
        )
    # The fitted shape is noisy in a small sample, so the terms must be plainly uneven as well.
    uneven = variance_support(terms) < min(_ENOUGH_RUNS, n / 15)
    if pareto_k > INFINITE_VARIANCE and uneven:
        return (
            f"the weighted terms have so long a tail (Pareto k = {pareto_k:.2f}) that "
            f"their variance may be infinite; {cure}"
        )
    return ""
