import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import vrlib as vr
from tests.oracles.peers import queue as simpy_queue
from vrlib.exact import mmc
from vrlib.models import Queue

EXPONENTIAL = stats.expon()
SERVICES = [stats.expon(scale=2), stats.uniform(0, 5), stats.lognorm(1), stats.randint(0, 6)]


@given(st.integers(0, 10**6), st.integers(1, 5), st.integers(1, 80), st.sampled_from(SERVICES))
def test_each_customers_delay_agrees_with_simpy(seed, servers, customers, service):
    queue = Queue(servers=servers, interarrival=EXPONENTIAL, service=service, customers=customers)
    gaps, services = queue.times(vr.Streams(seed, 2))
    expected = [simpy_queue.delays(*times, servers) for times in zip(gaps, services, strict=True)]
    assert queue.delays(gaps, services) == pytest.approx(np.array(expected), abs=1e-9)
    runs = vr.replicate(queue, 2, seed=seed)
    assert runs["delay"].to_numpy() == pytest.approx(np.mean(expected, axis=1), abs=1e-9)


@pytest.mark.parametrize(("servers", "mean_service"), [(1, 0.9), (2, 1.8), (4, 5.0)])
def test_the_mean_delay_agrees_with_the_exact_one(servers, mean_service):
    queue = Queue(servers=servers, interarrival=EXPONENTIAL, service=stats.expon(0, mean_service))
    estimate = vr.mean(vr.replicate(queue, 100_000, seed=1)["delay"])
    exact = mmc.mean_delay(servers=servers, mean_service=mean_service)
    assert abs(estimate.value - exact) < 4 * estimate.stderr


def test_the_controls_leave_out_the_times_that_cannot_matter():
    queue = Queue(interarrival=EXPONENTIAL, service=EXPONENTIAL)
    gaps, services = queue.times(vr.Streams(1, 3))
    runs = queue(vr.Streams(1, 3))
    assert runs["mean_service"] == pytest.approx(services[:, :99].mean(axis=1))
    assert runs["mean_interarrival"] == pytest.approx(gaps[:, 1:].mean(axis=1))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"servers": 0}, "servers must be at least 1"),
        ({"servers": 1.5}, "servers must be a whole number"),
        ({"customers": -3}, "customers must be at least 1"),
        ({"service": stats.norm(1, 0.5)}, "service can give a negative time"),
        ({"service": 0.9}, "service: distribution must be"),
        ({"interarrival": stats.expon(scale=-1)}, "interarrival: .*impossible"),
        ({"customers": 10**13}, "the limit is"),
    ],
)
def test_impossible_parameters(change, message):
    with pytest.raises((TypeError, ValueError), match=message):
        queue = Queue(**{"interarrival": EXPONENTIAL, "service": EXPONENTIAL} | change)
        vr.replicate(queue, 5, seed=1)
