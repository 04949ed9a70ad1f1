import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vrlib as vr
from tests.estimators.helpers import suspect


def data(seed=0, n=21):
    rng = np.random.default_rng(seed)
    controls = pd.DataFrame(rng.uniform(-1, 1, size=(n, 3)), columns=["a", "b", "c"])
    return (np.exp(controls["a"]) - 2 * controls["b"] + rng.normal(size=n)).to_numpy(), controls


def least_squares(x, controls):
    design = np.column_stack([np.ones(len(x)), controls])
    fit, (squares,), *_ = np.linalg.lstsq(design, x)
    return fit, np.sqrt(squares / (len(x) - 4) * np.linalg.inv(design.T @ design)[0, 0])


@given(st.integers(0, 10**6))
def test_regression_is_the_intercept_of_least_squares(seed):
    x, controls = data(seed)
    fit, stderr = least_squares(x, controls)
    estimate = vr.control_variates(x, controls + 5, [5, 5, 5])
    assert (estimate.value, *estimate.coefficients) == pytest.approx(fit)
    assert (estimate.stderr, estimate.df) == pytest.approx((stderr, 17))


@given(st.integers(0, 10**6))
def test_the_jackknife_matches_n_refits(seed):
    x, controls = data(seed)
    left_out = [least_squares(np.delete(x, j), controls.drop(j))[0][0] for j in range(21)]
    expected = vr.mean(21 * least_squares(x, controls)[0][0] - 20 * np.array(left_out))
    estimate = vr.control_variates(x, controls, [0, 0, 0], "jackknife")
    assert (estimate.low, estimate.high) == pytest.approx((expected.low, expected.high))


def test_splitting_uses_the_other_halfs_coefficients():
    x, controls = data()
    early, late = least_squares(x[:10], controls[:10])[0], least_squares(x[10:], controls[10:])[0]
    adjusted = np.r_[x[:10] - controls[:10] @ late[1:], x[10:] - controls[10:] @ early[1:]]
    estimate = vr.control_variates(x, controls, [0, 0, 0], "split")
    assert estimate.low == pytest.approx(vr.mean(adjusted).low)


def test_fixed_coefficients_by_position_or_by_name():
    x, controls = data()
    expected = vr.mean(x - (controls - [0.1, 0, 0]) @ [1, -2, 0]).low
    assert vr.control_variates(x, controls, [0.1, 0, 0], [1, -2, 0]).low == pytest.approx(expected)
    named = {"means": {"c": 0, "b": 0, "a": 0.1}, "coefficients": {"b": -2, "a": 1, "c": 0}}
    assert vr.control_variates(x, controls, **named).low == pytest.approx(expected)


def test_the_controls_units_and_offsets_do_not_matter():
    x, controls = data()
    controls = (controls * 2**20).round() / 2**20
    moved = vr.control_variates(x, controls * [1e-12, 1e12, 1] + [0, 0, 2**30], [0, 0, 2**30])
    assert moved.low == pytest.approx(vr.control_variates(x, controls, [0, 0, 0]).low, rel=1e-11)


def test_a_miscentred_control_is_named():
    x, controls = data(n=1000)
    with suspect("control 'b'.*declared mean 0.2"):
        vr.control_variates(x, controls, [0, 0.2, 0])


def test_a_rare_control_seen_too_seldom_by_chance_draws_no_warning():
    control = np.arange(500) < 2
    assert vr.control_variates(data(n=500)[0], control, 0.02).n == 500
    with suspect("declared mean 0.2"):
        vr.control_variates(data(n=500)[0], control, 0.2)


def test_a_perfect_fit_draws_a_warning():
    with suspect("account for the response exactly"):
        assert vr.control_variates([0, 1] * 50, [0, 1] * 50, 0.4).value == pytest.approx(0.4)


X, CONTROLS = data()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((X, CONTROLS.assign(b=0.1), [0, 0.1, 0]), r"\['b'\] are constant"),
        ((X, CONTROLS.eval("d = a - 2 * c"), [0] * 4), r"\['a', 'c', 'd'\] are collinear"),
        ((X, CONTROLS.eval("d = a + 1e9"), [0, 0, 0, 1e9]), r"\['a', 'd'\] are collinear"),
        ((X, CONTROLS.assign(c=np.nan), [0] * 3), "control 'c' holds 21 NaN"),
        ((X, CONTROLS, [0, 0]), "each of the 3 controls"),
        ((X, CONTROLS, {"a": 0}), r"no entry for controls \['b', 'c'\]"),
        ((X, CONTROLS[:-1], [0] * 3), "same length"),
        ((X[:4], CONTROLS[:4], [0] * 3), "at least 5 observations"),
        ((X[:7], CONTROLS[:7], [0] * 3, "split"), "at least 8 observations"),
        ((X, CONTROLS, [0] * 3, "jacknife"), "Did you mean 'jackknife'"),
        ((X, np.arange(21) == 3, 0.05, "jackknife"), "without observation 3"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(ValueError, match=message):
        vr.control_variates(*arguments)
