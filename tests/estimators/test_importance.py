import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import vrlib as vr
from tests.estimators.helpers import suspect

Z = np.random.default_rng(0).normal(0.5, size=2000)
RATIOS = np.exp(0.125 - Z / 2)
QUANTILES = (np.arange(2000) + 0.5) / 2000


@given(st.integers(0, 10**6), st.sampled_from([1e-300, 1.0, 1e307]))
def test_the_self_normalized_estimate_and_its_delta_method_error(seed, factor):
    y, w = np.random.default_rng(seed).uniform(1, 2, size=(2, 50))
    value = np.average(y, weights=w)
    stderr = np.sqrt(np.sum((w / w.sum()) ** 2 * (y - value) ** 2) * 50 / 49)
    estimate = vr.importance(y, factor * w, normalize=True)
    assert (estimate.value, estimate.stderr) == pytest.approx((value, stderr))
    assert estimate.effective_n == pytest.approx(w.sum() ** 2 / np.sum(w**2))


@pytest.mark.parametrize(
    ("divisor", "message"),
    [
        (RATIOS.sum(), "sum to 1"),
        (RATIOS.mean(), "average exactly 1"),
        (RATIOS.max(), "largest value of exactly 1"),
        (1 / np.sqrt(2 * np.pi), "average 2.5"),
    ],
)
def test_rescaled_weights_are_told_the_cure_and_it_works(divisor, message):
    with suspect(f"{message}.*normalize=True"):
        vr.importance(Z > 1, RATIOS / divisor)
    cured = vr.importance(Z > 1, RATIOS / divisor, normalize=True)
    assert abs(cured.value - stats.norm.sf(1)) < 4 * cured.stderr


def test_true_ratios_draw_no_warning_even_if_they_average_far_below_1():
    vr.importance(Z > 1, RATIOS)
    vr.importance(Z, np.tile([0.5, 1.5], 1000))
    beyond = 5 + stats.expon(scale=0.2).ppf(QUANTILES)
    ratios = stats.norm.pdf(beyond) / stats.expon(5, 0.2).pdf(beyond)
    assert vr.importance(beyond > 5, ratios).covers(stats.norm.sf(5))


def test_a_small_sample_that_rests_on_one_run():
    with suspect("10 runs count as about 1"):
        vr.importance(np.ones(10), np.r_[5, np.full(9, 0.01)])


def test_weights_with_no_variance():
    # Sampling Exp(1) at rate r gives weights with a Pareto tail of shape 1 - 1/r.
    x = stats.expon(scale=1 / 2.2).ppf(QUANTILES)
    with suspect("variance may be infinite"):
        estimate = vr.importance(np.ones(2000), np.exp(1.2 * x) / 2.2)
    assert estimate.pareto_k == pytest.approx(1 - 1 / 2.2, abs=0.03)


def test_weights_of_0_cannot_be_normalized():
    with pytest.raises(ValueError, match="subtract the largest"):
        vr.importance(Z, np.exp(Z - 2000), normalize=True)
