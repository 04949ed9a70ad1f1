"""NumPy's route to the uniforms and the compiled one give the same bits."""

import hashlib
import json
from unittest import mock

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import stats

import vrlib as vr
from vrlib.models import Queue
from vrlib.streams import leapfrog, uniforms

both_routes = pytest.mark.parametrize("fill", [None, leapfrog.fill], ids=["numpy", "compiled"])
firsts = st.integers(0, 1000) | st.integers(0, 2**53) | st.integers(2**53 - 50, 2**130)
sizes = st.integers(0, 20) | st.integers(0, 450) | st.integers(0, 2500)


def route(fill):
    return mock.patch.object(uniforms, "_compiled_fill", fill)


def from_numpy(seed, first, rows, columns):
    """The table of the stream "a", built from its description with NumPy's own generator."""
    tiles = [np.empty((rows, 0))]
    start = 0
    width = 8
    while start < columns:
        digest = hashlib.sha256(json.dumps([seed, [], "a", start]).encode()).digest()
        generator = np.random.PCG64DXSM(np.frombuffer(digest, dtype="<u4").tolist())
        bits = generator.advance(first * width).random_raw((rows, width))
        tiles.append(((bits >> 12) + 0.5) / 2**52)
        start, width = start + width, min(2 * width, 1024)
    return np.hstack(tiles)[:, :columns]


@both_routes
@settings(max_examples=150)
@given(
    st.integers(0, 2**70), firsts, st.integers(1, 70), st.integers(0, 3000), sizes, st.booleans()
)
@example(1, 2**53 - 1, 9, 1000, 2100, True)
@example(1, 2**54 - 4, 9, 1000, 2100, False)
@example(1, 0, 1001, 0, 1, False)
def test_any_block_is_numpys(fill, seed, first, rows, start, count, mirror):
    with route(fill):
        block = uniforms.SeededUniforms((seed, (), "a"), first, rows, mirror).block(start, count)
    expected = from_numpy(seed, first, rows, start + count)[:, start:]
    assert np.array_equal(block, 1 - expected if mirror else expected)
    assert block.flags.c_contiguous


@both_routes
@given(st.lists(st.tuples(st.integers(0, 140), st.integers(0, 18)), min_size=1, max_size=30))
def test_blocks_can_be_read_in_any_order_and_overwritten(fill, requests):
    table = uniforms.SeededUniforms((3, (), "a"), 5, 9, False)
    expected = from_numpy(3, 5, 9, 160)
    with route(fill):
        for start, count in requests:
            block = table.block(start, count)
            assert np.array_equal(block, expected[:, start : start + count])
            block[:] = 0


@both_routes
@given(st.integers(1, 40), st.lists(sizes, min_size=1, max_size=6), st.floats(1e-3, 1e3))
def test_variates_ignore_the_batch_and_the_split(fill, rows, counts, mean):
    with route(fill):
        stream = vr.Streams(1, rows)["a"]
        pieces = np.hstack([stream.exponential(mean, count) for count in counts])
    alone = vr.Streams(1, 1, first=rows - 1)["a"].sample(stats.expon(scale=mean), sum(counts))
    assert np.array_equal(pieces[-1], alone[0])
    exact = -mean * np.log1p(-from_numpy(1, 0, rows, sum(counts)))
    np.testing.assert_array_max_ulp(pieces, exact, maxulp=4)


@both_routes
def test_single_draws_run_on_across_tiles(fill):
    with route(fill):
        stream = vr.Streams(2, 11)["a"]
        draws = np.column_stack([stream.uniform() for _ in range(2100)])
    assert np.array_equal(draws, from_numpy(2, 0, 11, 2100))


@given(st.integers(1, 23), st.integers(1, 150), st.integers(1, 3))
def test_a_queues_responses_ignore_the_batch_and_the_route(rows, customers, servers):
    times = stats.expon()
    queue = Queue(interarrival=times, service=times, customers=customers, servers=servers)
    with route(leapfrog.fill):
        together = queue(vr.Streams(1, rows))
    for row in range(rows):
        for name, alone in queue(vr.Streams(1, 1, first=row)).items():
            assert together[name][row] == alone[0]
