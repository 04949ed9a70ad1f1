from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import vrlib as vr
from tests.helpers import agrees
from tests.oracles.peers import network as peer
from vrlib.models import Network

SHORT = Network(warmup=20, messages=200)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"fast_share": 0.75, "trunk_speed": 0.6},
        {"fast_share": 0, "link_speed": 0.3},
        {"fast_share": 1, "rate": 30, "size": stats.expon(), "processor_speed": 3},
    ],
)
def test_every_message_agrees_with_simpy(changes):
    network = replace(SHORT, **changes)
    names = ("fast_share", "link_speed", "trunk_speed", "processor_speed")
    settings = {name: getattr(network, name) for name in names}
    inputs = network.inputs(vr.Streams(2, 2))
    ours = sum(network.stage_times(vr.Streams(2, 2)).values())
    response = network(vr.Streams(2, 2))["delay"]
    for j in range(2):
        theirs = peer.delays(*(table[j] for table in inputs), **settings)
        np.testing.assert_allclose(ours[j], theirs, atol=1e-9)
        assert response[j] == pytest.approx(np.mean(theirs[20:]))


def test_an_uplink_is_an_mg1_queue():
    rate, mean, square = 3 / 8, 1 / 2, (1 + 1.6**2 / 12) / 4
    runs = vr.replicate(Network(), 300, seed=1)
    assert agrees(vr.mean(runs["uplink"]), mean + rate * square / (2 * (1 - rate * mean)))


@pytest.mark.parametrize("share", [0.5, 0.75])
def test_with_no_other_traffic_the_delay_is_the_sum_of_the_transmission_times(share):
    runs = vr.replicate(Network(fast_share=share, rate=1e-6), 200, seed=1)
    assert agrees(vr.mean(runs["delay"]), 1 / 2 + 2 / 3 * (share / 2 + (1 - share)) + 1 / 2 + 1)


def test_the_twelve_journeys_are_equally_likely():
    journeys = Network().inputs(vr.Streams(1, 12))[2].reshape(-1, 2)
    counts = Counter(map(tuple, journeys.tolist()))
    assert set(counts) == {(a, b) for a in range(4) for b in range(4) if a != b}
    assert stats.chisquare(list(counts.values())).pvalue > 1e-5


def test_results_do_not_depend_on_the_batch():
    alone = pd.concat(vr.replicate(SHORT, 1, seed=4, first=j) for j in range(7))
    np.testing.assert_array_equal(vr.replicate(SHORT, 7, seed=4), alone)


@given(st.integers(0, 10**6), st.floats(0, 1), st.floats(0.1, 10))
def test_speeding_up_everything_scales_the_delay(seed, share, factor):
    network = replace(SHORT, fast_share=share)
    names = ("rate", "link_speed", "trunk_speed", "processor_speed")
    faster = replace(network, **{name: factor * getattr(network, name) for name in names})
    before, after = (model(vr.Streams(seed, 2))["delay"] for model in (network, faster))
    np.testing.assert_allclose(after * factor, before)


@pytest.mark.parametrize(
    ("name", "value", "error"),
    [
        ("fast_share", 75, ValueError),
        ("fast_share", "half", TypeError),
        ("rate", 0, ValueError),
        ("size", stats.norm(), ValueError),
        ("link_speed", -1, ValueError),
        ("trunk_speed", float("nan"), ValueError),
        ("processor_speed", 0, ValueError),
        ("warmup", 0.5, ValueError),
        ("messages", 0, ValueError),
    ],
)
def test_impossible_parameters_are_named(name, value, error):
    with pytest.raises(error, match=name):
        Network(**{name: value})


def test_a_run_too_large_for_memory_is_refused():
    with pytest.raises(ValueError, match="memory"):
        Network(messages=10**13)(vr.Streams(1, 2))
