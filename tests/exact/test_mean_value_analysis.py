import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vrlib.exact.mean_value_analysis import solve

COMPUTER = {
    "terminals": 15,
    "mean_think": 100,
    "mean_services": [1, 1.39, 12.5],
    "visits": [5, 3.6, 0.4],
}


def test_the_computer_model():
    exact = solve(**COMPUTER)
    np.testing.assert_allclose(exact.delays, [1.0472, 1.4577, 13.0899], atol=5e-5)
    assert exact.response_time == pytest.approx(30.724, abs=5e-4)


@given(st.integers(1, 6), st.floats(0.1, 20), st.lists(st.floats(0.1, 5), min_size=1, max_size=3))
def test_agrees_with_the_product_form_summed_over_all_states(terminals, think, services):
    visits = np.arange(1, len(services) + 1) / 2
    counts = product(range(terminals + 1), repeat=len(services))
    states = np.array([state for state in counts if sum(state) <= terminals])
    thinking = terminals - states.sum(axis=1)
    weights = np.prod((visits * services) ** states, axis=1) * think**thinking
    weights /= [math.factorial(count) for count in thinking]
    weights /= weights.sum()
    exact = solve(terminals=terminals, mean_think=think, mean_services=services, visits=visits)
    np.testing.assert_allclose(exact.present, weights @ states)
    assert exact.throughput == pytest.approx(weights @ thinking / think)


@pytest.mark.parametrize(
    "bad",
    [
        {"terminals": 0},
        {"mean_think": -1},
        {"mean_services": [1, 2]},
        {"mean_services": [1, np.nan, 1]},
        {"visits": 3},
        {"visits": [0, 0, 0]},
    ],
)
def test_impossible_parameters_are_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        solve(**COMPUTER | bad)
