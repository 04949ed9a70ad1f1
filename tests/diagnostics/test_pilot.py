import math

import numpy as np
import pytest
from scipy import stats

import vrlib as vr
from vrlib.diagnostics import pilot
from vrlib.models import Queue

FAST = Queue(interarrival=stats.expon(), service=stats.expon(scale=0.9))
SLOW = Queue(servers=2, interarrival=stats.expon(), service=stats.expon(scale=1.8))


def brackets(row, truth):
    return row["low"] < truth < row["high"]


def test_one_queue_against_long_run_values():
    controls = {"mean_service": 0.9, "mean_interarrival": 1.0}
    table = vr.pilot(FAST, 20_000, seed=1, controls=controls, level=0.9999, timed=False)
    assert brackets(table.loc["antithetic"], 4.32 / 2.774)
    assert brackets(table.loc["control variates"], 1 / (1 - 0.389 - 0.233))
    assert table["verdict"].tolist() == ["helps"] * 4


def test_two_queues_against_long_run_values():
    table = vr.pilot({"a": FAST, "b": SLOW}, 20_000, seed=1, response="delay", level=0.9999)
    assert brackets(table.loc["common random numbers"], 301)
    assert brackets(table.loc["common random numbers, arrivals only"], 16.85 / 11.27)
    assert table["efficiency"].to_numpy() == pytest.approx(table["variance_ratio"] / table["cost"])


def test_the_ratios_interval_covers():
    def model(streams):
        return streams["a"].exponential(1.0)

    rows = (vr.pilot(model, seed=seed, timed=False).iloc[0] for seed in range(300))
    covered = np.mean([brackets(row, 1 / (2 - math.pi**2 / 6)) for row in rows])
    assert covered == pytest.approx(0.95, abs=0.05)


@pytest.fixture(autouse=True)
def time_once(monkeypatch):
    monkeypatch.setattr(pilot, "_STEADY_TIMING", 1e-9)


@pytest.mark.parametrize(
    ("shape", "n", "ratio", "verdict"),
    [
        (lambda u: u, 1000, math.inf, "helps"),
        (lambda u: abs(u - 0.5), 1000, 0.5, "backfires"),
        (lambda u: u < 0.002, 1000, None, "pilot too small to tell"),
        (lambda u: 0 * u, 1000, None, "pilot too small to tell"),
        (lambda u: u < 0.01, 50_000, None, "little effect"),
    ],
)
def test_verdicts(shape, n, ratio, verdict):
    row = vr.pilot(lambda s: shape(s["a"].uniform()), n, seed=1, timed=False).iloc[0]
    assert row["verdict"] == verdict and ratio in (None, row["variance_ratio"])


def test_crn_can_backfire():
    models = {"up": lambda s: s["a"].uniform() ** 2, "down": lambda s: -s["a"].uniform()}
    assert vr.pilot(models, seed=1)["verdict"].tolist() == ["backfires"]


def test_a_gain_that_costs_too_much(monkeypatch):
    seconds = iter([1.0, 99.0, 1.0])
    monkeypatch.setattr(pilot, "_timed", lambda work: (work(), next(seconds)))
    row = vr.pilot(lambda s: s["a"].exponential(1.0), seed=1).iloc[0]
    assert (row["cost"], row["verdict"]) == (50, "not worth its cost")


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (FAST, {}, "response="),
        (FAST, {"response": "dealy"}, "Did you mean 'delay'"),
        (FAST, {"response": "delay", "controls": {"load": 1}}, "'load', which the model does not"),
        (FAST, {"controls": ["mean_service"]}, "must map responses"),
        ({"a": FAST}, {}, "exactly two models"),
        ({"a": FAST, "b": SLOW}, {}, "response="),
    ],
)
def test_bad_input(model, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        vr.pilot(model, 100, seed=1, **options)
