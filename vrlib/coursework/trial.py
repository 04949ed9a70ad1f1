"""Judge a study by repeating it: is it centred, is its interval honest, and what does it gain?"""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any

import numpy as np
from scipy import stats

from vrlib.coursework import check
from vrlib.coursework.check import FALSE_ALARM, SIGMAS, Reference, that
from vrlib.estimators.estimate import Estimate
from vrlib.streams import Streams

# Sound methods are only nearly exact in small studies: a fitted coefficient brings a little bias,
# and a skewed response costs a little coverage.
_BIAS_ALLOWED = 0.15  # in standard deviations of one study's estimate
_WIDTH_ALLOWED = 0.05
_LEAST_COVERAGE = 0.91
_OVERSPEND_ALLOWED = 1.1  # for rounding up


@dataclass(frozen=True)
class _Call:
    """How a study called the model. On uniforms of the student's own, `mirrored` is None."""

    runs: int
    mirrored: bool | None
    with_arguments: bool


@dataclass(frozen=True)
class Trial:
    """The estimates from many independent studies, each with a budget of `n` runs."""

    estimates: list[Estimate]
    n: int
    calls: frozenset[_Call] = frozenset()

    def _column(self, name: str) -> np.ndarray:
        return np.array([getattr(estimate, name) for estimate in self.estimates])

    def mirrors(self, wanted: bool) -> None:
        """The study makes mirrored runs, or makes none, as the question asks."""
        seen = {call.mirrored for call in self.calls}
        if wanted:
            that(seen != {False}, "The study makes no mirrored runs, so it has no pairs.")
        else:
            that(True not in seen, "This study must do without mirrored runs.")

    def stratifies(self) -> None:
        """The study tells the model which stratum to simulate."""
        fixes = any(call.with_arguments for call in self.calls)
        that(fixes, "The study never fixes the stratum, so it does not stratify.")

    def works_in_batches(self, size: int) -> None:
        """The study never asks the model for more than `size` runs at once."""
        largest = max(call.runs for call in self.calls)
        that(largest <= size, f"Keep the batches: none may have more than {size} runs.")

    def is_valid(self, reference: Reference) -> None:
        """The estimates are centred on the reference, and their intervals are honest."""
        self._require_valid(reference)
        print(f"In {len(self.estimates)} studies, no bias shows and the intervals are honest.")

    def gains(self, reference: Reference, crude_variance: float, at_least: float) -> None:
        """The study is valid, and beats `n` crude runs that have `crude_variance` each."""
        self._require_valid(reference)
        # Once shown to be honest, the claimed variance is the steadier measure of the true one.
        variance = float(np.mean(self._column("stderr") ** 2))
        hint = "The study is valid. Is the technique really at work, and is the whole budget spent?"
        check.gain(variance, crude_variance / self.n, at_least, hint)

    def _require_valid(self, reference: Reference) -> None:
        values = self._column("value")
        target, error = check.value_and_error(reference)
        spread = values.std(ddof=1)
        repeats = len(values)
        that(np.ptp(values) > 0, "Every seed gives the same estimate. Use the seed you are given.")

        bias = values.mean() - target
        chance = SIGMAS * math.hypot(error, spread / math.sqrt(repeats))
        side = "high" if bias > 0 else "low"
        that(
            abs(bias) <= chance + _BIAS_ALLOWED * spread,
            f"Bias: the estimates are too {side} on average, and more "
            "runs would not cure it. Check what you estimate, and every mean, weight or "
            "probability that you treat as known.",
        )
        self._require_honest_width()
        margin = SIGMAS * error
        low = self._column("low") - margin
        high = self._column("high") + margin
        hits = np.sum((low <= target) & (target <= high))
        that(
            stats.binom.cdf(hits, repeats, _LEAST_COVERAGE) > FALSE_ALARM,
            f"Poor coverage: only {hits / repeats:.0%} of the intervals hold the true value. "
            "Do a few rare runs carry most of the answer?",
        )

    def _require_honest_width(self) -> None:
        """Compare the variance that the studies claim with the variance that they show."""
        values = self._column("value")
        claimed = self._column("stderr") ** 2
        shown = (values - values.mean()) ** 2
        mean_claimed = claimed.mean()
        mean_shown = shown.mean()
        log_ratio = math.log(mean_claimed / mean_shown) / 2
        # The delta method, with the value for normal estimates as a floor.
        influences = claimed / mean_claimed - shown / mean_shown
        noise = max(np.std(influences), math.sqrt(2))
        allowance = SIGMAS * noise / (2 * math.sqrt(len(values))) + _WIDTH_ALLOWED
        that(
            log_ratio >= -allowance,
            "The intervals are too narrow: the estimates vary more than they claim to. Are the "
            "observations independent, and is everything that you treat as known really known?",
        )
        that(
            log_ratio <= allowance,
            "The intervals are too wide: the estimates vary less than they claim to. If some runs "
            "depend on each other by design, what counts as one independent observation?",
        )


def _count_runs(responses: Any) -> int:
    """How many runs a model made, judging by its first response."""
    if isinstance(responses, dict):
        responses = next(iter(responses.values()))
    return len(np.atleast_1d(responses))


class _Meter:
    """Counts the runs that a study makes of a model, and notes how it makes them."""

    def __init__(self) -> None:
        self.runs: set[tuple[Any, ...]] = set()
        self.calls: set[_Call] = set()

    def counting(self, model: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(model, updated=())
        def counted(streams: Any, *args: Any, **options: Any) -> Any:
            responses = model(streams, *args, **options)
            if isinstance(streams, Streams):
                # `replicate` reruns a few replications to test the model. Those count once.
                batch = (streams.seed, streams._mirror, streams._owner, repr((args, options)))
                rows = range(streams.first, streams.first + streams.replications)
                mirrored = bool(streams._mirror)
            else:
                # These runs have no numbers to know them by, so every call counts as new ones.
                batch = (len(self.runs), False, "", "")
                rows = range(_count_runs(responses))
                mirrored = None
            self.runs.update((batch, row) for row in rows)
            self.calls.add(_Call(len(rows), mirrored, bool(args or options)))
            return responses

        return counted


def repeat(
    study: Callable[..., Any], model: Callable[..., Any], n: int, seed: int, repeats: int = 300
) -> Trial:
    """Call ``study(model, n, seed)`` on many seeds, and hold it to its budget of `n` runs."""
    estimates = []
    calls: set[_Call] = set()
    # Scattered seeds, since a study may well use seed + 1 for a pilot or a stratum.
    for study_seed in np.random.SeedSequence(seed).generate_state(repeats):
        meter = _Meter()
        with warnings.catch_warnings(action="ignore"):
            estimate = study(meter.counting(model), n, int(study_seed))
        check.is_estimate("The study's result", estimate)
        that(meter.runs, "The study must run the model that it is given as its first argument.")
        that(
            len(meter.runs) <= _OVERSPEND_ALLOWED * n,
            f"Over budget: the study made {len(meter.runs):,} runs, and n is {n:,}. Every run "
            "counts, including a pilot's and both runs of a pair.",
        )
        estimates.append(estimate)
        calls |= meter.calls
    return Trial(estimates, n, frozenset(calls))
