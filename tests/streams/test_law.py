import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vrlib.published import synchronization
from vrlib.streams import law


@given(seed=st.integers(1, 2**31 - 2), size=st.integers(0, 300))
def test_agrees_with_the_recursion_taken_one_step_at_a_time(seed, size):
    z = seed
    expected = []
    for _ in range(size):
        z = 630360016 * z % (2**31 - 1)
        expected.append(((z >> 7) | 1) / 2**24)
    assert law.uniforms(seed, size).tolist() == expected
    assert law.jump(seed, size) == z


def test_gives_the_printed_uniforms_and_seed():
    u = law.uniforms(law.stream_seed(1), 219)
    for k, printed in synchronization.UNIFORMS.items():
        assert f"{u[k - 1]:.3f}" == printed.text
    assert law.stream_seed(2) == 281629770


def test_one_stream_runs_on_into_the_next():
    first, second = law.uniforms([law.stream_seed(1), law.stream_seed(2)], 100_010)
    assert np.array_equal(first[100_000:], second[:10])


@pytest.mark.parametrize("seed", [0, -1, 2**31 - 1, 10**30, 0.5, "1", True, [1, 0]])
def test_a_seed_outside_the_cycle_is_refused(seed):
    with pytest.raises(ValueError, match="seed must be an integer from 1 to"):
        law.uniforms(seed, 1)


def test_other_bad_arguments_are_named():
    with pytest.raises(ValueError, match="stream must be at least 1"):
        law.stream_seed(0)
    with pytest.raises(ValueError, match="steps"):
        law.jump(1, -1)
    with pytest.raises(ValueError, match="memory"):
        law.uniforms(1, 10**14)
