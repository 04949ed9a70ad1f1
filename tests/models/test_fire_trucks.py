import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vrlib as vr
from tests.helpers import agrees
from vrlib.exact.fire_trucks import solve
from vrlib.models import FireTrucks


@pytest.mark.parametrize("town", [FireTrucks(), FireTrucks(serious=0.5, stations=(3, 9, 9))])
def test_every_estimator_agrees_with_the_markov_chain(town):
    runs = vr.replicate(town, n=4000, seed=1)
    fires = town.calls * town.serious
    for values in (runs["observed"] / fires, runs["expected"] / fires, runs["conditioned"]):
        estimate = vr.mean(values)
        assert agrees(estimate, solve(town).mean)


def test_calls_meet_each_state_as_often_as_the_chain_says():
    town = FireTrucks(serious=0.2)
    states = town.log(vr.Streams(seed=2, n=2000)).state
    for state, probability in enumerate(solve(town).states):
        estimate = vr.mean(np.mean(states == state, axis=1))
        assert agrees(estimate, probability)


def test_four_calls_worked_on_paper():
    town = FireTrucks(stations=(1, 7, 10), districts=(0, 9), shares=(0.5, 0.5), calls=4, warmup=0)
    uniforms = {
        "calls": -np.expm1(-np.array([10, 10, 10, 30]) / 60),
        "districts": [0.9, 0.9, 0.1, 0.1],
        "severity": [0.5, 0.999, 0.5, 0.999],
        "busy": -np.expm1(-np.array([25, 99, 90, 15, 99, 99, 99, 99]) / 45),
    }
    log = town.log({name: vr.Stream.from_uniforms([u]) for name, u in uniforms.items()})
    # Truck 2 goes; then trucks 1 and 0; then none is in; then trucks 0 and 2 are back.
    assert log.state.tolist() == [[0, 4, 7, 2]]
    assert log.response.tolist() == [[1, 8, 20, 10]]


@given(st.lists(st.integers(0, 16), min_size=2, max_size=6), st.integers(0, 99))
def test_with_one_district_the_state_settles_the_response(stations, seed):
    town = FireTrucks(stations=stations, districts=[5], shares=[1], serious=0.5, calls=30)
    runs = town(vr.Streams(seed, n=3))
    np.testing.assert_allclose(runs["observed"], runs["expected"])


def test_results_do_not_depend_on_the_batch():
    alone = vr.replicate(FireTrucks(), n=1, seed=3, first=170)
    assert alone.equals(vr.replicate(FireTrucks(), n=300, seed=3).loc[[170]])


@pytest.mark.parametrize(
    "bad",
    [
        {"stations": (1,)},
        {"stations": tuple(range(11))},
        {"stations": 4},
        {"districts": (0, 3, 6, 9, 12, np.nan)},
        {"shares": (0.5, 0.5)},
        {"shares": (0.1,) * 6},
        {"mean_gap": 0},
        {"serious": 1.5},
        {"outside": 10},
        {"calls": 0},
        {"warmup": -1},
    ],
)
def test_impossible_parameters_are_named(bad):
    with pytest.raises((TypeError, ValueError), match=next(iter(bad))):
        FireTrucks(**bad)
