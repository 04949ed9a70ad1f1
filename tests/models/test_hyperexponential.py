import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from vrlib.models.hyperexponential import Hyperexponential

SMALL = np.geomspace(2.0**-53, 0.5, 2000)


@given(cv=st.floats(1, 10), scale=st.floats(1e-3, 1e3))
def test_ppf_inverts_the_mixture_in_both_tails(cv, scale):
    p = (1 + math.sqrt((cv**2 - 1) / (cv**2 + 1))) / 2
    weights = np.array([p, 1 - p])
    rates = 2 * weights / scale
    times = Hyperexponential(scale=scale, cv=cv)
    below = -np.expm1(-np.outer(times.ppf(SMALL), rates)) @ weights
    above = np.exp(-np.outer(times.ppf(1 - SMALL), rates)) @ weights
    np.testing.assert_allclose(below, SMALL, rtol=1e-8)
    np.testing.assert_allclose(above, 1 - (1 - SMALL), rtol=1e-8)


def test_ppf_rises_from_zero_and_keeps_the_shape():
    ppf = Hyperexponential().ppf
    assert (np.diff(ppf(np.linspace(0, 1, 100_000, endpoint=False))) > 0).all()
    assert ppf(0.0) == 0
    assert ppf(0.5).shape == ()
    assert ppf(np.full((3, 2), 1e-6)).shape == (3, 2)


def test_a_cv_of_one_is_the_exponential():
    u = np.linspace(0.001, 0.999, 99)
    np.testing.assert_allclose(Hyperexponential(scale=3, cv=1).ppf(u), stats.expon(0, 3).ppf(u))


def test_moments():
    times = Hyperexponential(scale=0.5, cv=2)
    assert [times.moment(k) for k in range(3)] == pytest.approx([1, 0.5, 0.25 * (1 + 2**2)])
    t = np.linspace(0, 30, 30_001)
    fourth = integrate.simpson(times.ppf(-np.expm1(-t)) ** 4 * np.exp(-t), x=t)
    assert times.moment(4) == pytest.approx(fourth, rel=1e-6)


@pytest.mark.parametrize("bad", [{"cv": 0.5}, {"cv": 11}, {"cv": math.nan}, {"scale": 0}])
def test_impossible_parameters(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        Hyperexponential(**bad)


@pytest.mark.parametrize("u", [-0.1, 1.0, math.nan])
def test_impossible_probabilities(u):
    with pytest.raises(ValueError, match="u must be"):
        Hyperexponential().ppf([0.5, u])
