"""Small studies with known answers, repeated to see how often an interval covers the truth.

The tests hold them to their levels, and ``python -m benchmarks.intervals`` prints their rates.
"""

import math
import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import default_rng
from scipy import signal

import vrlib as vr

Study = Callable[[int], bool]
"""Runs one experiment on a seed, and says whether its 95% interval covered the truth."""


class Rates(NamedTuple):
    """The shares of studies that covered, that drew a warning, and that missed without one."""

    covered: float
    warned: float
    silent_misses: float


def rates(study: Study, repeats: int) -> Rates:
    """Run a study on seeds 0 to `repeats` - 1."""
    outcomes = []
    for seed in range(repeats):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", vr.SuspectResultWarning)
            covered = study(seed)
        warned = any(each.category is vr.SuspectResultWarning for each in caught)
        missed_silently = not covered and not warned
        outcomes.append((covered, warned, missed_silently))
    return Rates(*np.mean(outcomes, axis=0).tolist())


def autoregressive(seed: int, phi: float, shape: tuple[int, ...]) -> np.ndarray:
    """Stationary AR(1) series along the last axis, with mean 0, variance 1 and lag-one phi."""
    shocks = default_rng(seed).normal(size=shape)
    shocks[..., 1:] *= math.sqrt(1 - phi**2)
    return signal.lfilter([1], [1, -phi], shocks)
