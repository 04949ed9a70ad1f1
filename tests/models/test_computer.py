import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vrlib as vr
from tests.helpers import agrees
from tests.oracles.peers import computer as peer
from vrlib.models import Computer


@pytest.fixture(scope="module")
def runs():
    return vr.replicate(Computer(), n=2000, seed=1)


@pytest.mark.parametrize(
    ("station", "share", "exact"),
    [("cpu", 1, 1.0472), ("disk", 0.72, 1.4577), ("tape", 0.08, 13.0899)],
)
def test_every_estimator_agrees_with_mean_value_analysis(runs, station, share, exact):
    visits = 1000 * share
    for column, expected in [("observed", visits), ("expected", visits), ("conditioned", 1)]:
        estimate = vr.mean(runs[f"{station}_{column}"] / expected)
        assert agrees(estimate, exact)


def test_the_log_matches_simpy_visit_by_visit():
    streams = vr.Streams(seed=2, n=2)
    first_thinks = streams["start"].exponential(100, 15)
    bursts = streams["cpu"].exponential(1, 400)
    routes = streams["routes"].discrete(["disk", "tape", "done"], [0.72, 0.08, 0.2], 400)
    means = np.select([routes == "disk", routes == "tape"], [1.39, 12.5], 100)
    errands = streams["errands"].exponential(1, 400) * means
    logs = Computer(passes=350, warmup=50).log(vr.Streams(seed=2, n=2))
    for j in range(2):
        record = peer.visits(first_thinks[j], bursts[j], routes[j], errands[j])
        for name, log in logs.items():
            passes = [k for k in range(50, 400) if (name, k) in record]
            assert (50 + np.flatnonzero(log.went[j])).tolist() == passes
            ours = np.column_stack([log.time[j], log.found[j], log.delay[j]])[log.went[j]]
            np.testing.assert_allclose(ours, [record[name, k] for k in passes], atol=1e-9)


def test_a_job_that_does_not_go_counts_the_jobs_that_did():
    tape = Computer(warmup=0, passes=300).log(vr.Streams(seed=3, n=1))["tape"]
    leaves = (tape.time + tape.delay + tape.service)[0]
    counted = [np.sum(leaves[:k][tape.went[0, :k]] > now) for k, now in enumerate(tape.time[0])]
    assert tape.found[0].tolist() == counted


def test_results_do_not_depend_on_the_batch(runs):
    assert vr.replicate(Computer(), n=1, seed=1, first=777).equals(runs.loc[[777]])


@given(terminals=st.integers(1, 6), to_tape=st.floats(0, 0.25), seed=st.integers(0, 99))
def test_a_job_waits_just_when_it_finds_others(terminals, to_tape, seed):
    model = Computer(terminals=terminals, to_tape=to_tape, mean_think=5, passes=40, warmup=0)
    for log in model.log(vr.Streams(seed, n=2)).values():
        assert np.array_equal(log.delay > 0, log.went & (log.found > 0))
        assert 0 <= log.found.min() <= log.found.max() < terminals


@pytest.mark.parametrize(
    "bad",
    [
        {"terminals": 0},
        {"passes": 2.5},
        {"warmup": -1},
        {"mean_tape": 0},
        {"mean_think": "long"},
        {"to_disk": -0.1},
        {"to_tape": 0.28},
    ],
)
def test_impossible_parameters_are_named(bad):
    with pytest.raises((TypeError, ValueError), match=next(iter(bad))):
        Computer(**bad)


def test_a_run_too_large_for_memory_is_refused():
    with pytest.raises(ValueError, match="lower passes"):
        vr.replicate(Computer(passes=10**12), n=2, seed=1)
