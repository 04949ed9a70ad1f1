"""Self-checks. Each prints a line if it passes, and otherwise names the kind of mistake.

A check is handed its reference, which in a student's copy is a simulation or a published limit.
No message shows the reference. Every allowance for chance is `SIGMAS` standard errors, so correct
work passes whichever streams it uses, and in whatever order it draws.
"""

import math
import numbers
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from vrlib.arguments import SuspectResultWarning
from vrlib.estimators.crude import mean
from vrlib.estimators.estimate import Estimate
from vrlib.experiment import replicate
from vrlib.streams import Model

SIGMAS = 5.5
FALSE_ALARM = 2 * float(stats.norm.sf(SIGMAS))  # about 4 in 100 million
ROUNDING = 0.01  # twice what rounding to three significant digits can do
SIX_DIGITS = 1e-5  # the same, for six
_LARGE_SAMPLE = 400  # large enough that the normal multiplier will do in place of Student's

Reference = Estimate | float


class Mistake(AssertionError):
    """What a failed self-check raises."""


def that(condition: object, mistake: str) -> None:
    """Raise `mistake` unless the condition holds."""
    if not condition:
        raise Mistake(mistake)


def value_and_error(reference: Reference) -> tuple[float, float]:
    """A reference's value and standard error. An exact one has no error."""
    if isinstance(reference, Estimate):
        return reference.value, reference.stderr
    return float(reference), 0.0


def _plain_number(name: str, value: Any) -> float:
    """A student's answer as a float, if it is one finite number."""
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    that(
        isinstance(value, numbers.Real) and math.isfinite(value),
        f"{name} must be one finite number, but it is this {type(value).__name__}: {value}",
    )
    return float(value)


def _agree(name: str, value: float, target: float, allowance: float, hint: str) -> None:
    side = "high" if value > target else "low"
    that(abs(value - target) <= allowance, f"{name} is too {side}. {hint}".strip())


def number(name: str, value: Any, reference: Reference, hint: str = "") -> None:
    """A number agrees with the reference, allowing for rounding and for the reference's error."""
    target, error = value_and_error(reference)
    allowance = SIGMAS * error + ROUNDING * abs(target)
    _agree(name, _plain_number(name, value), target, allowance, hint)
    print(f"{name} agrees with {'a simulation' if error else 'the exact value'}.")


def formula(name: str, value: Any, exact: float) -> None:
    """A number is right to six digits, as a formula is and a simulation is not."""
    hint = "It must be right to six digits: give a formula, and not a simulated or rounded value."
    _agree(name, _plain_number(name, value), exact, SIX_DIGITS * abs(exact), hint)
    print(f"{name} agrees with the exact value to six digits.")


def shares(name: str, given: Any, strata: Sequence[str]) -> list[float]:
    """Shares that add up to 1, as a list. A mapping may give the strata's names or numbers."""
    if isinstance(given, Mapping | pd.Series):
        by_key = {str(key).lower(): share for key, share in given.items()}
        given = []
        for place, stratum in enumerate(strata):
            by_number = by_key.get(str(place))
            given.append(by_key.get(stratum, by_number))
    complete = np.shape(given) == (len(strata),) and all(share is not None for share in given)
    listed = ", ".join(strata)
    that(complete, f"{name} must be a list or a dict, with one share for each of {listed}.")
    found = [_plain_number("each share", share) for share in given]
    total = sum(found)
    that(abs(total - 1) < ROUNDING, f"The shares add up to {total:.3g}, and not to 1.")
    return found


def does_not_use(function: Callable[..., Any], *names: str) -> None:
    """A function's own code mentions none of the names that would do the exercise for it."""
    mentioned = function.__code__.co_names if hasattr(function, "__code__") else ()
    for name in names:
        that(name not in mentioned, f"The question asks you to do this without `{name}`.")


def uses_controls(study: Callable[..., Any], model: Model, controls: Sequence[str]) -> None:
    """A study corrects for a control: its estimate moves if the controls are reported too high."""

    def misreporting(streams: Any) -> dict[str, Any]:
        responses = model(streams)
        return responses | {name: 1.01 * responses[name] for name in controls}

    with warnings.catch_warnings(action="ignore"):
        usual = study(model, 200, 1)
        misled = study(misreporting, 200, 1)
    that(
        not math.isclose(usual.value, misled.value, rel_tol=1e-6),
        f"The study does not compare {' or '.join(controls)} with a known mean.",
    )


def between(name: str, value: Any, low: float, high: float, hint: str) -> None:
    """A number lies within limits that the right answer must respect."""
    value = _plain_number(name, value)
    that(value >= low, f"{name} is too low. {hint}")
    that(value <= high, f"{name} is too high. {hint}")
    print(f"{name} is plausible. This check cannot tell whether it is exactly right.")


