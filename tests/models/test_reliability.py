import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vrlib as vr
from vrlib.exact.reliability import cut_off_probability
from vrlib.models import Reliability


def test_the_mean_agrees_with_the_exact_probability():
    failure = [0.1, 0.3, 0.5, 0.2, 0.05]
    runs = vr.replicate(Reliability(failure=failure), n=100_000, seed=1)
    assert vr.mean(runs["cut_off"], level=0.99999).covers(cut_off_probability(failure))
    assert vr.mean(runs["links_down"], level=0.99999).covers(sum(failure))


@settings(max_examples=30, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5)), max_size=6))
def test_any_network_has_as_many_cut_states_as_the_exact_count(middle):
    network = {"links": [(4, 5), *middle, (1, 0)], "source": 0, "sink": 5}
    states = list(itertools.product([False, True], repeat=len(middle) + 2))
    assert Reliability(**network).cut_off(states).mean() == cut_off_probability(0.5, **network)


def test_results_do_not_depend_on_the_batch():
    model = Reliability(failure=0.4)
    whole = vr.replicate(model, n=40, seed=2)
    for j in range(40):
        assert vr.replicate(model, n=1, first=j, seed=2).equals(whole.loc[[j]])


def test_a_link_is_down_when_its_uniform_is_small():
    u = [[0.05, 0.05, 0.9, 0.9, 0.9], [0.05, 0.9, 0.9, 0.9, 0.05]]
    result = Reliability()({"links": vr.Stream.from_uniforms(u)})
    assert result["cut_off"].tolist() == [1, 0]
    assert result["links_down"].tolist() == [2, 2]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"failure": 10}, "from 0 to 1"),
        ({"failure": np.nan}, "finite"),
        ({"failure": "0.1"}, "must be a number"),
        ({"failure": [0.1, 0.2]}, "each of the 5 links"),
        ({"links": [("s", "a", "t")]}, "pairs of nodes"),
        ({"links": []}, "source='s' is on none"),
        ({"sink": "z"}, "sink='z' is on none"),
        ({"sink": "s"}, "different nodes"),
    ],
)
def test_impossible_networks_are_refused(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        Reliability(**arguments)


def test_states_of_the_wrong_shape_are_refused():
    with pytest.raises(ValueError, match="down must have shape"):
        Reliability().cut_off([True] * 5)


def test_cut_off_takes_zeros_and_ones_but_not_uniforms():
    network = Reliability()
    assert network.cut_off([[1, 1, 0, 0, 0], [1, 0, 0, 0, 1]]).tolist() == [True, False]
    with pytest.raises(ValueError, match="u < failure"):
        network.cut_off([[0.3, 0.2, 0.9, 0.5, 0.6]])
