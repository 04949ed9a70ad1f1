"""Do enough observations vary to support a variance or a correlation?"""

import numpy as np

from vrlib.arguments import Floats, warn
from vrlib.estimators.data import is_constant, magnitude, standardized, variance_support
from vrlib.estimators.guard import doubt

_ROUNDING = 1e-9
"""Terms whose range is no more than this share of their size differ only by rounding."""

_ENOUGH_SUPPORT = 10
"""Half of what a mean needs, since even the squares of an exponential seem to have a long tail."""

_RARE = 0.1
"""A column marks a rare event if less than this share of it differs from its median."""

_FEWEST_TOGETHER = 5
"""The usual rule for a cell of a two-by-two table."""


def require_spread(**columns: Floats) -> None:
    """Refuse any of the named `columns` that is constant."""
    for name, values in columns.items():
        if is_constant(values):
            raise ValueError(f"{name} is constant, so there is no variance to divide by")


def doubt_of_squares(terms: Floats, what: str) -> str:
    """A more lenient `doubt`. Equal squares are no cause for it, since a fair coin gives them."""
    varied = np.ptp(terms) > _ROUNDING * magnitude(terms)
    if varied and variance_support(terms) < _ENOUGH_SUPPORT:
        return doubt(terms, what)
    return ""


def guard_variance_ratio(x: Floats, y: Floats) -> None:
    """Warn if the ratio of two samples' variances rests on a few runs."""
    top = standardized(x) ** 2
    bottom = standardized(y) ** 2
    if x.size != y.size:
        reason = doubt_of_squares(top, "squared deviations of x")
        warn(reason or doubt_of_squares(bottom, "squared deviations of y"))
        return
    differences = top - bottom
    if np.ptp(differences) > _ROUNDING * top.max():  # y = 2x gives an exact ratio
        warn(doubt_of_squares(differences, "pairs of squared deviations"))


def guard_correlation(x: Floats, y: Floats, influences: Floats, perfect: bool) -> None:
    """Warn if the correlation rests on a few runs, as that of two rare events does."""
    # Columns that take many values and lie on a line are taken to do so always.
    too_few = np.unique(x).size == 2 if perfect else _seldom_together(x, y)
    if too_few:
        warn("x and y mark events that came together, or apart, fewer than 5 times; add runs")
    elif not perfect:
        warn(doubt_of_squares(influences, "products of deviations"))


def _seldom_together(x: Floats, y: Floats) -> bool:
    """Whether both columns mark rare events, which were neither seen nor expected to meet often."""
    x_events = x != np.median(x)
    y_events = y != np.median(y)
    x_rate = x_events.mean()
    y_rate = y_events.mean()
    expected = x_events.sum() * y_rate
    seen = np.sum(x_events & y_events)
    return max(x_rate, y_rate) < _RARE and max(expected, seen) < _FEWEST_TOGETHER
