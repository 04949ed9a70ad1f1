import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from vrlib.exact.fire_trucks import solve
from vrlib.models import FireTrucks


@given(st.lists(st.integers(0, 16), min_size=2, max_size=5), st.floats(1, 300))
def test_with_no_serious_fires_the_number_out_follows_erlangs_law(stations, mean_busy):
    states = solve(FireTrucks(stations=stations, mean_busy=mean_busy, serious=0)).states
    out = np.bincount([state.bit_count() for state in range(len(states))], weights=states)
    erlang = stats.poisson.pmf(np.arange(len(stations) + 1), mean_busy / 60)
    np.testing.assert_allclose(out, erlang / erlang.sum(), atol=1e-12)


def test_two_trucks_solved_on_paper():
    town = FireTrucks(stations=[1, 4], districts=[0], shares=[1], mean_busy=30, serious=0.2)
    # With load a = 0.5, the states with 0, 1 and 2 out weigh 1, a and a(a + 0.2) / 2.
    both_in = 1 / (1 + 0.5 + 0.175)
    exact = solve(town)
    assert exact.mean == pytest.approx(4 * both_in + 20 * (1 - both_in))
    assert exact.variance == pytest.approx(16**2 * both_in * (1 - both_in))
    assert exact.later_than(4) == pytest.approx(1 - both_in)
    assert exact.later_than(20) == 0


def test_a_limit_that_is_not_a_number_is_refused():
    with pytest.raises(ValueError, match="minutes"):
        solve(FireTrucks()).later_than(np.nan)
