"""What `estimate` finds for one quantity."""

import math
from dataclasses import InitVar, dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from vrlib.automatic.adjustment import Sample
from vrlib.estimators.data import mean_and_stderr
from vrlib.estimators.estimate import Estimate
from vrlib.estimators.quantile import woodruff

NEXT_TO_EXACT = 1e9
"""A gain like this means that the technique has found a formula for the response."""

IN_WORDS = {
    "plain": "plain runs",
    "controls": "automatic controls",
    "antithetic": "antithetic pairs",
    "antithetic+controls": "antithetic pairs with automatic controls",
    "sobol": "scrambled Sobol points",
}


def _gain(sample: Sample, stderr: float, n: int) -> float:
    """The variance of a mean of `n` plain runs, over that of the estimate."""
    values = sample.quantity.values
    _, plain = mean_and_stderr(values)
    if stderr == 0:
        return math.inf if plain else 1.0
    return (plain / stderr) ** 2 * (len(values) / n)


class _KeepsRuns:
    """Holds ``runs`` in a slot, so that `vars` gives only plain values, which json can take."""

    __slots__ = ("_runs",)
    _runs: pd.Series | pd.DataFrame | None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"runs": self._runs}

    def __setstate__(self, stored: dict[str, Any]) -> None:
        type(self).__init__(self, **stored)


@dataclass(frozen=True, repr=False)
class AutomaticEstimate(Estimate, _KeepsRuns):
    """An `Estimate` that also says how it was made. Its ``n`` counts the pilot's runs too.

    Attributes
    ----------
    method
        The technique that was applied, named as in the argument of `estimate`.
    gain
        The variance ratio: how many plain runs each run was worth, pilot included. For a
        difference, the plain runs are pairs on common random numbers. It is itself an estimate.
    capped
        Whether the cap stopped the study before it reached the precision asked for.
    runs
        The runs as they came from the model, laid out as by `replicate` or `compare`. Mirrored runs
        are left out. Runs on Sobol points are not independent, so `mean` does not suit them.
    """

    method: str
    gain: float
    capped: bool = False
    # Not a field, so that the fields are plain values, which asdict and json can take.
    runs: InitVar[pd.Series | pd.DataFrame | None] = None

    def __post_init__(self, runs: pd.Series | pd.DataFrame | None) -> None:
        object.__setattr__(self, "_runs", runs)

    @classmethod
    def of(cls, sample: Sample, n: int, level: float) -> Self:
        """The interval from a sample that took `n` runs in all, or NaN if there can be none."""
        quantity = sample.quantity
        if quantity.reason:
            nan = math.nan
            return cls(nan, nan, nan, nan, nan, nan, level, n, "none", nan)
        value, stderr = mean_and_stderr(sample.observations)
        stderr *= math.sqrt(sample.inflation)
        # A run that tallied nothing says nothing of the spread.
        observed = np.count_nonzero(sum(each.counts for each in quantity.measures))
        df = min(len(sample.observations), int(observed)) - 1
        gain = _gain(sample, stderr, n)
        found = cls.from_stderr(value, stderr, df, n, level, method=sample.method, gain=gain)
        percentile = quantity.measures[0].percentile
        if quantity.is_difference or percentile is None or not percentile.slope:
            return found
        # A single percentile is read off the observations, at the share that the technique found.
        share = percentile.p + (value - quantity.values.mean()) / percentile.slope
        ends = woodruff(percentile.ordered, share, stderr / percentile.slope, df, n, level)
        return replace(found, **vars(ends))

    def __repr__(self) -> str:
        if self.method == "none":
            return f"no estimate from {self.n:,} runs; they are kept in .runs"
        line = super().__repr__() + (", stopped by the cap" if self.capped else "")
        how = f"by {IN_WORDS[self.method]}"
        if self.method == "plain" or math.isinf(self.stderr):
            return f"{line}\n{how}"
        if self.gain > NEXT_TO_EXACT:
            return f"{line}\n{how}, which left next to no variance in these runs"
        worth, gain = (float(f"{number:.2g}") for number in (self.gain * self.n, self.gain))
        return f"{line}\n{how}: worth about {worth:,.0f} plain runs, a gain of {gain:,.10g}"


# Set after the class is made, or dataclass would take the property for the argument's default.
AutomaticEstimate.runs = property(lambda self: self._runs)  # type: ignore[attr-defined]
