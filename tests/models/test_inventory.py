import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vrlib as vr
from tests.helpers import agrees
from tests.oracles.peers import inventory as peer
from vrlib.exact.inventory import expected_cost
from vrlib.models import Inventory

POLICIES = [(20, 40), (20, 80), (40, 60), (40, 100), (60, 100)]
DEMANDS = ["demand_times", "demand_sizes"]


@given(
    s=st.integers(0, 90),
    gap=st.integers(0, 90),
    months=st.integers(1, 120),
    seed=st.integers(0, 99),
)
def test_agrees_with_simpy_on_the_same_inputs(s, gap, months, seed):
    model = Inventory(s, s + gap, months)
    (times,), (sizes,), (lags,) = model.inputs(vr.Streams(seed, 1))
    demands, unused = zip(np.diff(times, prepend=0), sizes, strict=True), iter(lags)
    result = model(vr.Streams(seed, 1))
    assert result["cost"][0] == pytest.approx(peer.cost(demands, unused, s, s + gap, months))
    assert result["orders"][0] == months - len(list(unused))


@pytest.mark.parametrize("arguments", [*POLICIES, (0, 0), (70, 70, 3), (5, 300, 24)])
def test_agrees_with_the_exact_cost(arguments):
    cost = vr.mean(vr.replicate(Inventory(*arguments), n=1000, seed=1)["cost"])
    assert agrees(cost, expected_cost(*arguments))


def test_the_peers_own_draws_give_the_exact_cost():
    cost = vr.mean([peer.replication(seed) for seed in range(100)])
    assert agrees(cost, expected_cost(20, 40))


@pytest.mark.parametrize(
    ("common", "known"),
    [(False, [28.97, 25.85, 23.69, 22.65]), (DEMANDS, [4.37, 5.29, 7.01, 7.93])],
)
def test_variances_agree_with_a_separate_long_run(common, known):
    models = {index: Inventory(*policy) for index, policy in enumerate(POLICIES)}
    runs = vr.compare(models, n=1000, seed=1, response="cost", common=common)
    for index, value in enumerate(known, start=1):
        variance = vr.variance(runs[index] - runs[0])
        assert agrees(variance, value)


def test_results_do_not_depend_on_the_batch():
    model = Inventory(20, 40)
    together = vr.replicate(model, n=150, seed=1)
    for j in range(0, 150, 7):
        assert vr.replicate(model, n=1, seed=1, first=j).equals(together.loc[[j]])


def test_a_flood_of_demands_is_not_cut_short():
    # A demand for one item every 0.007 month: 142 of them in the month, where 10 are usual.
    streams = {
        "demand_times": vr.Stream.from_uniforms(np.full((1, 500), 1 - np.exp(-0.07))),
        "demand_sizes": vr.Stream.from_uniforms(np.full((1, 500), 0.1)),
        "lags": vr.Stream.from_uniforms([[0.5]]),
    }
    expected = peer.cost([(0.007, 1)] * 500, iter([0.75]), months=1)
    assert Inventory(20, 40, months=1)(streams)["cost"][0] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ((40, 20), ValueError, "smaller number first"),
        ((-1, 20), ValueError, "s must be at least 0"),
        ((20, 40.5), ValueError, "S must be a whole number"),
        (("20", 40), TypeError, "s must be a number"),
        ((20, 40, 0), ValueError, "months must be at least 1"),
    ],
)
def test_impossible_parameters(arguments, error, message):
    with pytest.raises(error, match=message):
        Inventory(*arguments)


def test_a_run_too_long_for_memory_is_refused():
    with pytest.raises(ValueError, match="memory"):
        vr.replicate(Inventory(20, 40, months=10**12), n=2, seed=1)
