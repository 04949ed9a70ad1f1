"""Importance sampling."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from vrlib.arguments import Floats, warn
from vrlib.estimators.checks.weights import doubt_of_scaling, doubt_of_terms
from vrlib.estimators.data import effective_count, magnitude, matched, mean_and_stderr
from vrlib.estimators.estimate import Estimate
from vrlib.estimators.guard import doubt, pareto_k


@dataclass(frozen=True, repr=False)
class WeightedEstimate(Estimate):
    r"""An `Estimate` with measures of how evenly the terms :math:`T_j = |Y_j L_j|` share it.

    For a self-normalized estimate, the terms are the weights alone.

    Attributes
    ----------
    effective_n
        :math:`(\sum T_j)^2 / \sum T_j^2`: how many equal terms would be as steady.
    largest_share
        :math:`\max T_j / \sum T_j`: the part of the estimate that rests on a single run.
    pareto_k
        The shape of a generalized Pareto distribution fitted to the largest terms, or NaN if
        there are too few. Above 0.5 it suggests an infinite variance. See Vehtari, Simpson,
        Gelman, Yao and Gabry, "Pareto smoothed importance sampling" (2024).
    """

    effective_n: float
    largest_share: float
    pareto_k: float = np.nan


def importance(
    y: ArrayLike, weights: ArrayLike, *, normalize: bool = False, level: float = 0.95
) -> WeightedEstimate:
    r"""E(Y) as the mean of :math:`Y_j L_j`, from runs made under another distribution.

    Parameters
    ----------
    y
        The response, one value per replication.
    weights
        The likelihood ratios L: the true density over the sampling density.
    normalize
        False uses the weights as they are, so the estimate is unbiased. True gives the
        self-normalized estimate :math:`\hat\mu = \sum Y_j L_j / \sum L_j`, for weights that are
        known only up to a constant factor. It has a bias of order 1/n. Its interval comes from
        the delta method: the standard error is that of the mean of
        :math:`L_j (Y_j - \hat\mu) / \bar L`. It needs the whole of the true distribution to be
        sampled well, so it does not suit a tilt towards a rare event.
    level
        The confidence level.

    Notes
    -----
    Warns as `mean` does, and also in these cases.

    - A few terms dominate: the effective number of runs is below n/25, kept between 5 and 50
      (below n/3, for under 15 runs), or one of 100 or more supplies half the sum of squares.
    - The terms are very uneven and their Pareto k is above 0.5.
    - The weights look rescaled, as when they sum to 1, and `normalize` is False.

    Unless the weights are normalized, only runs with a nonzero response count, since a good tilt
    puts wild weights on the others. Silence proves nothing, because no diagnostic sees a region
    that was never sampled.

    References
    ----------
    Owen (2013), *Monte Carlo Theory, Methods and Examples*.

    Examples
    --------
    The chance that a standard normal exceeds 5, sampled with its mean moved to 5:

    >>> z = vr.Streams(seed=1, n=10_000)["z"].sample(stats.norm(loc=5))
    >>> vr.importance(z > 5, np.exp(12.5 - 5 * z)).covers(stats.norm.sf(5))
    True

    The mean of a density proportional to x(1 - x)², sampled uniformly:

    >>> u = vr.Streams(seed=1, n=10_000)["u"].uniform()
    >>> vr.importance(u, u * (1 - u) ** 2, normalize=True).covers(2 / 5)
    True
    """
    values, ratios = matched({"y": y, "weights": weights})
    if ratios.min() < 0:
        raise ValueError("weights must be 0 or more; if they are logarithms, pass np.exp(weights)")
    if normalize:
        terms = _scaled_to_mean_one(ratios)
        offset = values[0]  # measuring from here keeps the digits in which the runs differ
        centre = offset + np.mean(terms * (values - offset))
        adjusted = centre + terms * (values - centre)
    else:
        terms = values * ratios
        adjusted = terms
    n = len(values)
    value, stderr = mean_and_stderr(adjusted)
    evenness = _evenness(terms)
    estimate = WeightedEstimate.from_stderr(value, stderr, n - 1, n, level, **evenness)
    if not normalize:
        warn(doubt_of_scaling(ratios))
    warn(doubt_of_terms(terms, **evenness) or doubt(adjusted, "weighted terms"))
    return estimate


def _scaled_to_mean_one(weights: Floats) -> Floats:
    largest = weights.max()
    if largest == 0:
        raise ValueError("weights are all 0; subtract the largest logarithm before np.exp")
    relative = weights / largest  # so that their sum cannot overflow
    return relative / relative.mean()


def _evenness(terms: Floats) -> dict[str, float]:
    """The extra fields of a `WeightedEstimate`."""
    largest = magnitude(terms)
    if largest == 0:
        return {"effective_n": 0.0, "largest_share": 0.0, "pareto_k": np.nan}
    sizes = np.abs(terms) / largest
    largest_share = 1 / float(sizes.sum())
    k = pareto_k(sizes[sizes > 0])
    return {"effective_n": effective_count(sizes), "largest_share": largest_share, "pareto_k": k}
