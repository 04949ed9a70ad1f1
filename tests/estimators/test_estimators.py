import dataclasses

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import vrlib as vr
from tests.estimators.helpers import suspect

X, Y, W = np.random.default_rng(0).integers(1, 2**20, size=(3, 40)) / 2**20
GROUPS = np.arange(40) % 2
POLICY_1 = [126.97, 124.31, 126.68, 122.66, 127.23]
POLICY_2 = [118.21, 120.22, 122.45, 122.68, 119.40]

ESTIMATORS = {
    "mean": lambda x, **k: vr.mean(x, **k),
    "paired": lambda x, **k: vr.paired(x, Y, **k),
    "welch": lambda x, **k: vr.welch(x, Y, **k),
    "antithetic": lambda x, **k: vr.antithetic(x, Y, **k),
    "regression": lambda x, **k: vr.control_variates(x, Y, 0.5, **k),
    "jackknife": lambda x, **k: vr.control_variates(x, Y, 0.5, "jackknife", **k),
    "split": lambda x, **k: vr.control_variates(x, Y, 0.5, "split", **k),
    "stratified": lambda x, **k: vr.stratified(x, GROUPS, {0: 0.3, 1: 0.7}, **k),
    "importance": lambda x, **k: vr.importance(x, np.ones(40), **k),
    "variance": lambda x, **k: vr.variance(x, **k),
    "variance_ratio": lambda x, **k: vr.variance_ratio(x, Y, **k),
    "correlation": lambda x, **k: vr.correlation(x, Y, **k),
}
each_estimator = pytest.mark.parametrize("estimator", ESTIMATORS.values(), ids=ESTIMATORS)


def ends(estimate):
    return estimate.low, estimate.high


def test_laws_inventory_intervals():
    assert ends(vr.paired(POLICY_1, POLICY_2, level=0.9)) == pytest.approx((1.65, 8.31), abs=0.005)
    welch = vr.welch(POLICY_1, POLICY_2, level=0.9)
    assert (*ends(welch), welch.df) == pytest.approx((2.66, 7.30, 7.99), abs=0.005)


@pytest.mark.filterwarnings("ignore::vrlib.SuspectResultWarning")
@given(st.integers(0, 10**6), st.integers(2, 30), st.floats(0.5, 0.999))
def test_t_intervals_agree_with_scipy(seed, n, level):
    x, y = np.random.default_rng(seed).lognormal(size=(2, n))
    for ours, theirs in [
        (vr.mean(x, level=level), stats.ttest_1samp(x, 0)),
        (vr.paired(x, y, level=level), stats.ttest_rel(x, y)),
        (vr.welch(x, Y, level=level), stats.ttest_ind(x, Y, equal_var=False)),
        (vr.antithetic(x, y, level=level), stats.ttest_1samp((x + y) / 2, 0)),
    ]:
        assert ends(ours) == pytest.approx(tuple(theirs.confidence_interval(level)))


def test_stratified_by_hand():
    estimate = vr.stratified([1, 3, 10, 14, 18], list("aabbb"), {"a": 0.75, "b": 0.25, "c": 0})
    a, b = 0.75**2 * 2 / 2, 0.25**2 * 16 / 3
    expected = 5, np.sqrt(a + b), (a + b) ** 2 / (a**2 + b**2 / 2)
    assert (estimate.value, estimate.stderr, estimate.df) == pytest.approx(expected)


def test_pairwise_splits_the_error_among_its_intervals():
    frame = pd.DataFrame({"x": X, "y": Y, "w": W})
    every, against = vr.pairwise(frame, level=0.94), vr.pairwise(frame, "y", level=0.94)
    assert list(every.index) == [("y", "x"), ("w", "x"), ("w", "y")]
    assert every.loc[("w", "x"), "low"] == pytest.approx(vr.paired(W, X, level=0.98).low)
    assert against.loc[("x", "y"), "low"] == pytest.approx(vr.paired(X, Y, level=0.97).low)


@each_estimator
def test_an_estimate_is_frozen_and_plain_whatever_came_in(estimator):
    estimate = estimator(X)
    assert estimate == estimator(list(X)) == estimator(pd.Series(X)) == estimator(pd.DataFrame(X))
    for name in ("value", "stderr", "df", "low", "high", "half_width", "level"):
        assert type(getattr(estimate, name)) is float
    assert type(estimate.n) is int
    with pytest.raises(dataclasses.FrozenInstanceError):
        estimate.value = 0


@pytest.mark.parametrize("name", sorted(set(ESTIMATORS) - {"antithetic", "paired"}))
def test_a_large_offset_costs_no_accuracy(name):
    # X has 20 binary places, so adding 2**32 rounds nothing and any change is the estimator's.
    assert ESTIMATORS[name](X + 2**32).stderr == pytest.approx(
        ESTIMATORS[name](X).stderr, rel=1e-12
    )


def test_a_shared_offset_leaves_a_difference_alone():
    for difference in (vr.paired, vr.welch):
        assert ends(difference(X + 2**32, Y + 2**32)) == pytest.approx(
            ends(difference(X, Y)), 1e-12
        )
    assert vr.antithetic(X + 2**30, Y + 2**30).stderr == pytest.approx(vr.antithetic(X, Y).stderr)


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_extreme_scales(scale):
    assert vr.mean(X * scale).stderr / scale == pytest.approx(vr.mean(X).stderr)


