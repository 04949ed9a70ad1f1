import pytest
from hypothesis import given
from hypothesis import strategies as st

from vrlib.exact.inventory import expected_cost


@pytest.mark.parametrize(
    ("s", "S", "known"),
    [
        (20, 40, 125.124),
        (20, 80, 121.346),
        (40, 60, 125.769),
        (40, 100, 131.545),
        (60, 100, 144.195),
    ],
)
def test_agrees_with_a_separate_calculation(s, S, known):
    assert expected_cost(s, S) == pytest.approx(known, abs=0.0005)


@given(s=st.integers(61, 200), gap=st.integers(0, 200))
def test_an_order_in_the_first_month_costs_its_price_and_a_quarter_month_of_holding(s, gap):
    # Each extra item costs 3, and is held from the delivery, which is at 0.75 on average.
    extra = expected_cost(s, s + gap + 200, months=1) - expected_cost(s, s + 200, months=1)
    assert extra == pytest.approx(3.25 * gap, abs=1e-8)


def test_a_first_month_with_no_order_costs_its_mean_level():
    # The level falls from 60 at 25 items a month, and very rarely reaches zero.
    assert expected_cost(20, 40, months=1) == pytest.approx(60 - 25 / 2, abs=1e-3)


def test_topping_up_a_large_stock_every_month():
    # From the second month on: an order of 25 items on average, unless nothing was sold.
    third = 3 * expected_cost(500, 500, months=3) - 2 * expected_cost(500, 500, months=2)
    holding = 500 - 25 * 0.75 - 25 / 2
    assert third == pytest.approx(32 * (1 - 4.539993e-5) + 3 * 25 + holding, abs=1e-7)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((40, 20), "smaller number first"),
        ((-1, 20), "s must be at least 0"),
        ((20, 40, 0), "months must be at least 1"),
        ((20, 10**14), "memory"),
    ],
)
def test_impossible_parameters(arguments, message):
    with pytest.raises(ValueError, match=message):
        expected_cost(*arguments)
