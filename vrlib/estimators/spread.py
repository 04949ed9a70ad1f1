"""Variances and correlations, with intervals: a measured gain is an estimate too.

These use the delta method. They assume nothing of the data's shape, but they are large-sample
intervals: on skewed output they need a thousand observations or so to reach their level.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from vrlib.arguments import Floats, confidence_level
from vrlib.estimators.data import centred, mean_and_stderr, observations, pairs
from vrlib.estimators.estimate import Estimate, t_multiplier


@dataclass(frozen=True, repr=False)
class RatioEstimate(Estimate):
    """An `Estimate` whose interval is symmetric in the logarithm, and so never negative."""

    def __format__(self, spec: str) -> str:
        write = (lambda number: format(number, spec)) if spec else self._digits
        return f"{write(self.value)} ({write(self.low)} to {write(self.high)})"

    def __repr__(self) -> str:
        interval = f"{self._digits(self.low)} to {self._digits(self.high)}"
        details = f"{100 * self.level:g}% interval {interval}, n = {self.n:,}"
        return f"{self._digits(self.value)} ({details})"


def _squares(values: Floats) -> Floats:
    """Terms whose mean is the sample variance."""
    return np.square(centred(values)[1]) * len(values) / (len(values) - 1)


def _require_spread(**columns: Floats) -> None:
    for name, values in columns.items():
        if values.min() == values.max():
            raise ValueError(f"{name} is constant, so there is no variance to divide by")


def variance(x: ArrayLike, *, level: float = 0.95) -> Estimate:
    r"""The sample variance :math:`S^2`, with a standard error from the fourth moment.

    Examples
    --------
    >>> vr.variance(vr.Streams(seed=1, n=10_000)["u"].uniform()).covers(1 / 12)
    True
    """
    values = observations("x", x, least=4)
    return Estimate.from_stderr(
        *mean_and_stderr(_squares(values)), len(values) - 1, len(values), level
    )


def variance_ratio(x: ArrayLike, y: ArrayLike, *, level: float = 0.95) -> RatioEstimate:
    """Var(X) / Var(Y). With the crude response as `x`, a ratio above 1 is a gain.

    Samples of one length may come from the same replications, row for row. Samples of different
    lengths must be independent.

    Examples
    --------
    >>> u = vr.Streams(seed=1, n=10_000)["u"].uniform(size=2)
    >>> vr.variance_ratio(u[:, 0], u.mean(axis=1)).covers(2)
    True
    """
    level = confidence_level(level)
    first, second = observations("x", x, least=4), observations("y", y, least=4)
    _require_spread(x=first, y=second)
    top, bottom = _squares(first), _squares(second)
    value = float(top.mean() / bottom.mean())
    top, bottom = top / top.mean(), bottom / bottom.mean()
    if len(top) == len(bottom):
        log_error = mean_and_stderr(top - bottom)[1]
    else:
        log_error = math.hypot(mean_and_stderr(top)[1], mean_and_stderr(bottom)[1])
    n = min(len(top), len(bottom))
    factor = math.exp(t_multiplier(n - 1, level) * log_error)
    low, high = value / factor, value * factor
    return RatioEstimate(value, value * log_error, n - 1.0, low, high, (high - low) / 2, level, n)


def correlation(x: ArrayLike, y: ArrayLike, *, level: float = 0.95) -> Estimate:
    """The sample correlation of matched observations.

    Examples
    --------
    >>> u = vr.Streams(seed=1, n=10_000)["u"].uniform()
    >>> vr.correlation(np.log(u), np.log(1 - u)).covers(1 - np.pi**2 / 6)
    True
    """
    first, second = pairs(x, y, least=4)
    _require_spread(x=first, y=second)
    a, b = (deviations / deviations.std() for _, deviations in map(centred, (first, second)))
    value = float(np.clip(np.mean(a * b), -1, 1))
    stderr = mean_and_stderr(a * b - value * (a**2 + b**2) / 2)[1]
    return Estimate.from_stderr(value, stderr, len(a) - 2, len(a), level)
