import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import vrlib as vr
from tests.estimators.helpers import suspect
from vrlib.estimators.guard import doubt, pareto_k

U, V = np.random.default_rng(0).random((2, 1000))
HALVES = np.arange(1000) % 2

OF_A_MEAN = {
    "mean": vr.mean,
    "paired": lambda x: vr.paired(x + U, U),
    "welch": lambda x: vr.welch(x, np.zeros(300)),
    "pairwise": lambda x: vr.pairwise({"a": U, "b": x + U}),
    "antithetic": lambda x: vr.antithetic(x + U, 1 - U),
    "regression": lambda x: vr.control_variates(x + U, U, 0.5),
    "jackknife": lambda x: vr.control_variates(x + U, U, 0.5, "jackknife"),
    "split": lambda x: vr.control_variates(x + U, U, 0.5, "split"),
    "fixed": lambda x: vr.control_variates(x + U, U, 0.5, [1.0]),
    "stratified": lambda x: vr.stratified(x, HALVES, {0: 0.5, 1: 0.5}),
    "importance": lambda x: vr.importance(x + 1, np.ones(1000)),
    "self-normalized": lambda x: vr.importance(x, 1 + U / 10, normalize=True),
    "variance": vr.variance,
}
each_estimator = pytest.mark.parametrize("estimator", OF_A_MEAN.values(), ids=OF_A_MEAN)


def events(count, n=1000):
    return (np.arange(n) < count).astype(float)


@each_estimator
@pytest.mark.parametrize(("count", "message"), [(0, "no width"), (3, "from 3 of the")])
def test_one_warning_names_the_cause_and_points_at_the_caller(estimator, count, message):
    with suspect(message) as caught:
        estimator(events(count))
    assert [warning.filename for warning in caught] == [__file__]


@each_estimator
def test_a_common_event_draws_no_warning(estimator):
    estimator((V < 0.05).astype(float))


def test_ten_events_are_enough_and_a_small_sample_needs_only_a_tenth():
    assert doubt(events(9)) and doubt(1 - events(9)) and not doubt(events(10))
    assert doubt(events(2, n=30)) and not doubt(events(3, n=30))


@given(st.integers(0, 10**6), st.sampled_from([-1e200, -1.0, 1e-200, 3.0]))
def test_the_guard_is_blind_to_units_and_sign(seed, factor):
    x = np.random.default_rng(seed).lognormal(0, 1.5, 200)
    assert doubt(x) == doubt(factor * (x + 5))


def test_an_infinite_variance():
    quantiles = (np.arange(5000) + 0.5) / 5000
    with suspect(r"Pareto k = 0\.6"):
        vr.mean(stats.pareto(1.6).ppf(quantiles))


@pytest.mark.parametrize("k", [-0.5, 0.0, 0.3, 0.7, 1.2])
def test_pareto_k_recovers_a_known_shape(k):
    quantiles = (np.arange(10_000) + 0.5) / 10_000
    assert pareto_k(stats.genpareto(k).ppf(quantiles)) == pytest.approx(k, abs=0.03)


def test_pareto_k_needs_a_tail_to_fit():
    assert math.isnan(pareto_k(U[:20])) and math.isnan(pareto_k(events(30)))


def test_a_stratum_that_has_yet_to_see_its_event():
    y = np.where(HALVES, V < 0.5, 0)
    with suspect("all 500 observations of stratum 0 equal 0"):
        vr.stratified(y, HALVES, dict(zip(np.arange(2), [0.98, 0.02], strict=True)))
    # Here an event would hardly matter, and next a constant stratum is of another kind.
    vr.stratified(y, HALVES, {0: 0.5, 1: 0.5})
    vr.stratified(np.where(HALVES, V, -1), HALVES, {0: 0.98, 1: 0.02})


def test_a_small_stratum_may_supply_most_of_the_variance():
    small = np.arange(1000) < 5
    assert vr.stratified(np.where(small, 1000 * U, U), small, {True: 0.5, False: 0.5}).df < 5


def test_a_coefficient_that_rests_on_one_run():
    with suspect("coefficient of control 0 rests on 1 of"):
        vr.control_variates(U + 500 * events(1), events(1), 0.002)


def test_run_until_gives_the_guards_reason():
    with suspect("cap of 1,000 runs: nearly all the variance"):
        vr.run_until(lambda s: s["a"].uniform() < 0.004, seed=1, half_width=1, max_n=1000)


def test_a_variance_stays_above_0_and_a_correlation_below_1():
    spread = vr.variance([1, 2, 1, 2, 30])
    assert 0 < spread.low < spread.value == pytest.approx(math.sqrt(spread.low * spread.high))
    r = vr.correlation([1, 2, 3, 4, 5], [1, 3, 2, 5, 4.5])
    assert r.value + stats.t.ppf(0.975, 3) * r.stderr > 1 > r.high
    assert np.arctanh([r.low, r.high]).mean() == pytest.approx(np.arctanh(r.value))
    assert " to " in f"{r}" and "±" not in repr(r) and "±" in f"{vr.variance(U)}"


def test_the_variance_of_a_fair_coin_has_the_exact_standard_error():
    heads = np.arange(101)
    variances = heads * (100 - heads) / (100 * 99)
    exact = math.sqrt(stats.binom.pmf(heads, 100, 0.5) @ (variances - 0.25) ** 2)
    assert vr.variance(events(50, n=100)).stderr == pytest.approx(exact, rel=0.02)


def test_exact_relations_are_not_doubted():
    assert vr.correlation(U, 1 - U).value == pytest.approx(-1)
    assert vr.variance_ratio(2 * U, U).value == pytest.approx(4)


def test_relations_that_rest_on_rare_events():
    with suspect("together, or apart"):
        vr.correlation(events(100), events(100))
    with suspect("together, or apart"):
        vr.correlation(events(30), events(30)[::-1])
    with suspect("from 3 of the"):
        vr.variance_ratio(U, events(3))