@pytest.mark.parametrize(
    ("value", "half_width", "text"),
    [
        (4.134184, 0.0571, "4.134 ± 0.057"),
        (4.134184, 0.0998, "4.13 ± 0.10"),
        (123456.7, 2345, "123,500 ± 2,300"),
        (-0.0001, 0.5, "0.00 ± 0.50"),
        (2.86651e-7, 3.1e-9, "2.867e-07 ± 3.1e-09"),
        (2.5, 0, "2.5 ± 0"),
    ],
)
def test_an_estimate_prints_the_digits_its_error_justifies(value, half_width, text):
    assert f"{vr.Estimate(value, 1, 9, 0, 0, half_width, 0.95, 10)}" == text


@each_estimator
@pytest.mark.parametrize(
    ("data", "level", "message"),
    [
        (np.where(np.arange(40) == 7, np.nan, X), 0.95, "NaN or infinite.*index 7"),
        (np.where(np.arange(40) == 7, np.inf, X), 0.95, "NaN or infinite"),
        (np.ma.masked_greater(X, 0.9), 0.95, "NaN or infinite"),
        ([1.0], 0.95, "at least . observations"),
        (["a"] * 40, 0.95, "one number per replication"),
        (np.ones((40, 2)), 0.95, "pick one column"),
        (X, 95, "write level=0.95"),
    ],
)
def test_bad_data(estimator, data, level, message):
    with pytest.raises((TypeError, ValueError), match=message):
        estimator(data, level=level)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: vr.paired(X, Y[:-1]), "same length, not 40 and 39"),
        (lambda: vr.antithetic(X[:3], Y), "same length"),
        (lambda: vr.paired(pd.Series(X), pd.Series(Y).sort_values()), "wrong replications"),
        (lambda: vr.stratified(X, GROUPS, {0: 0.5, 1: 0.6}), "total is 1.1"),
        (lambda: vr.stratified(X, GROUPS, {0: 0.5, 1: 0.4, 2: 0.1}), "stratum 2 is empty"),
        (lambda: vr.stratified([1, 2, 3], [0, 0, 1], {0: 0.5, 1: 0.5}), "1 has one observation"),
        (lambda: vr.stratified(X, GROUPS, {0: 1.0}), "no probability above 0: 1"),
        (lambda: vr.stratified(X, GROUPS, [0.5, 0.5]), "must map each stratum"),
        (lambda: vr.importance(X, -W), "weights must be 0 or more"),
        (lambda: vr.pairwise({"x": X}), "two or more columns"),
        (lambda: vr.pairwise({"x": X, "y": Y}, "z"), "not a column"),
        (lambda: vr.variance_ratio(X, np.ones(40)), "y is constant"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


def test_an_event_never_seen_draws_a_warning():
    with suspect("all 50 observations equal 0"):
        vr.mean(np.zeros(50))
    with suspect("none of the 50 runs"):
        vr.importance(np.zeros(50), np.ones(50))


def test_a_bad_tilt_draws_a_warning_and_a_good_one_does_not():
    z = np.random.default_rng(0).normal(size=10_000)

    def tail(shift):
        return vr.importance(z + shift > 5, np.exp(shift**2 / 2 - shift * (z + shift)))

    assert tail(5).effective_n > 1000
    with suspect("a few weights dominate"):
        tail(9)


@pytest.mark.parametrize(
    "container",
    [list, np.array, pd.Series, pd.DataFrame, lambda times: [*times, 2.0]],
)
def test_durations_are_refused_in_any_container(container):
    with pytest.raises(TypeError, match="plain numbers"):
        vr.mean(container([np.timedelta64(1, "m"), np.timedelta64(90, "s")]))


@each_estimator
def test_the_level_sets_the_width(estimator):
    narrow, usual = estimator(X, level=0.8), estimator(X)
    expected = stats.t.ppf(0.9, usual.df) / stats.t.ppf(0.975, usual.df)
    assert narrow.level == 0.8
    assert narrow.half_width / usual.half_width == pytest.approx(expected, rel=0.03)


def test_degrees_of_freedom():
    found = {name: estimator(X).df for name, estimator in ESTIMATORS.items()}
    del found["welch"], found["stratified"]
    assert found == dict.fromkeys(found, 39) | {"regression": 38, "correlation": 38}


@pytest.mark.parametrize(
    ("estimator", "statistic"),
    [
        (vr.correlation, lambda x, y: np.corrcoef(x, y)[0, 1]),
        (vr.variance_ratio, lambda x, y: x.var() / y.var()),
        (lambda x, y: vr.variance(x), lambda x, y: x.var(ddof=1)),
    ],
)
def test_the_delta_method_agrees_with_the_jackknife(estimator, statistic):
    y, noise = np.random.default_rng(0).random((2, 400))
    x = 2 * y + noise
    left_out = [statistic(np.delete(x, j), np.delete(y, j)) for j in range(400)]
    found = estimator(x, y)
    assert found.value == pytest.approx(statistic(x, y))
    assert found.stderr == pytest.approx(np.sqrt(399 * np.var(left_out)), rel=0.02)


def test_a_ratio_of_independent_variances_adds_their_relative_errors():
    top, bottom, found = vr.variance(X), vr.variance(Y[:30]), vr.variance_ratio(X, Y[:30])
    expected = np.hypot(top.stderr / top.value, bottom.stderr / bottom.value)
    assert found.stderr / found.value == pytest.approx(expected, rel=0.06)
