import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import vrlib as vr

seeds = st.integers(0, 2**70)


def test_a_seed_keeps_its_uniforms():
    """Readers' stored results depend on these numbers. They must never change."""
    assert vr.Streams(1, 2)["arrivals"].uniform(3).tolist() == [
        [0.12597325929137726, 0.18572092665247497, 0.5049245243765542],
        [0.7146912155740172, 0.13767116522866252, 0.06604075273617116],
    ]
    far = vr.Streams(1, 1, first=10**6)["arrivals"].uniform(5000)[0, [7, 8, 4999]]
    assert far.tolist() == [0.1460344564004511, 0.7135061152192604, 0.7224386592207607]
    assert vr.Streams(1, 1, mirror=["x"])["arrivals"].uniform().item() == 0.3681451653548903
    private = vr.Streams(1, 1, common=False, owner="fast")
    assert private["arrivals"].uniform().item() == 0.12776700953387266


def test_another_process_draws_the_same_numbers():
    code = "import vrlib as vr; print(vr.Streams(5, 1)['naïve'].uniform().item())"
    output = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout
    assert float(output) == vr.Streams(5, 1)["naïve"].uniform().item()


@given(seeds, st.lists(st.integers(0, 1500), min_size=1, max_size=5))
def test_splitting_the_draws_changes_nothing(seed, sizes):
    stream = vr.Streams(seed, 3)["a"]
    pieces = np.hstack([stream.uniform(size) for size in sizes])
    assert np.array_equal(pieces, vr.Streams(seed, 3)["a"].uniform(sum(sizes)))


@given(seeds, st.integers(0, 10**12), st.integers(0, 9))
def test_a_replication_ignores_its_batch_and_the_other_streams(seed, first, row):
    batch = vr.Streams(seed, 10, first=first)
    batch["other"].uniform(17)
    alone = vr.Streams(seed, 1, first=first + row)["a"].uniform(300)
    assert np.array_equal(batch["a"].uniform(300)[row], alone[0])


@given(seeds)
def test_mirroring_is_exact_and_stays_inside(seed):
    u, v = (vr.Streams(seed, 5, mirror=mirror)["a"].uniform(200) for mirror in (False, True))
    assert np.array_equal(1 - u, v) and np.array_equal(1 - v, u)
    # An odd multiple of 2**-53 can be neither 0 nor 1.
    assert ((u * 2**53) % 2 == 1).all()


def test_uniforms_are_uniform_and_uncorrelated():
    streams = [vr.Streams(1, 4000)["a"], vr.Streams(2, 4000)["a"], vr.Streams(1, 4000)["b"]]
    u = np.hstack([stream.uniform(60) for stream in streams])
    assert len(np.unique(u)) == u.size
    assert stats.kstest(u.ravel(), "uniform").pvalue > 1e-4
    correlations = np.corrcoef(np.hstack([u[1:], u[:-1]]).T)[np.triu_indices(360, 1)]
    assert np.abs(correlations).max() < 5.5 / np.sqrt(4000)


def test_streams_beside_a_mirror_are_fresh():
    plain = vr.Streams(1, 5000)
    partial = vr.Streams(1, 5000, mirror=["a"])
    assert np.array_equal(partial["a"].uniform(), 1 - plain["a"].uniform())
    assert abs(np.corrcoef(partial["b"].uniform(), plain["b"].uniform())[0, 1]) < 0.065


def test_changing_a_result_does_not_change_later_draws():
    stream = vr.Streams(1, 2)["a"]
    stream.uniform(3)[:] = 0
    assert np.array_equal(stream.uniform(3), vr.Streams(1, 2)["a"].uniform(6)[:, 3:])


def test_given_uniforms_play_back_and_run_out():
    stream = vr.Stream.from_uniforms([[0.1, 0.2, 0.3]])
    assert stream.uniform(2).tolist() == [[0.1, 0.2]]
    with pytest.raises(ValueError, match="asked for 4 uniforms"):
        stream.uniform(2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: vr.Streams(-1, 1), "seed must be at least 0"),
        (lambda: vr.Streams(None, 1), "seed must be a number"),
        (lambda: vr.Streams(1, 1)[3], "name must be text"),
        (lambda: vr.Streams(1, 1, mirror=3), "mirror must be True, False or stream names"),
        (lambda: vr.Streams(1, 1)["a"].uniform(2.5), "size must be a whole number"),
        (lambda: vr.Streams(1, 1)["a"].uniform(10**14), "the limit is"),
        (lambda: vr.Stream.from_uniforms([[0.0]]), "strictly between"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


def test_a_loop_of_single_draws_reads_the_same_columns_as_one_block():
    stream = vr.Streams(1, 3)["a"]
    columns = [stream.uniform() for _ in range(150)]
    assert np.array_equal(np.transpose(columns), vr.Streams(1, 3)["a"].uniform(150))
