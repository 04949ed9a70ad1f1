"""The oracle enumerates outcomes in exact fractions, and uses none of the module's formulas."""

import itertools
import math
from fractions import Fraction as F

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from vrlib.exact.joint import Joint
from vrlib.models.workers import TABLE_1, TABLE_2

FIRST, SECOND = (Joint(table, x=[1, 2, 3], y=[0, 1, 2]) for table in (TABLE_1, TABLE_2))


def close(value):
    return pytest.approx(float(value), rel=1e-10, abs=1e-10)


class Urn:
    """Equally likely tickets (x, y), in rising order of x: ticket k is inversion's slice k."""

    def __init__(self, counts, x, y):
        self.counts, self.x, self.y = np.array(counts), x, y
        cells = np.ndenumerate(self.counts)
        self.tickets = sorted((x[i], y[j]) for (j, i), count in cells for _ in range(count))
        self.strata = {
            key: [y for _, y in group]
            for key, group in itertools.groupby(self.tickets, lambda ticket: ticket[0])
        }

    def joint(self, x_offset=0, y_offset=0):
        x, y = np.add(self.x, x_offset), np.add(self.y, y_offset)
        return Joint(self.counts / self.counts.sum(), x=x, y=y)

    def p(self, x):
        return F(len(self.strata[x]), len(self.tickets))

    def slices(self, count):
        """The values that Y may take on each of `count` equal slices of (0, 1)."""
        return [self.strata[self.tickets[k * len(self.tickets) // count][0]] for k in range(count)]


def mean(values):
    values = list(values)
    return F(sum(values), len(values))


def variance(values):
    values = list(values)
    return mean(v * v for v in values) - mean(values) ** 2


def over_pairs(first, second, function):
    """E(function(Y, Y')), with Y and Y' independent within each slice."""
    return mean(
        mean(function(a, b) for a in ours for b in theirs)
        for ours, theirs in zip(first, second, strict=True)
    )


@st.composite
def urns(draw):
    x = draw(st.lists(st.integers(-9, 9), min_size=1, max_size=4, unique=True))
    y = draw(st.lists(st.integers(-9, 9), min_size=1, max_size=3))
    row = st.lists(st.integers(0, 2), min_size=len(x), max_size=len(x))
    counts = draw(st.lists(row, min_size=len(y), max_size=len(y)))
    assume(np.any(counts))
    return Urn(counts, x, y)


def test_the_worker_tables():
    assert FIRST.var_y == close(F(5996, 10_000))
    assert FIRST.stratified_variance() == close(F(739, 2250))
    assert FIRST.between == close(F(6101, 22_500))
    assert SECOND.mean_y - FIRST.mean_y == close(0.14)
    computed = [
        FIRST.stratified_variance(FIRST.optimal_shares()),
        FIRST.control_variance(),
        FIRST.control_variance(1),
        FIRST.antithetic_covariance() / FIRST.var_y,
        FIRST.antithetic_variance(),
        FIRST.common_covariance(SECOND),
        FIRST.common_variance(SECOND),
    ]
    known = [0.312547, 0.337242, 0.3891, -0.386768, 0.367694, 0.248622, 0.627956]
    assert computed == pytest.approx(known, abs=5e-7)
    assert FIRST.stratified_variance({1: 17, 2: 72, 3: 11}) == pytest.approx(0.3532, abs=5e-5)


@given(urns(), st.sampled_from([0, 10**15]), st.sampled_from([0, -(10**15)]))
def test_moments_at_any_offset(urn, x_offset, y_offset):
    joint = urn.joint(x_offset, y_offset)
    xs, ys = zip(*urn.tickets, strict=True)
    assert joint.mean_x == pytest.approx(float(mean(xs) + x_offset), rel=1e-15, abs=1e-12)
    assert joint.mean_y == pytest.approx(float(mean(ys) + y_offset), rel=1e-15, abs=1e-12)
    assert (joint.var_x, joint.var_y) == (close(variance(xs)), close(variance(ys)))
    assert joint.covariance == close(mean(x * y for x, y in urn.tickets) - mean(xs) * mean(ys))
    assert joint.within == close(mean(variance(urn.strata[x]) for x in xs))
    assert joint.between == close(variance(mean(urn.strata[x]) for x in xs))
    assert joint.control_variance(-1.5) == close(variance(y + F(3, 2) * x for x, y in urn.tickets))


@given(urns())
def test_conditional_moments_skip_impossible_columns(urn):
    joint = urn.joint()
    assert joint.p.index.tolist() == list(urn.strata)
    for x, ys in urn.strata.items():
        assert joint.p[x] == close(urn.p(x))
        assert joint.conditional_means[x] == close(mean(ys))
        assert joint.conditional_variances[x] == close(variance(ys))


@given(urns(), st.sampled_from([0, 10**15]))
def test_antithetic_pairs(urn, offset):
    joint, slices = urn.joint(offset, offset), urn.slices(len(urn.tickets))
    mu = mean(y for _, y in urn.tickets)
    covariance = over_pairs(slices, slices[::-1], lambda a, b: a * b) - mu**2
    pair_mean = over_pairs(slices, slices[::-1], lambda a, b: (a + b) ** 2) / 4 - mu**2
    assert joint.antithetic_covariance() == close(covariance)
    assert joint.antithetic_variance() == close(2 * pair_mean)


@given(urns(), urns(), st.sampled_from([0, 10**15]))
def test_common_random_numbers(first, second, offset):
    count = math.lcm(len(first.tickets), len(second.tickets))
    slices = first.slices(count), second.slices(count)
    mu, nu = (mean(y for _, y in urn.tickets) for urn in (first, second))
    ours, theirs = first.joint(), second.joint(offset, offset)
    product = over_pairs(*slices, lambda a, b: a * b)
    square = over_pairs(*slices, lambda a, b: (a - b) ** 2)
    assert ours.common_covariance(theirs) == close(product - mu * nu)
    assert ours.common_variance(theirs) == close(square - (mu - nu) ** 2)


@given(urns(), st.lists(st.integers(1, 50), min_size=4, max_size=4))
def test_no_allocation_beats_the_optimal_one(urn, sizes):
    joint, runs = urn.joint(), dict(zip(urn.strata, sizes, strict=False))
    terms = [urn.p(x) ** 2 * variance(ys) / runs[x] for x, ys in urn.strata.items()]
    assert joint.stratified_variance(runs) == close(sum(runs.values()) * sum(terms))
    best = joint.stratified_variance(joint.optimal_shares())
    assert best == close(sum(urn.p(x) * variance(ys) ** 0.5 for x, ys in urn.strata.items()) ** 2)
    assert best <= joint.stratified_variance(runs) + 1e-10


@given(urns(), st.floats(-5, 5))
def test_no_coefficient_beats_the_best_one_or_stratification(urn, c):
    assume(len(urn.strata) > 1)
    joint = urn.joint()
    assert joint.within <= joint.control_variance() <= joint.control_variance(c) + 1e-10
    assert joint.control_variance(2 * joint.best_coefficient()) == close(joint.var_y)


@pytest.mark.parametrize("n", [3, 4, 5])
def test_post_stratification_against_every_possible_study(n):
    urn = Urn([[1, 0, 1, 1], [1, 0, 1, 0], [0, 0, 1, 0]], x=[4, 3, 2, 1], y=[0, 1, 5])
    estimates = [
        sum(urn.p(key) * mean(y for x, y in study if x == key) for key in urn.strata)
        for study in itertools.product(urn.tickets, repeat=n)
        if len({x for x, _ in study}) == len(urn.strata)
    ]
    assert urn.joint().post_stratified_variance(n) == close(n * variance(estimates))


def test_post_stratification_costs_a_term_of_order_one_over_n():
    excess = 2000 * (FIRST.post_stratified_variance(2000) - FIRST.within)
    assert excess == pytest.approx((1 - FIRST.p) @ FIRST.conditional_variances, rel=0.01)


def test_post_stratification_with_one_stratum_or_one_run_in_each():
    assert Joint([[0.5], [0.5]], x=[7], y=[0, 2]).post_stratified_variance(9) == close(1)
    many = Joint(np.full((2, 50), 0.01), x=np.arange(50), y=[0, 2])
    assert many.post_stratified_variance(50) == close(1)


def test_a_stratum_far_from_the_others_keeps_its_variance():
    joint = Joint([[0.1, 0], [0.2, 0], [0, 0.3], [0, 0.4]], x=[0, 1], y=[0, 1, 1e15, 1e15 + 1])
    assert joint.conditional_variances.tolist() == [close(F(2, 9)), close(F(12, 49))]


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"probabilities": [[0.5, 0.2], [0.1, 0.1]]}, ValueError, "total is 0.9"),
        ({"probabilities": [[0.7, 0.5], [-0.1, -0.1]]}, ValueError, "0 or more"),
        ({"probabilities": [[np.nan, 0.5], [0.25, 0.25]]}, ValueError, "nan"),
        ({"probabilities": [[0.5, 0.25], [0.25]]}, TypeError, "probabilities must be numbers"),
        ({"probabilities": [0.5, 0.5]}, ValueError, "a row for each y"),
        ({"x": [1, 2, 3]}, ValueError, r"\(2, 3\), not \(2, 2\)"),
        ({"x": [1, 1]}, ValueError, "x repeats"),
        ({"x": ["low", "high"]}, TypeError, "x must be a flat list"),
        ({"y": [0, np.inf]}, ValueError, "y must hold finite"),
        ({"y": [0, np.nan]}, ValueError, "y must hold finite"),
        ({"y": [0, 1e200]}, ValueError, "y must hold finite"),
    ],
)
def test_a_bad_table_is_refused(changes, error, message):
    with pytest.raises(error, match=message):
        Joint(**{"probabilities": np.full((2, 2), 0.25), "x": [1, 2], "y": [0, 1]} | changes)


