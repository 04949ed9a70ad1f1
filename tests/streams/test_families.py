"""Every quick route against SciPy's own quantile function, over a wide range of parameters."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

import vrlib as vr
from vrlib.streams.families import STANDARD_FORMS
from vrlib.streams.interpolation import Interpolated

TAILS = np.array([1e-9, 1e-7, 6e-6, 7e-6, 1e-4, 1e-3])
U = np.sort(np.concatenate([TAILS, 1 - TAILS, vr.Streams(1, 24)["u"].uniform()]))


def magnitudes(low, high):
    """Spread evenly over the powers of ten, with the round numbers that people type."""
    typed = [value for value in (0.5, 1, 2, 3, 20, 50, 98, 500, 1000) if low <= value <= high]
    return st.floats(np.log(low), np.log(high)).map(np.exp) | st.sampled_from(typed)


SHAPE = magnitudes(0.05, 1e4)
CHANCE = st.floats(1e-4, 0.9999)
INTERVAL = st.tuples(st.floats(-30, 30), magnitudes(1e-4, 50) | st.just(np.inf))
SHAPES = {
    **dict.fromkeys(
        ["uniform", "expon", "norm", "rayleigh", "logistic", "laplace", "gumbel_r"], st.just(())
    ),
    **dict.fromkeys(
        ["weibull_min", "pareto", "lomax", "powerlaw", "gamma", "chi2"], st.tuples(SHAPE)
    ),
    "lognorm": st.tuples(magnitudes(1e-3, 20)),
    "truncnorm": INTERVAL.map(lambda interval: (interval[0], sum(interval))),
    "triang": st.tuples(st.floats(0, 1)),
    "erlang": st.tuples(st.integers(1, 2000)),
    "beta": st.tuples(SHAPE, SHAPE),
    "t": st.tuples(magnitudes(0.5, 1e4)),
    "f": st.tuples(magnitudes(0.5, 1e3), magnitudes(0.5, 1e3)),
    "poisson": st.tuples(magnitudes(1e-4, 1e7) | st.just(0)),
    "binom": st.tuples(magnitudes(1, 1e7).map(int), CHANCE | st.sampled_from([0, 1])),
    "nbinom": st.tuples(SHAPE, CHANCE),
    "geom": st.tuples(CHANCE),
    "bernoulli": st.tuples(CHANCE),
    "randint": st.tuples(st.integers(-50, 0), st.integers(1, 10**6)),
}


def in_three_ways(distribution, u):
    together = vr.Stream.from_uniforms([u]).sample(distribution, len(u))[0]
    batch = vr.Stream.from_uniforms([u])
    scalar = vr.Stream.from_uniforms([u]).row(0)
    apart = [batch.sample(distribution)[0] for _ in u[:4]]
    return together, apart, [scalar.sample(distribution) for _ in u[:12]]


def check_family(family, data):
    shapes = data.draw(SHAPES[family])
    placing = {"loc": data.draw(st.sampled_from([0, 0.1, -3, 2.7]))}
    is_count = hasattr(getattr(stats, family), "pmf")
    if not is_count:
        placing["scale"] = data.draw(st.sampled_from([1, 0.01, 250]))
    distribution = getattr(stats, family)(*shapes, **placing)
    u = np.random.default_rng(1).permutation(U)
    together, apart, scalars = in_three_ways(distribution, u)
    # SciPy's truncated normal is itself good to only about 8 digits far out in the upper tail.
    digits = 1e-7 if family == "truncnorm" else 1e-10
    rounding = 1e-13 * placing.get("scale", 0)
    assert together == pytest.approx(distribution.ppf(u), rel=digits, abs=rounding)
    assert (np.diff(together[np.argsort(u)]) >= 0).all()
    assert together[:4].tolist() == apart and together[:12].tolist() == scalars


@pytest.mark.parametrize("family", STANDARD_FORMS)
@settings(max_examples=12, derandomize=True, deadline=None)
@given(data=st.data())
def test_a_quick_route_is_ppf_however_the_draws_are_split(family, data):
    check_family(family, data)


@pytest.mark.slow
@pytest.mark.parametrize("family", STANDARD_FORMS)
@settings(max_examples=150, derandomize=True, deadline=None)
@given(data=st.data())
def test_the_same_on_many_more_parameters(family, data):
    check_family(family, data)


@pytest.mark.parametrize("shapes", [(20, 2), (50, 2), (98, 2), (1000, 1), (500, 1), (1, 500)])
def test_lopsided_betas(shapes):
    u = np.append(np.linspace(0, 1, 500)[1:-1], [2.0**-53, 1 - 2.0**-53])
    drawn = vr.Stream.from_uniforms([u]).sample(stats.beta(*shapes), len(u))[0]
    assert drawn == pytest.approx(stats.beta(*shapes).ppf(u), rel=1e-10, abs=0)
    assert drawn.max() <= 1


def test_one_draw_costs_a_few_exact_values_and_not_a_table():
    asked = []

    def exact(u):
        asked.extend(u)
        return special.gammaincinv(2.5, u)

    assert Interpolated(exact).at(np.array([0.3])) == pytest.approx(stats.gamma(2.5).ppf(0.3))
    assert len(asked) == 6


@pytest.mark.parametrize(
    "distribution",
    [stats.binom(2, 0.5), stats.geom(0.5), stats.bernoulli(0.25), stats.randint(0, 8)],
)
def test_a_uniform_exactly_on_a_step_takes_the_lower_count(distribution):
    u = np.array([0.25, 0.5, 0.75, 0.125])
    for drawn in in_three_ways(distribution, u):
        assert list(drawn) == distribution.ppf(u).tolist()


@pytest.mark.parametrize("family", STANDARD_FORMS)
def test_the_most_extreme_uniforms_stay_in_the_support(family):
    special_cases = {"triang": (0.3,), "truncnorm": (-1, 2), "randint": (1, 7)}
    special_cases |= dict.fromkeys(["binom", "nbinom"], (9, 0.3))
    special_cases |= dict.fromkeys(["geom", "bernoulli"], (0.3,))
    scipys = getattr(stats, family)
    distribution = scipys(*special_cases.get(family, (3,) * scipys.numargs))
    together, _, scalars = in_three_ways(distribution, np.array([2.0**-53, 1 - 2.0**-53]))
    low, high = distribution.support()
    assert low <= together[0] < together[1] <= high and np.isfinite(together).all()
    assert together.tolist() == scalars
