import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import vrlib as vr
from tests.helpers import agrees
from vrlib.exact.newsvendor import expected_profit
from vrlib.models import Newsvendor


def test_a_slow_day_and_a_busy_day():
    streams = {"demand": vr.Stream.from_uniforms([[0.25], [0.75]])}
    days = Newsvendor(order=100, demand=stats.uniform(0, 200))(streams)
    assert days["demand"].tolist() == [50, 150]
    assert days["profit"].tolist() == [500 + 100 - 400, 1000 - 400]


@pytest.mark.parametrize("demand", [stats.gamma(4, scale=25), stats.poisson(110)])
def test_the_mean_profit_is_the_exact_one(demand):
    prices = {"cost": 3, "revenue": 7, "salvage": -1}
    runs = vr.replicate(Newsvendor(order=112.5, demand=demand, **prices), 100_000, seed=1)
    estimate = vr.mean(runs["profit"])
    assert agrees(estimate, expected_profit(112.5, demand, **prices))


def test_results_do_not_depend_on_the_batch():
    stall = Newsvendor(order=120)
    assert vr.replicate(stall, 3, seed=1, first=7).equals(vr.replicate(stall, 10, seed=1).tail(3))


@given(st.integers(0, 10**6), st.floats(0, 300), st.floats(1, 50))
def test_on_common_demand_the_profit_is_concave_in_the_order(seed, order, step):
    low, middle, high = (
        Newsvendor(order=order + k * step)(vr.Streams(seed, 20))["profit"] for k in range(3)
    )
    assert np.all(middle >= (low + high) / 2 - 1e-9)


@pytest.mark.parametrize(
    ("name", "value", "error"),
    [
        ("order", -1, ValueError),
        ("order", [1, 2], TypeError),
        ("cost", 10, ValueError),
        ("revenue", 3, ValueError),
        ("salvage", 4, ValueError),
        ("demand", stats.norm(100, 50), ValueError),
        ("demand", 100, TypeError),
    ],
)
def test_impossible_parameters_are_named(name, value, error):
    with pytest.raises(error, match=name):
        Newsvendor(**{"order": 100, name: value})
