import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import vrlib as vr
from tests.helpers import agrees
from vrlib.exact import mmc
from vrlib.models import Queue
from vrlib.models.conditioned_queue import ConditionedQueue, number_found

TIMES = {"interarrival": stats.expon(), "service": stats.expon(scale=0.9)}
BANK = ConditionedQueue(**TIMES)


def test_conditioning_keeps_the_exact_mean_and_lowers_the_variance():
    runs = vr.replicate(BANK, n=40_000, seed=1)
    estimate = vr.mean(runs["conditioned"])
    assert agrees(estimate, mmc.mean_delay(mean_service=0.9))
    # A separate implementation gave about 6.7, against 8.64 for the observed delay.
    variance = vr.variance(runs["conditioned"])
    assert abs(variance.value - 6.7) < 4.5 * variance.stderr + 0.05


def test_arrivals_need_not_be_poisson():
    service = stats.expon(scale=0.5)
    queue = ConditionedQueue(interarrival=stats.uniform(0, 2), service=service, customers=20_000)
    estimate = vr.mean(vr.replicate(queue, n=30, seed=1, response="conditioned"))
    # In steady state a GI/M/1 arrival finds a geometric number, whose ratio is this root.
    root = optimize.brentq(lambda x: -np.expm1(-4 * (1 - x)) / (4 * (1 - x)) - x, 0, 0.99)
    assert agrees(estimate, 0.5 * root / (1 - root))


def test_the_observed_delay_is_that_of_the_plain_queue():
    ours, plain = (vr.replicate(q, n=50, seed=2, response="delay") for q in (BANK, Queue(**TIMES)))
    np.testing.assert_allclose(ours, plain, rtol=1e-12)


def test_results_do_not_depend_on_the_batch():
    alone = vr.replicate(BANK, n=1, seed=3, first=17)
    assert alone.equals(vr.replicate(BANK, n=40, seed=3).loc[[17]])


@given(st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4)), min_size=1, max_size=20))
def test_the_number_found_is_a_plain_head_count_even_with_ties(customers):
    gaps, services = np.array(customers, dtype=float).T[:, None]
    delays = BANK.delays(gaps, services)
    arrivals = gaps[0].cumsum()
    departures = arrivals + delays[0] + services[0]
    counted = [np.sum(departures[:k] > arrival) for k, arrival in enumerate(arrivals)]
    assert number_found(gaps, services, delays)[0].tolist() == counted


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"servers": 2}, "servers must be 1"),
        ({"service": stats.gamma(4)}, "service must be exponential"),
        ({"service": stats.expon(0.9)}, "service must be exponential"),
        ({"customers": 0}, "customers must be at least 1"),
    ],
)
def test_a_queue_for_which_the_formula_is_wrong_is_refused(change, message):
    with pytest.raises(ValueError, match=message):
        ConditionedQueue(**TIMES | change)


def test_times_of_unequal_shapes_are_refused():
    with pytest.raises(ValueError, match="must all have shape"):
        number_found(np.ones((2, 3)), np.ones((2, 3)), np.ones((2, 2)))
