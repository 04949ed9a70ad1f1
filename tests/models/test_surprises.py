import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import vrlib as vr
from tests.helpers import agrees
from vrlib.exact import mmc
from vrlib.models import Queue
from vrlib.models.surprises import SurpriseQueue


def test_the_delays_are_those_of_the_plain_queue():
    plain = Queue(interarrival=stats.expon(scale=2), service=stats.expon(scale=1.5), customers=30)
    model = SurpriseQueue(mean_interarrival=2, mean_service=1.5, customers=30)
    runs = vr.compare({"plain": plain, "model": model}, n=50, seed=1, response="delay")
    np.testing.assert_allclose(runs["plain"], runs["model"], rtol=1e-12)


def test_a_run_of_three_customers_worked_on_paper():
    model = SurpriseQueue(mean_service=1, customers=3, powers=(2,), decays=(0.5,))
    # With both means 1, the forecasts from d are d + exp(-d) / 2 and d² + 2 - exp(-d).
    weights = np.array([4 / 9, np.exp(-1) / 9])
    first = [2 - 0.5, 3 - (2 + np.exp(-2) / 2)]
    second = [4 - 1, 9 - (6 - np.exp(-2))]
    assert model.controls([[0, 2, 3]]) == {
        "moment 1, power 2, decay 0.5": pytest.approx([weights @ first]),
        "moment 2, power 2, decay 0.5": pytest.approx([weights @ second]),
    }


@pytest.mark.parametrize(("service", "gap"), [(0.9, 1), (0.6, 2), (3, 2)])
def test_every_control_has_mean_zero(service, gap):
    model = SurpriseQueue(mean_service=service, mean_interarrival=gap, customers=20)
    controls = vr.replicate(model, n=40_000, seed=2).drop(columns="delay")
    assert controls.shape[1] == 32
    assert (controls.mean().abs() < 4.5 * controls.sem()).all()


def test_delays_from_another_queue_leave_the_controls_off_centre():
    other = Queue(interarrival=stats.expon(), service=stats.gamma(2, scale=0.45))
    controls = SurpriseQueue().controls(other.delays(*other.times(vr.Streams(seed=3, n=1000))))
    estimate = vr.mean(controls["moment 2, power 1, decay 1"])
    assert estimate.value < -10 * estimate.stderr


def test_separately_fitted_controls_cut_the_variance_about_2500_times():
    pilot = vr.replicate(SurpriseQueue(), n=2000, seed=4)
    runs = vr.replicate(SurpriseQueue(), n=20_000, seed=4, first=2000)
    a = vr.control_variates(pilot.pop("delay"), pilot, np.zeros(32)).coefficients
    x = runs.pop("delay")
    estimate = vr.control_variates(x, runs, np.zeros(32), coefficients=a)
    assert 1900 < (vr.mean(x).stderr / estimate.stderr) ** 2 < 3200
    assert agrees(estimate, mmc.mean_delay(mean_service=0.9))


def test_one_moment_gives_the_first_half_of_the_controls():
    both, one = (vr.replicate(SurpriseQueue(moments=m), n=5, seed=5) for m in (2, 1))
    assert one.equals(both.iloc[:, :17])


@settings(max_examples=15, deadline=None)
@given(st.integers(2, 120), st.integers(0, 8), st.integers(1, 4))
def test_results_do_not_depend_on_the_batch(customers, first, n):
    model = SurpriseQueue(customers=customers)
    whole, part = model(vr.Streams(seed=6, n=12)), model(vr.Streams(seed=6, n=n, first=first))
    for name, values in part.items():
        np.testing.assert_array_equal(values, whole[name][first : first + n])


@pytest.mark.parametrize(
    ("name", "value", "error"),
    [
        ("mean_service", 0, ValueError),
        ("mean_interarrival", "1", TypeError),
        ("customers", 1, ValueError),
        ("moments", 0, ValueError),
        ("moments", 3, ValueError),
        ("powers", (), ValueError),
        ("powers", 2, TypeError),
        ("powers", (1, 1.0001), ValueError),
        ("decays", (-1,), ValueError),
    ],
)
def test_an_impossible_parameter_is_named(name, value, error):
    with pytest.raises(error, match=name):
        SurpriseQueue(**{name: value})


@pytest.mark.parametrize("shape", [(100,), (3, 99)])
def test_delays_of_the_wrong_shape_are_refused(shape):
    with pytest.raises(ValueError, match="delays must have shape"):
        SurpriseQueue().controls(np.zeros(shape))
