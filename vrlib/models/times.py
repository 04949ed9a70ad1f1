"""Checks on the distributions that models use for lengths of time."""

from typing import Any

import numpy as np

from vrlib.streams.inversion import invert

_SMALLEST_UNIFORM = 2.0**-53


def time_distribution(name: str, distribution: Any) -> None:
    """Refuse anything but a distribution of times that are never negative."""
    try:
        lowest, _ = invert(np.array([_SMALLEST_UNIFORM, 0.5]), distribution)
    except (TypeError, ValueError) as error:
        raise type(error)(f"{name}: {error}") from None
    if not lowest >= 0:
        raise ValueError(
            f"{name} can give a negative time, such as {lowest:.3g}; "
            "use a distribution that starts at 0 or above"
        )
