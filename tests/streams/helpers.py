"""Streams of one replication, for the tests of this folder."""

import vrlib as vr
from vrlib.streams import ScalarStream


def playing(uniforms):
    """A stream that hands out these uniforms, in order."""
    return ScalarStream(iter(uniforms))


def seeded():
    """A fresh stream, with the same uniforms at every call."""
    return vr.Streams(1, 1)["a"].row(0)
