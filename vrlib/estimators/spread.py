"""Variances and correlations, with intervals: a measured gain is an estimate too.

These use the delta method. They assume nothing of the data's shape, but they are large-sample
intervals, and a variance needs far more runs than a mean does: a few thousand for output as
skewed as an exponential. For a longer tail, such as a lognormal's, even 10,000 may be too few.
They warn as `mean` does, of the squares and products that they average.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from vrlib.arguments import Floats, confidence_level, warn
from vrlib.estimators.checks.spread import (
    doubt_of_squares,
    guard_correlation,
    guard_variance_ratio,
    require_spread,
)
from vrlib.estimators.data import (
    deviations_from_mean,
    matched,
    mean_and_stderr,
    samples,
    standardized,
    stderr_of_mean,
)
from vrlib.estimators.estimate import BoundedEstimate, Estimate, t_multiplier
from vrlib.estimators.guard import guard

_PERFECT = 1e-12
"""A correlation this close to 1 or -1 differs from it only by rounding."""


@dataclass(frozen=True, repr=False)
class RatioEstimate(Estimate):
    """An `Estimate` whose interval is symmetric in the logarithm, and so never negative."""

    def _lopsided(self) -> bool:
        return True


def _with_ends(symmetric: Estimate, low: float, high: float) -> BoundedEstimate:
    """A `symmetric` t interval, with its ends moved."""
    half_width = (high - low) / 2
    return BoundedEstimate(
        symmetric.value,
        symmetric.stderr,
        symmetric.df,
        low,
        high,
        half_width,
        symmetric.level,
        symmetric.n,
    )


def _squares(values: Floats) -> Floats:
    """Terms whose mean is the sample variance."""
    n = len(values)
    return np.square(deviations_from_mean(values)) * n / (n - 1)


def variance(x: ArrayLike, *, level: float = 0.95) -> Estimate:
    r"""The sample variance :math:`S^2`, with a standard error from the fourth moment.

    With :math:`\mu_4` the fourth central moment, :math:`\operatorname{Var}(S^2)` is about
    :math:`(\mu_4 - \sigma^4) / n`. The interval is :math:`S^2 \exp(\pm t \, \text{stderr} / S^2)`,
    so it never reaches below zero.

    Parameters
    ----------
    x
        The response, one value per replication.
    level
        The confidence level.

    References
    ----------
    Asmussen and Glynn (2007), *Stochastic Simulation*, for the delta method.

    Examples
    --------
    >>> vr.variance(vr.Streams(seed=1, n=10_000)["u"].uniform()).covers(1 / 12)
    True
    """
    [values] = samples({"x": x}, least=4)
    n = len(values)
    squares = _squares(values)
    value, first_term = mean_and_stderr(squares)
    # The second term of Var(S²) is tiny, but for a fair coin it is the only one.
    second_term = value * math.sqrt(2 / (n * (n - 1)))
    stderr = math.hypot(first_term, second_term)
    symmetric = Estimate.from_stderr(value, stderr, n - 1, n, level)
    if value == 0:
        guard(values)
        return _with_ends(symmetric, value, value)
    warn(doubt_of_squares(squares, "squared deviations"))
    factor = math.exp(symmetric.half_width / value)
    return _with_ends(symmetric, value / factor, value * factor)


def ratio_of_variances(first: Floats, second: Floats, level: float) -> RatioEstimate:
    """`variance_ratio` for data that are already checked, with no warnings."""
    top = _squares(first)
    bottom = _squares(second)
    top_variance = top.mean()
    bottom_variance = bottom.mean()
    value = float(top_variance / bottom_variance)
    # To first order, the error in the logarithm of a variance is that in the mean of these terms.
    top_terms = top / top_variance
    bottom_terms = bottom / bottom_variance
    if top.size == bottom.size:
        log_error = stderr_of_mean(top_terms - bottom_terms)
    else:
        log_error = math.hypot(stderr_of_mean(top_terms), stderr_of_mean(bottom_terms))
    n = min(top.size, bottom.size)
    df = n - 1.0
    factor = math.exp(t_multiplier(df, level) * log_error)
    low = value / factor
    high = value * factor
    return RatioEstimate(value, value * log_error, df, low, high, (high - low) / 2, level, n)


def variance_ratio(x: ArrayLike, y: ArrayLike, *, level: float = 0.95) -> RatioEstimate:
    r"""Var(X) / Var(Y). With the crude response as `x`, a ratio above 1 is a gain.

    The interval is :math:`(S_X^2 / S_Y^2) \exp(\pm t s)`, where s is the standard error of the
    mean of :math:`(X_j - \bar X)^2 / S_X^2 - (Y_j - \bar Y)^2 / S_Y^2`.

    Samples of one length may come from the same replications, row for row. Samples of different
    lengths must be independent.

    Parameters
    ----------
    x, y
        The two responses, one value per replication.
    level
        The confidence level.

    References
    ----------
    Asmussen and Glynn (2007), *Stochastic Simulation*, for the delta method.

    Examples
    --------
    >>> u = vr.Streams(seed=1, n=10_000)["u"].uniform(size=2)
    >>> vr.variance_ratio(u[:, 0], u.mean(axis=1)).covers(2)
    True
    """
    first, second = samples({"x": x, "y": y}, least=4)
    require_spread(x=first, y=second)
    estimate = ratio_of_variances(first, second, confidence_level(level))
    guard_variance_ratio(first, second)
    return estimate


def correlation(x: ArrayLike, y: ArrayLike, *, level: float = 0.95) -> Estimate:
    r"""The sample correlation r of matched observations.

    With :math:`A_j` and :math:`B_j` the standardized observations, r is the mean of
    :math:`A_j B_j`. Its standard error is that of the mean of
    :math:`A_j B_j - r (A_j^2 + B_j^2) / 2`.

    The interval is symmetric in Fisher's z, the inverse hyperbolic tangent of the correlation, so
    it stays between -1 and 1.

    Parameters
    ----------
    x, y
        Two responses from the same replications, in the same order.
    level
        The confidence level.

    References
    ----------
    Asmussen and Glynn (2007), *Stochastic Simulation*, for the delta method.

    Examples
    --------
    >>> u = vr.Streams(seed=1, n=10_000)["u"].uniform()
    >>> vr.correlation(np.log(u), np.log(1 - u)).covers(1 - np.pi**2 / 6)
    True
    """
    first, second = matched({"x": x, "y": y}, least=4)
    require_spread(x=first, y=second)
    n = len(first)
    a = standardized(first)
    b = standardized(second)
    products = a * b
    value = float(np.clip(products.mean(), -1, 1))
    # To first order, the error in the correlation is the mean of these terms.
    influences = products - value * (a**2 + b**2) / 2
    symmetric = Estimate.from_stderr(value, stderr_of_mean(influences), n - 2, n, level)
    perfect = 1 - abs(value) < _PERFECT
    guard_correlation(first, second, influences, perfect)
    if perfect:
        return _with_ends(symmetric, value, value)
    z = math.atanh(value)
    reach = symmetric.half_width / (1 - value**2)
    return _with_ends(symmetric, math.tanh(z - reach), math.tanh(z + reach))
