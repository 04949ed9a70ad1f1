from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import vrlib as vr
from tests.oracles.peers import factory as peer
from vrlib.models import Factory
from vrlib.models.factory import STREAMS

SHORT = Factory(warmup=20, parts=200, mean_uptime=40)


def in_simpy(factory, seed, replication):
    streams = vr.Streams(seed, 1, first=replication)

    def uniforms(name):
        return streams[name].uniform(20_000)[0]

    return peer.stays(
        gaps=-factory.mean_interarrival * np.log1p(-uniforms("arrivals")),
        machining=factory.machining.ppf(uniforms("machining")),
        inspection=factory.inspection.ppf(uniforms("inspection")),
        rejects=uniforms("verdicts") < factory.rework,
        uptimes=-factory.mean_uptime * np.log1p(-uniforms("failures")),
        repairs=factory.repair.ppf(uniforms("repairs")),
        parts=factory.warmup + factory.parts,
    )


def assert_near(values, truth, slack=0.0):
    estimate = vr.mean(values)
    assert abs(estimate.value - truth) < 4.5 * estimate.stderr + slack


CASES = {
    "ordinary": {},
    "mostly idle": {"mean_interarrival": 20},
    "many failures per job": {"mean_uptime": 0.2, "repair": stats.expon(scale=0.05)},
    "runs short of arrivals and failures": {"inspection": stats.expon(scale=5)},
    "runs short of jobs": {"rework": 0.9, "warmup": 0, "parts": 3, "mean_interarrival": 0.1},
}


@pytest.mark.parametrize("changes", CASES.values(), ids=CASES)
def test_every_part_agrees_with_simpy(changes):
    factory = replace(SHORT, **changes)
    stays = factory.stays(vr.Streams(3, 3))
    for j in range(3):
        np.testing.assert_allclose(stays[j], in_simpy(factory, 3, j), atol=1e-8)


def test_the_run_that_needs_most_jobs_is_not_cut_short():
    factory = Factory(rework=0.95, warmup=0, parts=1, mean_interarrival=1000)
    stays = factory.stays(vr.Streams(1, 200))
    j = int(stays.argmax())
    assert stays[j, 0] > 80  # over 50 jobs, against 20 expected
    np.testing.assert_allclose(stays[j], in_simpy(factory, 1, j))


def test_with_exponential_times_and_no_failures_it_is_a_jackson_network():
    factory = Factory(
        machining=stats.expon(scale=0.3),
        inspection=stats.expon(scale=0.4),
        rework=0.25,
        mean_uptime=1e15,
    )
    loads = np.array([0.3, 0.4]) / 0.75
    runs = vr.replicate(factory, 300, seed=1)
    assert_near(runs["time_in_system"], np.sum(loads / (1 - loads)))


@pytest.mark.parametrize(("scale", "steady_state"), [(1.0, 5.75), (0.9, 3.85)])
def test_long_run_means(scale, steady_state):
    factory = Factory(inspection=stats.uniform(0.75 * scale, 0.05 * scale))
    assert_near(vr.replicate(factory, 1000, seed=1)["time_in_system"], steady_state, slack=0.02)


@pytest.mark.parametrize("changes", CASES.values(), ids=CASES)
def test_results_do_not_depend_on_the_batch(changes):
    factory = replace(SHORT, **changes)
    alone = [factory.stays(vr.Streams(5, 1, first=j))[0] for j in range(8)]
    np.testing.assert_array_equal(factory.stays(vr.Streams(5, 8)), alone)


def test_a_plain_dict_of_the_six_streams_will_do_and_the_warmup_is_dropped():
    streams = vr.Streams(1, 4)
    result = SHORT({name: streams[name] for name in STREAMS})
    expected = SHORT.stays(vr.Streams(1, 4))[:, 20:].mean(axis=1)
    np.testing.assert_array_equal(result["time_in_system"], expected)


@given(st.integers(0, 10**6), st.floats(0, 0.8), st.integers(1, 50))
def test_a_longer_run_starts_with_the_shorter_one(seed, rework, parts):
    factory = replace(SHORT, rework=rework, warmup=0, parts=parts)
    stays = factory.stays(vr.Streams(seed, 2))
    longer = replace(factory, parts=parts + 100).stays(vr.Streams(seed, 2))
    np.testing.assert_array_equal(stays, longer[:, :parts])
    assert stays.min() > 0.65 + 0.75


@pytest.mark.parametrize(
    ("name", "value", "error"),
    [
        ("mean_interarrival", 0, ValueError),
        ("mean_uptime", float("inf"), ValueError),
        ("rework", 1, ValueError),
        ("rework", -0.1, ValueError),
        ("rework", "10%", TypeError),
        ("machining", 0.7, TypeError),
        ("inspection", stats.norm(), ValueError),
        ("repair", stats.uniform(-1, 2), ValueError),
        ("warmup", -1, ValueError),
        ("parts", 0, ValueError),
    ],
)
def test_impossible_parameters_are_named(name, value, error):
    with pytest.raises(error, match=name):
        Factory(**{name: value})


def test_a_run_too_large_for_memory_is_refused():
    with pytest.raises(ValueError, match="memory"):
        Factory(parts=10**13)(vr.Streams(1, 2))
