import random
from functools import partial

import numpy as np
import pytest
from scipy import stats

import vrlib as vr
from vrlib.models import OneStreamQueue, Queue


@vr.per_replication
def events(streams, servers, arrivals="one", service="one", on_arrival=False):
    """An event-driven M/M/c queue that starts service at two places in its code."""
    next_arrival, departures, waiting, started = streams[arrivals].exponential(1.0), [], [], 0
    while started < 60:
        if next_arrival < min(departures, default=np.inf):
            now, next_arrival = next_arrival, next_arrival + streams[arrivals].exponential(1.0)
            need = streams[service].exponential(0.9 * servers) if on_arrival else None
            if len(departures) == servers:
                waiting.append(need)
                continue
            departures.append(now + (need or streams[service].exponential(0.9 * servers)))
        else:
            departures.remove(now := min(departures))
            if not waiting:
                continue
            departures.append(now + (waiting.pop(0) or streams[service].exponential(0.9 * servers)))
        started += 1
    return now


def two_banks(**options):
    return partial(events, servers=1, **options), partial(events, servers=2, **options)


@pytest.mark.parametrize(("code", "in_step"), [(1, True), (2, False), (3, False)])
def test_laws_three_codes(code, in_step):
    models = [OneStreamQueue(code=code, servers=c, mean_service=0.9 * c) for c in (1, 2)]
    assert vr.check_sync(*models).synchronized is in_step


def test_a_plain_program_on_one_stream():
    assert vr.check_sync(*two_banks(on_arrival=True))
    report = vr.check_sync(*two_banks())
    assert not report and report.streams["one"].matching < 0.8
    assert "OUT OF STEP" in repr(report) and "exponential(1) in events" in repr(report)


def test_dedicated_streams_pass():
    assert vr.check_sync(*two_banks(arrivals="arrivals", service="service"))
    fast = Queue(interarrival=stats.expon(), service=stats.expon(scale=0.9))
    slow = Queue(servers=2, interarrival=stats.expon(), service=stats.gamma(2), customers=80)
    report = vr.check_sync({"fast": fast, "slow": slow})
    assert report and report.streams["service"].draws == (100, 80)


def test_a_mean_that_follows_the_state_is_one_purpose():
    @vr.per_replication
    def model(streams, step):
        time = 1.0
        for _ in range(20):
            time = streams["service"].exponential(1 + int(time) * step)
        return time

    assert vr.check_sync(partial(model, step=0.0), partial(model, step=0.3))


@pytest.mark.parametrize("draw", [lambda s, k: s.uniform(k), lambda s, k: s.exponential(1, k)])
def test_it_finds_where_two_blocks_part(draw):
    def model(streams, customers):
        gaps = draw(streams["one"], customers)
        return gaps[:, 0] + streams["one"].uniform(customers)[:, 0]

    report = vr.check_sync(partial(model, customers=10), partial(model, customers=13))
    assert report.streams["one"].parts_at == (0, 10)


def honest(streams):
    return streams["a"].uniform()


@pytest.mark.parametrize(
    ("noise", "message"),
    [
        (random.random, "draws from the module random,"),
        (lambda: random.seed(3) or random.random(), "draws from the module random,"),
        (np.random.rand, "draws from the module numpy.random"),
        (stats.norm.rvs, "draws from the module numpy.random"),
        (lambda: np.random.default_rng().random(), "different results on the same streams"),
    ],
)
def test_randomness_behind_its_back(noise, message):
    report = vr.check_sync({"honest": honest, "sly": lambda s: honest(s) + noise()})
    (leak,) = report.leaks
    assert not report and leak.startswith("sly") and message in leak


def test_it_leaves_the_global_generators_alone():
    before = random.getstate(), np.random.get_state()[1].tolist(), np.random.get_state()[2]
    vr.check_sync(honest, honest)
    assert before == (
        random.getstate(),
        np.random.get_state()[1].tolist(),
        np.random.get_state()[2],
    )


def test_models_that_share_no_stream():
    report = vr.check_sync(honest, lambda streams: streams["A"].uniform())
    assert not report and "share no stream" in repr(report) and "used by first" in repr(report)


def test_it_takes_two_models():
    with pytest.raises(ValueError, match="two models, not 1"):
        vr.check_sync({"only": honest})
    with pytest.raises(TypeError, match="needs a second model"):
        vr.check_sync(honest)
