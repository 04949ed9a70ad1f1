import math

import numpy as np
import pytest
from scipy import integrate, special

from vrlib.exact.insurance import cost_moments, tail_probability, tilted_variance

CASES = [(5.0, 1.0, 32.0), (0.2, 3.0, 4.0), (400.0, 0.5, 230.0), (5.0, 1.0, 150.0)]


def beyond(level, rate, mean, function):
    """E(function(S); S > level), from the Bessel form of the total's density."""

    def integrand(s):
        z = 2 * math.sqrt(rate * s / mean)
        density = math.exp(z - rate - s / mean) * special.ive(1, z) * z / (2 * s)
        return function(s) * density

    return integrate.quad(integrand, level, level + 400 * mean, epsabs=0, epsrel=1e-10)[0]


@pytest.mark.parametrize(("rate", "mean", "level"), CASES)
def test_against_integrals_of_the_density(rate, mean, level):
    world, tilt = {"claim_rate": rate, "mean_claim": mean}, 0.3 / mean
    p, first, second = (
        beyond(level, rate, mean, lambda s, j=j: (s - level) ** j) for j in range(3)
    )
    weight = beyond(level, rate, mean, lambda s: math.exp(rate * 0.3 / 0.7 - tilt * s))
    np.testing.assert_allclose(
        [tail_probability(level, **world), *cost_moments(level, **world)],
        [p, first, second - first**2],
        rtol=1e-7,
    )
    np.testing.assert_allclose(tilted_variance(level, tilt, **world), weight - p**2, rtol=1e-7)


def test_an_enormous_variance_is_infinite():
    assert tilted_variance(32, 0.9999) == math.inf


def test_bad_arguments_are_named():
    with pytest.raises(ValueError, match="level"):
        tail_probability(-1)
    with pytest.raises(ValueError, match="claim_rate"):
        cost_moments(1, claim_rate=0)
    with pytest.raises(ValueError, match="too far in the tail"):
        tilted_variance(5000, 0.9)
