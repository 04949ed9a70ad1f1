"""The uniforms of Law's generator, on which the page runs the two banks of lesson 11.2.3."""

from typing import Any

from vrlib.streams import law

STREAMS = 5
DRAWS = 30


def data() -> dict[str, Any]:
    """The two banks, and the first uniforms of each of the first few streams."""
    seeds = [law.stream_seed(stream) for stream in range(1, STREAMS + 1)]
    return {
        "banks": [
            {"name": "M/M/1", "kind": "one fast machine", "servers": 1, "meanService": 0.9},
            {"name": "M/M/2", "kind": "two slow machines", "servers": 2, "meanService": 1.8},
        ],
        "streams": law.uniforms(seeds, DRAWS).tolist(),
    }
