"""Checks on a request for draws: its method, its size, its parameters and its distribution."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from vrlib.arguments import Floats, shown, whole_number
from vrlib.memory import require_memory
from vrlib.streams.frozen import parameters

_BYTES_PER_DRAW = 24
"""Eight each for a uniform, its variate and one step in between."""


class NamesItsMethods:
    """Answers someone who calls a stream as if it were NumPy's generator or Python's."""

    if not TYPE_CHECKING:  # a type checker would take this to mean that any attribute exists

        def __getattr__(self, name):
            raise AttributeError(
                f"a stream has no attribute {name!r}; use uniform, exponential, bernoulli, "
                "discrete or sample, or under @vr.per_replication as_generator() or as_random()"
            )


def checked_size(size: int, replications: int) -> int:
    """`size` as a whole number, if that many draws for each replication fit in memory."""
    count = whole_number("size", size)
    draws = replications * count
    cure = "shorten the run, or draw in pieces"
    require_memory(_BYTES_PER_DRAW * draws, f"drawing {draws:,} variates", cure)
    return count


def _numbers(name: str, value: ArrayLike, kinds: str) -> Floats:
    """`value` as floats, if NumPy's letter for its kind of data is among `kinds`."""
    array = np.asarray(value)
    if array.dtype.kind not in kinds:
        raise TypeError(f"{name} must be a number, not {shown(value)}")
    return array.astype(float)


def checked_means(mean: ArrayLike) -> Floats:
    """`mean` as floats, all finite and above 0."""
    means = _numbers("mean", mean, "iuf")
    possible = (means > 0) & (means < np.inf)
    if not possible.all():
        raise ValueError(f"mean must be a finite number above 0, not {means}")
    return means


def checked_chances(p: ArrayLike, shape: tuple[int, ...]) -> Floats:
    """`p` as probabilities that can be spread over draws of this `shape`."""
    chances = _numbers("p", p, "biuf")
    possible = (chances >= 0) & (chances <= 1)
    if not possible.all():
        raise ValueError(f"p must be a probability from 0 to 1, not {chances}")
    if chances.ndim and np.broadcast_shapes(chances.shape, shape) != shape:
        raise ValueError(f"p has shape {chances.shape}, which does not fit draws of shape {shape}")
    return chances


def quantile_function(distribution: Any) -> Callable[[Floats], ArrayLike]:
    """The ``ppf`` or ``icdf`` method of `distribution`."""
    ppf = getattr(distribution, "ppf", None) or getattr(distribution, "icdf", None)
    bare_class = isinstance(distribution, type) and distribution.__module__.startswith("scipy.")
    lacks_shapes = getattr(distribution, "numargs", False)
    if ppf is None or bare_class or lacks_shapes:
        raise TypeError(
            "distribution must be a SciPy distribution with its parameters filled in, such as "
            f"stats.gamma(2), or have a ppf method; not {shown(distribution)}"
        )
    return ppf


def checked_variates(variates: Floats, u: Floats, distribution: object) -> Floats:
    """The `variates` of `distribution`, if there is one for each of `u` and none is missing."""
    if variates.shape != u.shape:
        raise ValueError("each variate needs a uniform of its own; match size to the parameters")
    if pd.isna(variates).any():
        family, given = parameters(distribution)
        described = f"{family} with {shown(given)}" if family else shown(distribution)
        raise ValueError(f"{described} gave NaN; look for impossible parameters or missing data")
    return variates
