"""The controls have mean zero, and the fits agree with plain algebra."""

import warnings
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate

import vrlib as vr
from tests.oracles.readers_models import two_servers
from vrlib.automatic.controls import draws
from vrlib.automatic.controls.across import leave_one_out, ridge
from vrlib.automatic.controls.recipe import make_recipe
from vrlib.automatic.controls.scores import scores
from vrlib.automatic.controls.sums import summarize
from vrlib.automatic.recording import Recorder


def recorded(model, n, first=0, mirror=False):
    """The records of some runs, fresh streams for them, and their results."""
    streams = Recorder(1, n, first=first, mirror=mirror)
    results = model(streams)
    return streams.traces(), vr.Streams(1, n, first=first, mirror=mirror), results


def sums(model, pilot, n, planned):
    recipe = make_recipe(*recorded(model, pilot)[:2], planned)
    summaries = summarize(recipe, *recorded(model, n, first=pilot)[:2], keep_steps=False)
    return np.array([each.sums.ravel() for each in summaries])


@vr.per_replication
def shuts_at_a_fixed_time(streams, watch=False):
    clock, served = streams["opening"].uniform(), 0
    if watch:
        streams.watch(lambda: [clock, served])
    while clock < 4:
        clock, served = clock + streams["work"].exponential(1.0), served + 1
        streams.tally("clock", clock)
        if streams["breaks"].bernoulli(0.5 / (1 + served)):
            clock += streams["work"].exponential(0.5)
    return served


def batch_then_scalar(streams):
    start = streams["work"].uniform(3).sum(axis=1)
    return start + shuts_at_a_fixed_time(streams, watch=True)


@pytest.mark.parametrize("score", range(4))
def test_a_score_has_mean_zero(score):
    mean, _ = integrate.quad(lambda u: scores(*np.array([[u], [u]]))[score, 0], 0, 1, limit=200)
    assert abs(mean) < 1e-7


@given(st.lists(st.floats(0.01, 1), min_size=2, max_size=5))
def test_the_scores_of_a_decision_make_up_any_function_of_it_less_its_mean(weights):
    chances = np.array(weights) / sum(weights)
    edges = np.append(0, chances.cumsum())
    table = scores(edges[:-1], edges[1:]).T
    assert chances @ table == pytest.approx(np.zeros(4), abs=1e-12)
    outcome = np.arange(len(chances)) ** 2.0
    outcome -= chances @ outcome
    assert table @ np.linalg.lstsq(table, outcome)[0] == pytest.approx(outcome, abs=1e-5)


@pytest.mark.parametrize(
    "model",
    [shuts_at_a_fixed_time, partial(shuts_at_a_fixed_time, watch=True), batch_then_scalar],
    ids=["latest tally", "state", "mixed"],
)
def test_every_control_has_mean_zero_when_the_number_of_draws_is_random(model):
    controls = sums(model, 30, 5000, planned=240)
    # A control that is nonzero in a handful of runs is too skewed for this test.
    controls = controls[:, (np.abs(controls) > 1e-9).mean(axis=0) > 0.2]
    assert controls.shape[1] > 100
    assert (np.abs(controls.mean(axis=0)) <= 4.8 * controls.std(axis=0) / np.sqrt(5000)).all()


def test_the_simplest_control_is_the_sum_of_the_draws_less_their_mean():
    def total(streams):
        return streams["tasks"].exponential(1.0, size=9).sum(axis=1)

    totals = total(vr.Streams(1, 50, first=5))
    assert sums(total, 5, 50, planned=3)[:, 0] == pytest.approx((totals - 9) / 3, rel=1e-3)