def interval(function: Callable[..., Any], data: ArrayLike) -> None:
    """``function(x, level)`` gives the ends of the usual interval, for samples cut from `data`."""
    for size, level in [(_LARGE_SAMPLE, 0.95), (_LARGE_SAMPLE, 0.8), (5, 0.95), (3, 0.9)]:
        x = np.array(data, dtype=float)[:size]
        with warnings.catch_warnings(action="ignore"):
            usual = mean(x, level=level)
        ends = function(x, level)
        that(np.shape(ends) == (2,), "Return two numbers: the lower end, then the upper.")
        low, high = (_plain_number("each end", end) for end in ends)
        that(low <= high, "The lower end must come first.")
        centre = (low + high) / 2
        half_width = (high - low) / 2
        slack = ROUNDING * usual.half_width
        that(abs(centre - usual.value) <= slack, "The interval is off centre.")
        if size < _LARGE_SAMPLE:
            hint = "Large samples pass and small ones fail: look at your multiplier and divisor."
        elif half_width > 3 * usual.half_width:
            hint = "Is that the spread of one run, or the spread of the mean?"
        else:
            hint = "How much probability does your multiplier leave in each tail at this level?"
        _agree("The half-width", half_width, usual.half_width, slack, hint)
    print("The interval is right for large samples and small.")


def _numbers_in(runs: pd.DataFrame | pd.Series) -> pd.DataFrame:
    return pd.DataFrame(runs).select_dtypes(["number", "bool"]).astype(float)


def run(model: Model, n: int, seed: int) -> Any:
    """Replicate a model, and make sure that the seed alone decides its results."""
    with warnings.catch_warnings(action="ignore", category=SuspectResultWarning):
        runs = replicate(model, n, seed=seed, progress=False)
        again = replicate(model, min(n, 100), seed=seed, progress=False)
    first = _numbers_in(runs.iloc[: len(again)])
    second = _numbers_in(again)
    that(
        np.allclose(first, second, atol=0, equal_nan=True),
        "The same seed gave different results. Some of the model's luck does not come from its "
        "streams, or the model remembers something from one run to the next.",
    )
    return runs


def centred(name: str, values: ArrayLike, reference: Reference, hint: str = "") -> None:
    """Independent runs have the reference as their mean."""
    x = np.asarray(values, dtype=float)
    target, error = value_and_error(reference)
    own_error = x.std(ddof=1) / math.sqrt(len(x))
    allowance = SIGMAS * math.hypot(error, own_error)
    _agree(f"Bias: the mean of {name}", x.mean(), target, allowance, hint)
    print(f"The mean of {name} shows no bias.")


def same_system(values: ArrayLike, original: ArrayLike) -> None:
    """A rewritten model's runs have the distribution of the original's."""
    x = np.asarray(values, dtype=float)
    y = np.asarray(original, dtype=float)
    with warnings.catch_warnings(action="ignore"):
        same_mean = stats.ttest_ind(x, y, equal_var=False).pvalue > FALSE_ALARM
        same_shape = stats.ks_2samp(x, y, method="asymp").pvalue > FALSE_ALARM
    that(
        same_mean and same_shape,
        f"The {'spread or shape' if same_mean else 'mean'} of the response has changed, so this "
        "is another system. Change where the luck comes from, and nothing else.",
    )
    print("The model simulates the same system as the original.")


def gain(variance: float, crude_variance: float, at_least: float, hint: str) -> None:
    """A variance is smaller than that of crude sampling by the factor asked for."""
    that(variance > 0, "The results do not vary at all, so this is not a simulation.")
    found = crude_variance / variance
    sizes = f"The variance is divided by {found:,.1f}, and the target is {at_least:,.1f}."
    that(found >= at_least, f"Too little gain. {sizes} {hint}")
    print(sizes)


def is_estimate(name: str, found: Any) -> None:
    """A result is an `Estimate` with a 95% interval of some width."""
    that(
        isinstance(found, Estimate),
        f"{name} must be an Estimate, such as vr.mean returns, and not {type(found).__name__}. "
        "vr.Estimate.from_stderr makes one from numbers of your own.",
    )
    that(found.level == 0.95, f"{name} must have a 95% interval.")
    that(found.stderr > 0, f"{name} has an interval of no width.")


def result(found: Any, reference: Reference, half_width: float) -> None:
    """A final estimate is as precise as asked, and within chance of the reference."""
    is_estimate("result", found)
    that(found.half_width <= half_width, "The interval is wider than was asked for.")
    target, error = value_and_error(reference)
    # An error estimated from a few batches can be far too small, and Student's t allows for that.
    own_error = found.stderr * stats.t.isf(FALSE_ALARM / 2, max(found.df, 5))
    hint = "It is further off than its own interval can explain."
    _agree("result", found.value, target, math.hypot(own_error, SIGMAS * error), hint)
    print("The result is precise enough, and shows no bias.")