@pytest.mark.parametrize(
    ("method", "argument", "error", "message"),
    [
        ("stratified_variance", [30, 45, 25], TypeError, "must map"),
        ("stratified_variance", {1: 5, 2: 5}, ValueError, "no runs to x = 3"),
        ("stratified_variance", {1: 5, 2: 0, 3: 5}, ValueError, "no runs to x = 2"),
        ("stratified_variance", {1: 5, 2: -1, 3: 5}, ValueError, "share of x = 2"),
        ("stratified_variance", {1: 5, 2: 5, 3: 5, 4: 5}, ValueError, "never equals"),
        ("post_stratified_variance", 2, ValueError, "at least 3"),
        ("post_stratified_variance", 10**6, ValueError, "at most 10,000"),
        ("control_variance", np.nan, ValueError, "c must be a finite"),
        ("common_variance", TABLE_2, TypeError, "other must be the Joint"),
    ],
)
def test_a_bad_request_is_refused(method, argument, error, message):
    with pytest.raises(error, match=message):
        getattr(FIRST, method)(argument)


def test_a_constant_shadow_has_no_best_coefficient():
    with pytest.raises(ValueError, match="X is constant"):
        Joint([[0.3, 0], [0.7, 0]], x=[0.1, 5], y=[0, 1]).best_coefficient()
