import math
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vrlib as vr
from tests.helpers import agrees
from tests.oracles.peers import job_shop as peer
from vrlib.models import JobShop
from vrlib.models.job_shop import Jobs

CONFIGURATIONS = [(4, 2, 4, 3, 1), (3, 3, 4, 3, 1), (3, 2, 4, 4, 1)]


def in_simpy(shop, jobs):
    """The first replication of `jobs`, run by the peer."""
    gaps = np.diff(jobs.arrivals[0], prepend=0)
    listed = [
        (gap, kind, needs[: len(peer.ROUTES[kind])] * peer.MEAN_HOURS[kind])
        for gap, kind, needs in zip(gaps, jobs.types[0], jobs.needs[0], strict=True)
    ]
    return peer.delay(listed, shop.machines, shop.days, shop.warmup_days)


@pytest.fixture(scope="module")
def delays():
    shops = [JobShop(machines) for machines in CONFIGURATIONS]

    def on_the_same_jobs(streams):
        jobs = shops[0].jobs(streams)
        return {index: shop.run(jobs)["delay"] for index, shop in enumerate(shops)}

    return vr.replicate(on_the_same_jobs, n=500, seed=1)


def test_a_full_run_agrees_with_simpy_on_the_same_jobs():
    shop = JobShop()
    jobs = shop.jobs(vr.Streams(1, 1))
    assert shop.run(jobs)["delay"][0] == pytest.approx(in_simpy(shop, jobs), rel=1e-9)


@given(
    machines=st.tuples(*[st.integers(1, 6)] * 5),
    measured=st.integers(1, 3),
    warmup=st.integers(0, 2),
    seed=st.integers(0, 1000),
)
def test_any_small_shop_agrees_with_simpy(machines, measured, warmup, seed):
    shop = JobShop(machines, warmup + measured, warmup)
    jobs = shop.jobs(vr.Streams(seed, 1))
    assert shop.run(jobs)["delay"][0] == pytest.approx(in_simpy(shop, jobs), abs=1e-9)


def test_two_jobs_worked_by_hand():
    # Both are of the type that goes to stations 4, 1, 3 for 1.1, 0.8 and 0.75 hours. The second
    # waits an hour at station 4 and never again, which is half an hour a job.
    jobs = Jobs(np.array([[1.0, 1.1, 9.0]]), np.array([[1, 1, 0]]), np.ones((1, 3, 5)))
    result = JobShop((1, 1, 1, 1, 1), days=1, warmup_days=0).run(jobs)
    expected = dict.fromkeys(result, 0) | {"delay": 0.5 * 0.5, "station_4": 0.5 * 0.5}
    assert {name: values[0] for name, values in result.items()} == pytest.approx(expected)


@pytest.mark.parametrize(("shop", "known"), [(0, 10.52), (1, 8.33), (2, 9.58)])
def test_means_agree_with_a_separate_long_run(delays, shop, known):
    estimate = vr.mean(delays[shop])
    assert abs(estimate.value - known) < 4 * math.hypot(estimate.stderr, 0.06)


@pytest.mark.parametrize(("a", "b", "known"), [(0, 1, 9.9), (0, 2, 5.9), (1, 2, 14.1)])
@pytest.mark.filterwarnings("ignore:.*Pareto k:vrlib.SuspectResultWarning")
def test_variances_under_crn_agree_with_a_separate_long_run(delays, a, b, known):
    estimate = vr.variance(delays[a] - delays[b])
    assert abs(estimate.value - known) < 4 * math.hypot(estimate.stderr, 0.03 * known)


def test_the_peer_draws_the_jobs_that_the_model_does():
    supply = peer.random_jobs(random.Random(1))
    gaps, kinds, hours = zip(*(next(supply) for _ in range(10_000)), strict=True)
    needs = [
        first / peer.MEAN_HOURS[kind][0] for kind, (first, *_) in zip(kinds, hours, strict=True)
    ]
    ours = JobShop(days=300).jobs(vr.Streams(1, 1))
    for theirs, mine in [
        (gaps, np.diff(ours.arrivals[0])),
        (kinds, ours.types[0]),
        (np.square(needs), ours.needs[0, :, 0] ** 2),
    ]:
        difference = vr.welch(theirs, mine)
        assert agrees(difference, 0)


def test_the_peers_replication_is_fixed_by_its_seed():
    assert peer.replication(1) == peer.replication(1) > 1


def test_results_do_not_depend_on_the_batch():
    shop = JobShop(days=3, warmup_days=1)
    together = shop(vr.Streams(1, 20))
    for j in range(20):
        alone = shop(vr.Streams(1, 1, first=j))
        assert all(alone[name][0] == together[name][j] for name in together)


def test_nobody_waits_when_machines_are_plentiful():
    assert not JobShop([10**30] * 5, days=2, warmup_days=0)(vr.Streams(1, 3))["delay"].any()


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"machines": 3}, TypeError, "five stations"),
        ({"machines": "32431"}, TypeError, "five stations"),
        ({"machines": (3, 2, 4)}, ValueError, "but has 3"),
        ({"machines": (3, 0, 4, 3, 1)}, ValueError, "station 2 must be at least 1"),
        ({"machines": (3, 2.5, 4, 3, 1)}, ValueError, "whole number"),
        ({"days": 0}, ValueError, "days must be at least 1"),
        ({"days": 10}, ValueError, "shorten the warm-up"),
        ({"warmup_days": -1}, ValueError, "warmup_days must be at least 0"),
    ],
)
def test_impossible_parameters(arguments, error, message):
    with pytest.raises(error, match=message):
        JobShop(**arguments)


def test_jobs_that_do_not_fit_are_refused():
    shop = JobShop(days=2, warmup_days=0)
    jobs = shop.jobs(vr.Streams(1, 2))
    with pytest.raises(ValueError, match="stop arriving before day 100"):
        JobShop().run(jobs)
    with pytest.raises(ValueError, match="shape"):
        shop.run(jobs._replace(needs=jobs.needs[:, :, :3]))
    with pytest.raises(ValueError, match="0, 1 and 2"):
        shop.run(jobs._replace(types=jobs.types + 1))


def test_a_run_too_long_for_memory_is_refused():
    with pytest.raises(ValueError, match="memory"):
        vr.replicate(JobShop(days=10**12), n=2, seed=1)
