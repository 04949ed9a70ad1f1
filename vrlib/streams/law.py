"""The generator behind Law's examples: z ← 630360016 z mod (2³¹ - 1).

It is here to replay those examples digit for digit, and to show how streams can go wrong. Its
whole cycle is only about two billion numbers long, so use `Streams` for real work.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vrlib.arguments import Floats, shown, whole_number
from vrlib.memory import require_memory

MODULUS = 2**31 - 1
MULTIPLIER = 630_360_016
FIRST_SEED = 1_973_272_912
STREAM_LENGTH = 100_000
_BYTES_PER_DRAW = 24
"""Eight each for a state, its uniform and one step in between."""


def _seeds(seed: ArrayLike) -> NDArray[np.int64]:
    """`seed` as 64-bit integers, if each is a state that the generator can be in."""
    seeds = np.asarray(seed)
    whole = seeds.dtype.kind in "iu"
    if not (whole and np.all((seeds > 0) & (seeds < MODULUS))):
        raise ValueError(f"seed must be an integer from 1 to {MODULUS - 1}, not {shown(seed)}")
    return seeds.astype(np.int64)


def jump(seed: int, steps: int) -> int:
    """The state `steps` draws after `seed`, found without making the draws.

    Examples
    --------
    >>> from vrlib.streams import law
    >>> law.jump(1, steps=1)
    630360016
    """
    state = int(_seeds(seed))
    multiplier = pow(MULTIPLIER, whole_number("steps", steps), MODULUS)
    return state * multiplier % MODULUS


def stream_seed(stream: int) -> int:
    """The seed of stream 1, 2, ...; each stream starts 100,000 steps after the one before.

    Examples
    --------
    >>> from vrlib.streams import law
    >>> law.stream_seed(2)
    281629770
    """
    earlier_streams = whole_number("stream", stream, least=1) - 1
    return jump(FIRST_SEED, earlier_streams * STREAM_LENGTH)


def uniforms(seed: ArrayLike, size: int) -> Floats:
    """The `size` uniforms that follow `seed`. An array of seeds gives a row for each.

    Law turns U into an exponential by -mean × ln U, and `Stream` by -mean × ln(1 - U). To replay
    one of his runs, give `Stream.from_uniforms` one minus these.

    Examples
    --------
    >>> from vrlib.streams import law
    >>> law.uniforms(law.stream_seed(1), 3).round(3).tolist()
    [0.401, 0.614, 0.434]
    """
    seeds = _seeds(seed)
    size = whole_number("size", size)
    rows = seeds.size + 1  # one for each seed, and one for the powers
    require_memory(_BYTES_PER_DRAW * rows * size, f"size={size:,}", "draw in pieces, using jump")
    # State k is seed × MULTIPLIER**k. No product reaches 2**62, so 64-bit integers hold them.
    powers = np.array([MULTIPLIER], dtype=np.int64)
    while len(powers) < size:
        higher_powers = powers[: size - len(powers)] * powers[-1] % MODULUS
        powers = np.append(powers, higher_powers)
    states = np.multiply.outer(seeds, powers[:size]) % MODULUS
    # Law keeps the top 24 bits of a state, and sets the last of them so that U is never 0.
    top_bits = (states >> 7) | 1
    return top_bits / 2**24
