"""Checks on arguments, and `warn`: shared by every layer, so that messages read alike."""

import difflib
import inspect
import math
import numbers
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

# How far from 1 rounding can leave a sum of probabilities, in each precision.
_SLACK_IN_DOUBLE = 1e-9
_SLACK_IN_SINGLE = 1e-5
_SLACK_IN_HALF = 2e-3


class SuspectResultWarning(UserWarning):
    """A result is legal, but there is reason not to trust it."""


def warn(reason: str) -> None:
    """Give `reason` as a warning, unless it is empty, and point at the line that called vrlib."""
    if not reason:
        return
    level = 1
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("vrlib."):
        level += 1
        frame = frame.f_back
    warnings.warn(reason, SuspectResultWarning, stacklevel=level)


def shown(value: Any) -> str:
    """`repr` for a message: NumPy's numbers and text appear as plain ones, however nested."""
    with np.printoptions(legacy="1.25"):
        return repr(value)


def finite_number(name: str, value: Any) -> float:
    """Return `value` as a float, refusing text, booleans, NaN and infinity."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {shown(value)}")
    if not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number, not {value}")
    return float(value)


def whole_number(name: str, value: Any, least: int = 0) -> int:
    """Return `value` as an int of at least `least`. A whole float such as 1e4 will do."""
    if not finite_number(name, value).is_integer():
        raise ValueError(f"{name} must be a whole number, not {value}")
    if value < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
    return int(value)


def positive_number(name: str, value: Any) -> float:
    """Return `value` as a float above zero."""
    if finite_number(name, value) <= 0:
        raise ValueError(f"{name} must be above 0, not {value}")
    return float(value)


def nonnegative_number(name: str, value: Any) -> float:
    """Return `value` as a float of zero or more."""
    if finite_number(name, value) < 0:
        raise ValueError(f"{name} must be 0 or more, not {value}")
    return float(value)


def confidence_level(level: Any) -> float:
    """Return a confidence level strictly between 0 and 1."""
    if not 0 < finite_number("level", level) < 1:
        cure = f"; for {level:g}%, write level={level / 100:g}" if 1 < level < 100 else ""
        raise ValueError(f"level must lie strictly between 0 and 1, not {level}{cure}")
    return float(level)


def probability_table(name: str, probabilities: ArrayLike) -> Floats:
    """Return an array of probabilities that sum to 1, allowing for the precision they came in."""
    try:
        table = np.asarray(probabilities, dtype=float)
    except (TypeError, ValueError) as error:
        raise TypeError(f"{name} must be numbers, not {shown(probabilities)}") from error
    allowed = table >= 0  # NaN fails this test too
    if not allowed.all():
        raise ValueError(f"{name} must be 0 or more, but one is {table[~allowed][0]}")
    total = table.sum()
    gap = abs(total - 1)
    if gap <= _SLACK_IN_DOUBLE:
        return table
    # Single precision shows in the values, even after they were copied into Python floats.
    if gap <= _SLACK_IN_SINGLE and np.array_equal(table, table.astype(np.float32)):
        return table / total
    if gap <= _SLACK_IN_HALF and np.asarray(probabilities).dtype == np.float16:
        return table / total
    raise ValueError(f"{name} must sum to 1, but the total is {total:.12g}")


def choices(wanted: object, known: Iterable[object]) -> str:
    """List the names on offer after a wrong one, pointing at the likeliest."""
    with np.printoptions(legacy="1.25"):  # as in `shown`
        names = [str(name) for name in known]
        close = difflib.get_close_matches(str(wanted), names, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    return f"The choices are: {', '.join(names) or 'none'}.{hint}"
