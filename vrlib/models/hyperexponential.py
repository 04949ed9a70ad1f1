"""A time more variable than the exponential, drawn by inversion from one uniform."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from types import SimpleNamespace

import numpy as np
from numpy.typing import ArrayLike

from vrlib.arguments import Floats, finite_number, positive_number, whole_number

_LARGEST_CV = 10
_NEWTON_STEPS = 12  # enough for full accuracy, up to the largest cv
_EXACT_TAIL = 1e-4  # the probability in each tail for which we solve, and do not interpolate
_LONGEST_TIME = 40  # in means of the slow phase; exp(-40) is below the spacing of the uniforms


def _phases(cv: float) -> tuple[tuple[float, float], tuple[float, float]]:
    """The probability and the rate of the quick phase and of the slow one, for a mean of 1."""
    square = cv**2
    imbalance = math.sqrt((square - 1) / (square + 1))
    p = (1 + imbalance) / 2
    q = 1 - p
    return (p, 2 * p), (q, 2 * q)


def _solved(u: Floats, cv: float) -> Floats:
    """Quantiles by Newton's method on -ln P(X > x), which is concave: no step overshoots."""
    (p, quick), (q, slow) = _phases(cv)
    target = -np.log1p(-u)
    x = np.zeros_like(u)
    for _ in range(_NEWTON_STEPS):
        # P(X > x) = exp(-slow * x) * (1 + faded), a form that stays accurate near x = 0.
        faded = p * np.expm1((slow - quick) * x)
        shortfall = target - slow * x + np.log1p(faded)
        slope = (quick * (p + faded) + slow * q) / (1 + faded)
        x += shortfall / slope
    return x


@lru_cache(maxsize=32)
def _interpolated(cv: float) -> Callable[[Floats], Floats]:
    """A polynomial stand-in for `_solved`, good to 1e-13 in U and far quicker."""
    from scipy.stats.sampling import NumericalInversePolynomial

    (p, quick), (q, slow) = _phases(cv)

    def density(x: float) -> float:
        quick_part = p * quick * math.exp(-quick * x)
        slow_part = q * slow * math.exp(-slow * x)
        return quick_part + slow_part

    polynomial = NumericalInversePolynomial(
        SimpleNamespace(pdf=density),
        center=1.0,
        domain=(0, _LONGEST_TIME / slow),
        u_resolution=1e-13,
        random_state=0,
    )
    return polynomial.ppf


@dataclass(frozen=True, kw_only=True)
class Hyperexponential:
    """A mixture of two exponentials with balanced means: each supplies half of the mean.

    The usual sampler picks a phase and then draws a time, which takes two uniforms and is not
    monotone in the first. This one inverts the distribution function, so it suits common and
    antithetic random numbers.

    Parameters
    ----------
    scale
        The mean.
    cv
        The standard deviation over the mean, from 1 (the exponential) to 10.

    Examples
    --------
    >>> from vrlib.models.hyperexponential import Hyperexponential
    >>> service = Hyperexponential(scale=1, cv=2)
    >>> round(service.moment(2), 6)
    5.0
    >>> service.ppf([0.5, 0.99]).round(2).tolist()
    [0.45, 10.75]
    """

    scale: float = 1.0
    cv: float = 2.0

    def __post_init__(self) -> None:
        positive_number("scale", self.scale)
        if not 1 <= finite_number("cv", self.cv) <= _LARGEST_CV:
            raise ValueError(
                f"cv must be from 1 to {_LARGEST_CV}, not {self.cv}; "
                "outside that range use stats.gamma(1 / cv**2, scale=mean * cv**2)"
            )

    def support(self) -> tuple[float, float]:
        """The least and the greatest possible time."""
        return 0.0, math.inf

    def moment(self, order: int) -> float:
        """The expected value of the time raised to the power `order`."""
        k = whole_number("order", order)
        terms = [p * (self.scale / rate) ** k for p, rate in _phases(self.cv)]
        return math.factorial(k) * sum(terms)

    def ppf(self, u: ArrayLike) -> Floats:
        """The quantiles at `u`, for 0 ≤ u < 1."""
        levels = np.atleast_1d(np.asarray(u, dtype=float))
        # The polynomial loses relative accuracy in the tails, and rare events live there.
        middle = (levels > _EXACT_TAIL) & (levels < 1 - _EXACT_TAIL)
        tails = ~middle
        extreme = levels[tails]
        if not ((extreme >= 0) & (extreme < 1)).all():
            raise ValueError("u must be at least 0 and below 1")
        times = _interpolated(self.cv)(levels)
        times[tails] = _solved(extreme, self.cv)
        return self.scale * times.reshape(np.shape(u))
