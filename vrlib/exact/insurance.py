"""The total of a Poisson number of exponential claims. Given k claims, it is gamma."""

import math

import numpy as np
from scipy import special

from vrlib.arguments import Floats, nonnegative_number, positive_number


def stretch(tilt: float, mean_claim: float) -> float:
    """The factor by which a tilt multiplies both the claim rate and the mean claim."""
    limit = 1 / positive_number("mean_claim", mean_claim)
    if nonnegative_number("tilt", tilt) * mean_claim >= 1:
        raise ValueError(
            f"tilt must be below 1 / mean_claim = {limit:g}, or the tilted claims have no "
            f"distribution; it is {tilt}"
        )
    return 1 / (1 - tilt * mean_claim)


def _counts(level: float, claim_rate: float, mean_claim: float) -> tuple[Floats, Floats, float]:
    """The numbers of claims that matter, their probabilities, and the level in mean claims."""
    rate = positive_number("claim_rate", claim_rate)
    x = level / positive_number("mean_claim", mean_claim)
    # A total far in the tail most often comes from about sqrt(rate * x) claims.
    centre = max(rate, math.sqrt(rate * x))
    reach = 15 * math.sqrt(centre) + 40  # counts further off add less than a rounding error
    fewest = max(1, math.floor(centre - reach))
    k = np.arange(fewest, centre + reach, dtype=float)
    log_chances = k * math.log(rate) - rate - special.gammaln(k + 1)
    return k, np.exp(log_chances), x


def tail_probability(level: float, *, claim_rate: float = 5.0, mean_claim: float = 1.0) -> float:
    """The probability that a year's claims total more than `level`.

    Examples
    --------
    >>> from vrlib.exact.insurance import tail_probability
    >>> round(tail_probability(0, claim_rate=1), 4)  # any claim at all: 1 - 1/e
    0.6321
    """
    k, chances, x = _counts(nonnegative_number("level", level), claim_rate, mean_claim)
    return float(chances @ special.gammaincc(k, x))


def cost_moments(
    retention: float, *, claim_rate: float = 5.0, mean_claim: float = 1.0
) -> tuple[float, float]:
    """The mean and the variance of the part of a year's claims that exceeds `retention`.

    Examples
    --------
    >>> from vrlib.exact.insurance import cost_moments
    >>> [round(moment, 6) for moment in cost_moments(0)]
    [5.0, 10.0]
    """
    k, chances, x = _counts(nonnegative_number("retention", retention), claim_rate, mean_claim)
    # E(S^j; S > x) for j = 0, 1 and 2, where S is gamma with shape k and scale 1.
    s0 = chances @ special.gammaincc(k, x)
    s1 = chances @ (k * special.gammaincc(k + 1, x))
    s2 = chances @ (k * (k + 1) * special.gammaincc(k + 2, x))
    mean = s1 - x * s0
    mean_square = s2 - 2 * x * s1 + x**2 * s0
    variance = mean_square - mean**2
    return float(mean * mean_claim), float(variance * mean_claim**2)


def tilted_variance(
    level: float, tilt: float, *, claim_rate: float = 5.0, mean_claim: float = 1.0
) -> float:
    r"""The variance of one importance-sampling run that estimates `tail_probability`.

    The second moment is :math:`E(L; S > \text{level})` under the true distribution. That is a
    constant times the same tail probability under the opposite tilt. A variance too large for a
    float is returned as infinity.

    Examples
    --------
    >>> from vrlib.exact.insurance import tilted_variance
    >>> tilted_variance(32, tilt=0) / tilted_variance(32, tilt=0.6) > 100_000
    True
    """
    p = tail_probability(level, claim_rate=claim_rate, mean_claim=mean_claim)
    up = stretch(tilt, mean_claim)
    down = 1 / (1 + tilt * mean_claim)
    opposite = tail_probability(level, claim_rate=claim_rate * down, mean_claim=mean_claim * down)
    if opposite == 0:
        raise ValueError(f"level={level:g} is too far in the tail for a float; lower it")
    log_second_moment = claim_rate * (up + down - 2) + math.log(opposite)
    with np.errstate(over="ignore"):
        return float(np.exp(log_second_moment) - p**2)
