import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from vrlib.exact.newsvendor import best_order, critical_ratio, expected_profit

PRICES = {"cost": 4, "revenue": 10, "salvage": 2}
GAMMA = stats.gamma(4, scale=25)


def test_gamma_demand_against_its_closed_form():
    q = np.array([[0, 1, 60], [127.7, 400, 1e6]])
    sales = 100 * stats.gamma(5, scale=25).cdf(q) + q * GAMMA.sf(q)
    np.testing.assert_allclose(expected_profit(q, GAMMA, **PRICES), 8 * sales - 2 * q, atol=1e-7)


def test_orders_below_inside_and_above_the_range_of_demand():
    profits = expected_profit([20, 100, 500], stats.uniform(50, 100), **PRICES)
    np.testing.assert_allclose(profits, [120, 8 * 87.5 - 200, 800 - 1000])


@pytest.mark.parametrize("demand", [stats.poisson(6), stats.randint(3, 9), stats.geom(0.2)])
@pytest.mark.parametrize("order", [0, 2, 5.5, 7, 300])
def test_discrete_demand_against_a_direct_sum(demand, order):
    d = np.arange(500)
    profit = 10 * np.minimum(d, order) + 2 * np.maximum(order - d, 0) - 4 * order
    assert expected_profit(order, demand, **PRICES) == pytest.approx(demand.pmf(d) @ profit)


@pytest.mark.parametrize("shift", [0, 1.5])
def test_a_table_of_demands_that_are_not_whole(shift):
    demand = stats.rv_discrete(values=([7.25, 0, 2.5], [0.5, 0.2, 0.3]))(loc=shift)
    sales = shift + np.array([0.3 * 2.5 + 0.5 * 4, 0.3 * 2.5 + 0.5 * 7.25])
    orders = shift + np.array([4, 10])
    np.testing.assert_allclose(expected_profit(orders, demand, **PRICES), 8 * sales - 2 * orders)


@given(st.floats(2.1, 9.9), st.sampled_from([GAMMA, stats.poisson(20)]))
def test_no_neighbour_beats_the_best_order(cost, demand):
    prices = PRICES | {"cost": cost}
    orders = best_order(demand, **prices) + np.array([0, -0.1, 0.1, -1, 1])
    profits = expected_profit(orders, demand, **prices)
    assert profits[0] >= profits.max() - 1e-9


def test_bad_input_is_named():
    with pytest.raises(ValueError, match="salvage < cost < revenue"):
        critical_ratio(cost=1, revenue=10, salvage=2)
    for order in (-1, np.nan, []):
        with pytest.raises(ValueError, match="order"):
            expected_profit(order, GAMMA, **PRICES)
    with pytest.raises(TypeError, match="order"):
        expected_profit("many", GAMMA, **PRICES)
    with pytest.raises(TypeError, match="demand"):
        best_order(stats.gamma, **PRICES)
    with pytest.raises(ValueError, match="demand"):
        best_order(stats.norm(), **PRICES)
