import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate

from vrlib.exact import mmc
from vrlib.exact.next_delay import next_delay_moments


@pytest.mark.parametrize(("delay", "s", "g"), [(0, 0.9, 1), (2.5, 0.9, 1), (1, 3, 0.4), (7, 2, 5)])
@pytest.mark.parametrize("power", [1, 2])
def test_moments_match_integration_over_service_and_gap(delay, s, g, power):
    def integrand(gap, service):
        return (delay + service - gap) ** power * np.exp(-service / s - gap / g) / (s * g)

    known, _ = integrate.dblquad(integrand, 0, 40 * s, 0, lambda service: delay + service)
    moments = next_delay_moments(delay, mean_service=s, mean_interarrival=g)
    assert moments[power - 1] == pytest.approx(known, rel=1e-7)


def test_the_second_customer_agrees_with_the_markov_chain():
    times = {"mean_service": 1.3, "mean_interarrival": 0.7}
    assert next_delay_moments(0, **times)[0] == pytest.approx(mmc.expected_delays(**times)[1])


@settings(max_examples=50, deadline=None)
@given(st.floats(0, 100), st.floats(0.1, 10), st.floats(0.1, 10))
def test_stopping_at_zero_raises_the_mean_and_lowers_the_variance(delay, s, g):
    mean, square = next_delay_moments(delay, mean_service=s, mean_interarrival=g)
    assert mean >= max(delay + s - g, 0) - 1e-9
    assert 0 < square - mean**2 <= s**2 + g**2 + 1e-9


@pytest.mark.parametrize("delay", [-0.1, np.nan, np.inf])
def test_an_impossible_delay_is_refused(delay):
    with pytest.raises(ValueError, match="delay must"):
        next_delay_moments([1.0, delay], mean_service=0.9)


@pytest.mark.parametrize("name", ["mean_service", "mean_interarrival"])
def test_a_mean_of_zero_is_refused(name):
    with pytest.raises(ValueError, match=name):
        next_delay_moments(1.0, **{"mean_service": 0.9, name: 0})
