import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vrlib as vr
from tests.helpers import agrees
from tests.oracles.peers.one_stream_queue import one_stream_queue
from vrlib.exact import mmc
from vrlib.models import OneStreamQueue
from vrlib.published import synchronization
from vrlib.streams import law


def letters(uses):
    return "".join("AS"[use] for use in uses if use >= 0)


def banks(code):
    return {c: OneStreamQueue(code=code, servers=c, mean_service=0.9 * c) for c in (1, 2)}


def played(uniforms):
    return {"everything": vr.Stream.from_uniforms(uniforms)}


@given(
    code=st.integers(1, 3),
    servers=st.integers(1, 5),
    mean_interarrival=st.floats(0.5, 2),
    mean_service=st.floats(0.1, 4),
    customers=st.integers(1, 40),
    seed=st.integers(0, 1000),
)
def test_agrees_with_simpy_customer_by_customer_and_draw_by_draw(seed, **settings):
    delays, uses = OneStreamQueue(**settings).trace(vr.Streams(seed, 2))
    for j, draws in enumerate(vr.Streams(seed, 2)["everything"].exponential(1.0, 2000)):
        peer_delays, peer_uses = one_stream_queue(draws, **settings)
        assert delays[j] == pytest.approx(peer_delays, abs=1e-9)
        assert letters(uses[j]) == peer_uses


def test_replays_the_printed_usage_table():
    u = 1 - law.uniforms([law.FIRST_SEED], 400)
    uses = {f"M/M/{c}": letters(bank.trace(played(u))[1][0]) for c, bank in banks(2).items()}
    for name, used in uses.items():
        assert used[:20] == synchronization.FIRST_USES[name]
        assert len(used) == synchronization.DRAWS[name].value
    same = sum(a == b for a, b in zip(*uses.values(), strict=False))
    assert same == synchronization.SAME_USE.value


@pytest.mark.parametrize(("code", "long_run"), [(1, 0.0561), (2, 16.07), (3, 16.14)])
def test_means_are_exact_and_the_variance_matches_a_separate_implementation(code, long_run):
    runs = vr.compare(banks(code), n=20_000, seed=1, response="delay")
    for servers in (1, 2):
        mean = vr.mean(runs[servers])
        exact = mmc.mean_delay(servers=servers, mean_service=0.9 * servers)
        assert agrees(mean, exact)
    variance = vr.variance(runs[1] - runs[2])
    assert abs(variance.value - long_run) < 4.5 * math.hypot(variance.stderr, 0.004 * long_run)


@pytest.mark.parametrize("code", [1, 2, 3])
def test_results_do_not_depend_on_the_batch(code):
    model = OneStreamQueue(code=code, customers=2)
    u = vr.Streams(1, 6)["u"].uniform(2000)
    u[3, 3:200] = u[3, 3:200] / 1e4  # a rush of arrivals that exhausts the first supply of draws
    u[3, :3] = [0.5, 0.5, 0.99] if code < 3 else [0.5, 0.99, 0.5]
    together = model(played(u))
    batches = [played([row]) for row in u]
    alone = [model(streams) for streams in batches]
    assert len({streams["everything"].drawn for streams in batches}) > 1
    for response, values in together.items():
        assert values.tolist() == [run[response][0] for run in alone]


@pytest.mark.parametrize(("code", "in_step"), [(1, True), (2, False), (3, False)])
def test_reports_uses_that_show_whether_two_queues_are_in_step(monkeypatch, code, in_step):
    reports = []
    monkeypatch.setattr(vr.Stream, "report_uses", lambda _, *report: reports.append(report))
    draws = [bank(vr.Streams(1, 20))["draws"] for bank in banks(code).values()]
    (first, names), (second, _) = reports
    assert names == ("interarrival", "service")
    assert (first >= 0).sum(axis=1).tolist() == draws[0].tolist()
    assert np.array_equal(first[:, :201], second[:, :201]) == in_step


def test_nobody_waits_when_there_are_more_servers_than_customers():
    model = OneStreamQueue(code=2, servers=10**12, mean_service=5, customers=10)
    assert not model(vr.Streams(1, 5))["delay"].any()


@pytest.mark.parametrize(
    "bad",
    [
        {"code": 0},
        {"code": 4},
        {"code": "2"},
        {"code": True},
        {"servers": 0},
        {"customers": 2.5},
        {"mean_service": -1},
        {"mean_interarrival": math.nan},
    ],
)
def test_impossible_parameters_are_named(bad):
    with pytest.raises((TypeError, ValueError), match=next(iter(bad))):
        OneStreamQueue(**{"code": 1} | bad)


@pytest.mark.parametrize("huge", [{"customers": 10**13}, {"mean_service": 1e13}])
def test_a_run_too_large_for_memory_is_refused(huge):
    with pytest.raises(ValueError, match="lower customers or mean_service"):
        OneStreamQueue(code=2, **huge)(vr.Streams(1, 1))
