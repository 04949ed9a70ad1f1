import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import vrlib as vr
from vrlib.exact import mg1
from vrlib.models.hyperexponential import Hyperexponential
from vrlib.models.queue_averages import QueueAverages

FAMILIES = {
    "exponential": lambda mean: stats.expon(scale=mean),
    "erlang": lambda mean: stats.gamma(4, scale=mean / 4),
    "hyperexponential": lambda mean: Hyperexponential(scale=mean, cv=2),
}


@given(rho=st.floats(0.01, 0.99), rate=st.floats(0.1, 10))
def test_exponential_service_matches_its_closed_forms(rho, rate):
    mean = rho / rate
    service = stats.expon(scale=mean)
    # A delay is 0 with probability 1 - rho, and otherwise exponential.
    moments = [rho * math.factorial(k) * (mean / (1 - rho)) ** k for k in (1, 2, 3, 4)]
    assert mg1.delay_moments(service, 4, arrival_rate=rate) == pytest.approx(moments)
    w = mean / (1 - rho)
    averages = {"d": rho * w, "w": w, "Q": rho**2 / (1 - rho), "L": rho / (1 - rho)}
    assert mg1.averages(service, arrival_rate=rate) == pytest.approx(averages)

    indirect = rho**3 * (2 + 5 * rho - 4 * rho**2 + rho**3) / (1 - rho) ** 4
    # Q's sensitivities to the two means, which are also the two standard deviations.
    explained = rho**4 * (1 + (2 - rho) ** 2) / (1 - rho) ** 4
    variances = mg1.estimator_variances(service, arrival_rate=rate)
    assert variances["indirect"] == pytest.approx(indirect)
    assert variances["combined"] == pytest.approx(indirect - explained)


@pytest.mark.parametrize(
    ("family", "reductions"),
    [
        ("exponential", [14.71, 11.06, 4.52]),
        ("erlang", [22.32, 17.19, 7.17]),
        ("hyperexponential", [4.56, 3.64, 1.67]),
    ],
)
def test_the_nine_reductions(family, reductions):
    variances = [mg1.estimator_variances(FAMILIES[family](rho)) for rho in (0.5, 0.7, 0.9)]
    computed = [100 * (1 - v["indirect"] / v["direct"]) for v in variances]
    assert computed == pytest.approx(reductions, abs=0.005)


@pytest.mark.parametrize("family", ["erlang", "hyperexponential"])
def test_the_variances_match_a_simulation(family):
    rate, mean, customers = 2.0, 0.2, 3000
    service = FAMILIES[family](mean)
    model = QueueAverages(
        interarrival=stats.expon(scale=1 / rate), service=service, customers=customers
    )
    runs = vr.replicate(model, n=3000, seed=1)
    indirect = rate * runs["d"]
    controls = np.column_stack([runs["Q"] - indirect, runs["w"] - mean - runs["d"]])
    controls -= controls.mean(axis=0)
    combined = indirect - controls @ np.linalg.lstsq(controls, indirect)[0]
    limits = mg1.estimator_variances(service, arrival_rate=rate)
    for name, values in {"direct": runs["Q"], "indirect": indirect, "combined": combined}.items():
        measured = vr.variance(values * math.sqrt(customers))
        assert abs(measured.value - limits[name]) < 4 * measured.stderr, name


def test_constant_service_leaves_only_the_arrivals_to_control():
    variances = mg1.estimator_variances(stats.rv_discrete(values=([1], [1.0])), arrival_rate=0.5)
    nearly = mg1.estimator_variances(stats.uniform(0.999, 0.002), arrival_rate=0.5)
    assert variances == pytest.approx(nearly, rel=1e-3)


@pytest.mark.parametrize(
    ("service", "rate", "error", "message"),
    [
        (stats.expon(), 1.0, ValueError, "no steady state"),
        (stats.expon(), 0.0, ValueError, "arrival_rate"),
        (stats.norm(0.5, 0.1), 1.0, ValueError, "negative time"),
        (stats.halfcauchy(), 1.0, ValueError, "finite moments"),
        (stats.gamma, 1.0, TypeError, "parameters filled in"),
        (0.5, 1.0, TypeError, "service must be a distribution"),
    ],
)
def test_bad_input(service, rate, error, message):
    with pytest.raises(error, match=message):
        mg1.estimator_variances(service, arrival_rate=rate)
