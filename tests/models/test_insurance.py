import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import vrlib as vr
from vrlib.exact.insurance import cost_moments, tail_probability, tilted_variance
from vrlib.models import Insurance

SURE = 0.99999
WORLD = {"claim_rate": 2.0, "mean_claim": 3.0}


@pytest.mark.parametrize("tilt", [0.0, 0.1])
def test_the_weighted_cost_is_the_true_cost(tilt):
    years = vr.replicate(Insurance(**WORLD, retention=10, tilt=tilt), n=50_000, seed=1)
    estimate = vr.importance(years["cost"], years["weight"], level=SURE)
    assert estimate.covers(cost_moments(10, **WORLD)[0])


def test_a_rare_loss_has_the_exact_mean_and_variance():
    years = vr.replicate(Insurance(**WORLD, tilt=0.24), n=50_000, seed=1)
    terms = (years["total"] > 80) * years["weight"]
    assert tail_probability(80, **WORLD) < 1e-6
    assert vr.mean(terms, level=SURE).covers(tail_probability(80, **WORLD))
    assert vr.variance(terms, level=SURE).covers(tilted_variance(80, 0.24, **WORLD))


@settings(max_examples=20, deadline=None)
@given(st.floats(0.1, 20), st.floats(0, 0.8), st.integers(0, 1000))
def test_the_weight_is_a_ratio_of_densities(rate, tilt, seed):
    year = Insurance(claim_rate=rate, tilt=tilt)(vr.Streams(seed, n=1))
    streams, factor = vr.Streams(seed, n=1), 1 / (1 - tilt)
    count = int(stats.poisson.ppf(streams["counts"].uniform()[0], rate * factor))
    sizes = streams["sizes"].exponential(factor, count + 1)[0, :count]
    true, tilted = (
        stats.poisson.logpmf(count, rate * f) + stats.expon.logpdf(sizes, scale=f).sum()
        for f in (1, factor)
    )
    assert year["total"][0] == pytest.approx(sizes.sum())
    assert np.log(year["weight"][0]) == pytest.approx(true - tilted, abs=1e-9)


@pytest.mark.parametrize("model", [Insurance(claim_rate=0.5), Insurance(tilt=0.7)])
def test_results_do_not_depend_on_the_batch(model):
    whole = vr.replicate(model, n=500, seed=2)
    for j in range(20):
        assert vr.replicate(model, n=1, first=j, seed=2).equals(whole.loc[[j]])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"claim_rate": 0}, "claim_rate must be above 0"),
        ({"mean_claim": "1"}, "mean_claim must be a number"),
        ({"retention": -1}, "retention must be 0 or more"),
        ({"tilt": -0.1}, "tilt must be 0 or more"),
        ({"tilt": 0.5, "mean_claim": 2}, "tilt must be below 1 / mean_claim = 0.5"),
        ({"tilt": 1 - 1e-14}, "lower claim_rate or tilt"),
    ],
)
def test_impossible_parameters_are_refused(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        Insurance(**arguments)
