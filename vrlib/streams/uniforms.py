"""Where the uniforms come from.

Picture a stream as an endless table, with a row for each replication and a column for each
draw. The columns are cut into tiles 8, 16, 32, ... 1024, 1024, ... wide. Each tile has a bit
generator of its own, keyed by the seed, the stream's name and the tile's number, and is filled
row by row. Any block of rows is then one jump and one call away.

Everything here fixes which uniforms a seed gives, so none of it may change between releases.
"""

import hashlib
import json
import threading
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vrlib.arguments import Floats

_FIRST_WIDTH = 8
_DOUBLINGS = 7
_FULL_WIDTH = _FIRST_WIDTH << _DOUBLINGS
_BITS_OF_ONE = 0x3FF0000000000000
_FRACTION_BITS = 2**52 - 1
_thread = threading.local()

Bits = NDArray[np.uint64]
Key = tuple[int, tuple[str, ...], str]
"""The seed, the branch (see `Streams`) and the stream's name."""


def tile_of(draw: int) -> tuple[int, int]:
    """The first column and the width of the tile that holds column `draw`."""
    shifted = draw + _FIRST_WIDTH
    width = min(1 << (shifted.bit_length() - 1), _FULL_WIDTH)
    return shifted // width * width - _FIRST_WIDTH, width


@lru_cache(maxsize=4096)
def _initial_state(key: Key, tile_start: int) -> Any:
    # A digest has a fixed length and, unlike hash(), is the same in every process.
    digest = hashlib.sha256(json.dumps([*key, tile_start]).encode()).digest()
    return np.random.PCG64DXSM(np.frombuffer(digest, dtype="<u4").tolist()).state


def _tile(key: Key, tile_start: int, width: int, first: int, rows: int) -> Bits:
    if not hasattr(_thread, "generator"):
        _thread.generator = np.random.PCG64DXSM(0)
    generator = _thread.generator
    generator.state = _initial_state(key, tile_start)
    generator.advance(first * width)
    return generator.random_raw((rows, width))


def _to_uniforms(bits: Bits, mirror: bool) -> Floats:
    """Convert in place. Each result is an odd multiple of 2**-53, and so is neither 0 nor 1."""
    # 52 random bits under the exponent of 1.0 make a float in [1, 2). Flipping them gives 1 - U.
    bits >>= 12
    bits ^= _BITS_OF_ONE | (_FRACTION_BITS if mirror else 0)
    uniforms = bits.view(np.float64)
    uniforms -= 1 - 2.0**-53
    return uniforms


class SeededUniforms:
    """Rows `first` to `first + rows - 1` of one stream's table."""

    columns = float("inf")

    def __init__(self, key: Key, first: int, rows: int, mirror: bool) -> None:
        self._key, self._first, self.rows, self._mirror = key, first, rows, mirror
        self._held_start = -1
        self._held = np.empty((rows, 0), dtype=np.uint64)

    def block(self, start: int, count: int) -> Floats:
        """A new array of `count` columns, from column `start` on."""
        block = np.empty((self.rows, count), dtype=np.uint64)
        done = 0
        while done < count:
            tile_start, width = tile_of(start + done)
            if tile_start != self._held_start:
                self._held = _tile(self._key, tile_start, width, self._first, self.rows)
                self._held_start = tile_start
            offset = start + done - tile_start
            taken = min(width - offset, count - done)
            block[:, done : done + taken] = self._held[:, offset : offset + taken]
            done += taken
        return _to_uniforms(block, self._mirror)

    def row(self, row: int) -> "SeededUniforms":
        """The same table, cut down to one row."""
        return SeededUniforms(self._key, self._first + row, 1, self._mirror)


class GivenUniforms:
    """A finite table supplied by the caller."""

    def __init__(self, table: Floats) -> None:
        self._table = table
        self.rows, self.columns = table.shape

    def block(self, start: int, count: int) -> Floats:
        """A new array of `count` columns, from column `start` on."""
        if start + count > self.columns:
            raise ValueError(
                f"the model asked for {start + count} uniforms per replication from a stream "
                f"that was given {self.columns}; give it more columns"
            )
        return self._table[:, start : start + count].copy()

    def row(self, row: int) -> "GivenUniforms":
        """The same table, cut down to one row."""
        return GivenUniforms(self._table[row : row + 1])


Uniforms = SeededUniforms | GivenUniforms
