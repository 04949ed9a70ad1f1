"""Poisson arrivals for a run that ends at a fixed time, not after a fixed number of them."""

import math

import numpy as np

from vrlib.arguments import Floats
from vrlib.streams import Stream


def poisson_times(stream: Stream, mean_gap: float, horizon: float) -> Floats:
    """Arrival times, a row per replication, with enough columns that every row passes `horizon`.

    Arrival k takes draw k of the stream. The number of columns depends on the batch, so a model
    must ignore the arrivals from `horizon` on.

    Examples
    --------
    >>> from vrlib.models.poisson_times import poisson_times
    >>> times = poisson_times(vr.Streams(seed=1, n=50)["arrivals"], mean_gap=0.5, horizon=8)
    >>> bool((times[:, -1] > 8).all())
    True
    """
    expected = horizon / mean_gap
    spare = math.ceil(4 * math.sqrt(expected)) + 1  # four standard deviations of the count
    gaps = stream.exponential(mean_gap, math.ceil(expected) + spare)
    times = np.cumsum(gaps, axis=1)
    while times[:, -1].min() <= horizon:
        gaps = np.hstack([gaps, stream.exponential(mean_gap, spare)])
        times = np.cumsum(gaps, axis=1)
    return times