@pytest.mark.parametrize(
    "decide",
    [
        lambda stream, p: stream.bernoulli(p),
        lambda stream, p: stream.bernoulli(p, size=1)[0],
        lambda stream, p: stream.discrete([0, 1], [1 - p, p]),
        lambda stream, p: stream.as_generator().binomial(1, p),
        lambda stream, p: stream.as_generator().choice(2, p=[1 - p, p]),
        lambda stream, p: stream.as_random().choices([0, 1], [1 - p, p])[0],
    ],
)
def test_the_control_of_a_decision_is_its_outcome_less_its_chance(decide):
    chances = np.linspace(0.05, 0.6, 12)
    model = vr.per_replication(lambda s: sum(decide(s["a"], p) - p for p in chances))
    surplus = model(vr.Streams(1, 20, first=2))
    assert sums(model, 2, 20, planned=3)[:, 0] == pytest.approx(surplus / 2)


def test_a_runs_controls_do_not_depend_on_the_others_in_its_batch():
    model = partial(two_servers, watch=True)
    recipe = make_recipe(*recorded(model, 3)[:2], 90)
    together = summarize(recipe, *recorded(model, 4, first=5)[:2], keep_steps=False)
    (alone,) = summarize(recipe, *recorded(model, 1, first=8)[:2], keep_steps=False)
    assert together[3].sums == pytest.approx(alone.sums, abs=1e-9)


@vr.per_replication
def drawn_in_advance(streams):
    """Each stream is finished with before the next begins, so its memory starts at exactly zero."""
    starts, lengths, gaps = (streams[name].exponential(1.0, size=100) for name in "abc")
    return np.maximum(starts + lengths - gaps, 0).mean()


@pytest.mark.parametrize("n", [30, 250])
@pytest.mark.parametrize(
    "model",
    [drawn_in_advance, shuts_at_a_fixed_time, partial(two_servers, watch=True)],
    ids=["drawn in advance", "latest tally", "state"],
)
def test_rounding_error_does_not_move_an_estimate(monkeypatch, model, n):
    """Another processor rounds the scores differently, and must still give the same answer."""
    with warnings.catch_warnings(action="ignore"):
        here = vr.estimate(model, n, seed=1)
        monkeypatch.setattr(draws, "scores", lambda *cell: scores(*cell) * (1 + 1e-15))
        elsewhere = vr.estimate(model, n, seed=1)
    assert np.array(elsewhere.value) == pytest.approx(np.array(here.value), rel=1e-7)


@pytest.mark.parametrize("mirror", [False, True])
def test_recording_changes_no_result(mirror):
    model = partial(two_servers, watch=True)
    plain = vr.replicate(model, 5, seed=1, first=3, mirror=mirror)
    assert recorded(model, 5, first=3, mirror=mirror)[2].tolist() == plain.tolist()


def test_the_state_is_read_just_before_each_draw():
    @vr.per_replication
    def model(streams):
        streams["a"].uniform()
        state = [0.0]
        streams.watch(lambda: state)
        for _ in range(3):
            state[0] += streams["a"].as_random().random()
        return state[0]

    (trace,) = recorded(model, 1)[0]
    u = trace.cell[0]
    assert trace.state[0] == pytest.approx([np.nan, 0, u[1], u[1] + u[2]], nan_ok=True)


def test_leaving_one_out_agrees_with_refitting():
    rng = np.random.default_rng(1)
    x, y, variances = rng.normal(size=(12, 3)), rng.normal(size=12), np.array([2.0, 0.5, 0.1])
    control = leave_one_out(y[:, None], x, variances)[0][:, 0]
    for i in range(12):
        others, centred = np.delete(y, i), np.delete(x, i, 0) - np.delete(x, i, 0).mean(axis=0)
        fitted = np.linalg.solve(centred.T @ centred + np.diag(1 / variances), centred.T @ others)
        assert control[i] == pytest.approx(x[i] @ fitted)


def test_ridge_finds_a_line_and_sees_through_noise():
    rng = np.random.default_rng(1)
    x = rng.normal(size=(60, 3)) * [1, 100, 0]
    coefficients, share = ridge(np.c_[7 + x @ [2, 0.03, 0], rng.normal(size=60)], x)
    assert coefficients[:, 0] == pytest.approx([2, 0.03, 0], abs=1e-3)
    assert share[0] > 0.999 and share[1] < 0.1
