import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import vrlib as vr
from vrlib.models.queue_averages import QueueAverages

TIMES = {"interarrival": stats.expon(), "service": stats.expon(scale=1.2)}


def by_counting(gaps, services, servers, warmup):
    """The four averages, from a head count between each event and the next."""
    arrives, free_at, starts = np.cumsum(gaps), np.zeros(servers), []
    for arrival, service in zip(arrives, services, strict=True):
        starts.append(max(arrival, free_at.min()))
        free_at[free_at.argmin()] = starts[-1] + service
    leaves = starts + services
    opens = arrives[warmup - 1] if warmup else 0.0
    events = np.unique(np.clip([0.0, *arrives, *starts, *leaves], opens, arrives[-1]))
    came, started, left = (
        (np.array(times) <= events[:-1, None]).sum(axis=1) for times in (arrives, starts, leaves)
    )
    return {
        "d": (starts - arrives)[warmup:].mean(),
        "w": (leaves - arrives)[warmup:].mean(),
        "Q": np.average(came - started, weights=np.diff(events)),
        "L": np.average(came - left, weights=np.diff(events)),
    }


@given(
    seed=st.integers(0, 1000),
    servers=st.integers(1, 3),
    customers=st.integers(1, 40),
    warmup=st.integers(0, 20),
)
def test_agrees_with_a_head_count(seed, servers, customers, warmup):
    model = QueueAverages(**TIMES, servers=servers, customers=customers, warmup=warmup)
    gaps, services = model.queue.times(vr.Streams(seed, n=1))
    computed = {name: values[0] for name, values in model(vr.Streams(seed, n=1)).items()}
    assert computed == pytest.approx(by_counting(gaps[0], services[0], servers, warmup), abs=1e-9)


def test_reaches_the_steady_state_of_two_servers():
    runs = vr.replicate(QueueAverages(**TIMES, servers=2, customers=10_000), n=200, seed=1)
    waiting = 2 * 0.6**3 / (1 - 0.6**2)
    for name, exact in {"d": waiting, "w": waiting + 1.2, "Q": waiting, "L": waiting + 1.2}.items():
        estimate = vr.mean(runs[name])
        assert abs(estimate.value - exact) < 4 * estimate.stderr, name


def test_results_do_not_depend_on_the_batch():
    model = QueueAverages(**TIMES, customers=50, warmup=10)
    whole = vr.replicate(model, n=20, seed=3)
    assert vr.replicate(model, n=1, seed=3, first=13).equals(whole.loc[[13]])


@pytest.mark.parametrize(
    "bad", [{"customers": 0}, {"warmup": -1}, {"servers": 0}, {"service": stats.norm()}]
)
def test_impossible_parameters(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        QueueAverages(**TIMES | bad)


def test_a_window_of_no_length_is_refused():
    model = QueueAverages(interarrival=stats.randint(0, 1), service=stats.expon())
    with pytest.raises(ValueError, match="no time passed"):
        model(vr.Streams(seed=1, n=1))
