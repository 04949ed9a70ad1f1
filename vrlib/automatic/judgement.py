"""Step 5, judge: the interval for each sample, whether to trust it, and whether to run on."""

import math
from dataclasses import dataclass, replace

import numpy as np

from vrlib.automatic import tuning
from vrlib.automatic.adjustment import Sample
from vrlib.automatic.quantities import Quantity, Status
from vrlib.automatic.result import IN_WORDS, AutomaticEstimate
from vrlib.estimators.data import mean_and_stderr, variance_support
from vrlib.estimators.guard import ENOUGH_SUPPORT, doubt
from vrlib.estimators.quantile import doubt_of_quantile
from vrlib.experiment.sequential import MOST_GROWTH, Precision, unbounded

_UNSEEN = "the interval rests on what has not been seen"


@dataclass(frozen=True)
class Row:
    """One quantity's estimate, and what is to be said of it.

    Attributes
    ----------
    constant
        Whether the quantity is taken to be the same in every run.
    doubt
        Why the interval cannot be trusted, if there is a reason that more runs may remove.
    unseen
        Why the interval may be too narrow, though nothing in the runs is amiss.
    shortfall
        Why the cap stopped the study short of its target, if it did.
    """

    quantity: Quantity
    found: AutomaticEstimate
    constant: bool = False
    doubt: str = ""
    unseen: str = ""
    shortfall: str = ""

    @property
    def warning(self) -> str:
        """The warning to give, if any. A label among the results is no fault."""
        if self.quantity.status in (Status.TOO_FEW_RUNS, Status.HOLDS_NAN):
            return self.quantity.reason
        return self.shortfall or self.unseen or self.doubt

    @property
    def note(self) -> str:
        """What to set beside the estimate in a table."""
        return self.warning or self.quantity.reason or ("did not vary" if self.constant else "")


def _is_constant(quantity: Quantity, others_vary: bool) -> bool:
    """A quantity that has never varied may be a rare event yet to be seen.

    But beside others that vary, or as the difference of two responses that take many values, it
    is taken to be constant.
    """
    own = quantity.measures[0]
    seen = own.percentile.ordered if own.percentile else own.values
    is_yes_or_no = len(np.unique(seen)) <= 2
    return not quantity.varies and (others_vary or not is_yes_or_no)


def _doubt_of_percentiles(quantity: Quantity, found: AutomaticEstimate) -> str:
    for measure in quantity.measures:
        if percentile := measure.percentile:
            stderr = mean_and_stderr(measure.values)[1]
            of_share = stderr / percentile.slope if percentile.slope else 0.0
            if reason := doubt_of_quantile(
                percentile.ordered, percentile.p, of_share, found.df, found.level
            ):
                return reason
    return ""


def _doubt_of_spread(sample: Sample) -> str:
    # A rare event stays rare whatever is subtracted, so the runs themselves are looked at too.
    size = sample.quantity.size
    of_runs = doubt(sample.quantity.values, "runs", size)
    return of_runs or doubt(sample.observations, f"values from {IN_WORDS[sample.method]}", size)


def _has_ties(quantity: Quantity) -> bool:
    """Whether other observations equal a percentile that is free to move."""
    percentiles = [each.percentile for each in quantity.measures if each.percentile]
    return any(each.slope and np.sum(each.ordered == each.value) > 1 for each in percentiles)


def one_unusual_run(quantity: Quantity, n: int) -> float:
    """How far one run would move the answer, if it lay as far out as the furthest of n does.

    For a tally, one observation takes the place of the run.
    """
    # The furthest of n normal values lies about √(2 ln n) standard deviations from their mean.
    distance = math.sqrt(2 * math.log(n)) * np.std(quantity.values, ddof=1)
    observations_in_a_run = max(1, quantity.measures[0].counts.mean())
    return float(distance / math.sqrt(observations_in_a_run) / n)


def _unseen(sample: Sample, found: AutomaticEstimate) -> str:
    """One sign is a decision whose unlikely outcome has not occurred.

    Another is that one unusual run would move the answer out of the interval, if the technique
    failed to explain it.
    """
    if sample.quantity.is_difference and _has_ties(sample.quantity):
        return "many observations equal the percentile, so the interval of a change is rough"
    if "controls" in found.method and found.gain > tuning.NOTABLE_GAIN and sample.one_sided:
        return f"{_UNSEEN}: the unlikely outcome of stream {sample.one_sided[0]!r} never came"
    step = one_unusual_run(sample.quantity, found.n)
    if found.method != "plain" and step > found.half_width:
        sign = f"one unusual run, left uncorrected, would move the answer by {step:.2g}"
        return f"{_UNSEEN}: {sign}. Trust it only if no event is too rare for {found.n:,} runs"
    return ""


def judge(samples: list[Sample], level: float) -> list[Row]:
    """A row for each sample, with an interval at this `level`."""
    any_varies = any(sample.quantity.varies for sample in samples)
    rows = []
    for sample in samples:
        quantity = sample.quantity
        found = AutomaticEstimate.of(sample, sample.spent, level)
        if quantity.reason:
            rows.append(Row(quantity, found))
            continue
        constant = _is_constant(quantity, any_varies)
        reason = _doubt_of_percentiles(quantity, found)
        if not reason and not constant:
            reason = _doubt_of_spread(sample)
        rows.append(Row(quantity, found, constant, reason, _unseen(sample, found)))
    return rows


def growth(row: Row, precision: Precision) -> float:
    """By what factor to multiply the runs next; 1 if this row needs no more."""
    if row.quantity.reason:
        return MOST_GROWTH if row.quantity.status is Status.TOO_FEW_RUNS else 1
    if row.constant:
        return MOST_GROWTH if row.doubt else 1
    support = variance_support(row.quantity.values)
    if support < ENOUGH_SUPPORT:
        return MOST_GROWTH
    needed = precision.growth(row.found, support)
    if needed == 1 and row.doubt and not row.unseen:
        return MOST_GROWTH
    return needed


def at_the_end(row: Row, precision: Precision, cap: int) -> Row:
    """The row once the study has stopped, marked as capped if it still wanted more runs."""
    if row.quantity.reason or growth(row, precision) == 1:
        return row
    reason = row.doubt or precision.shortfall(row.found, row.quantity.values)
    found = replace(row.found, capped=True)
    if not row.quantity.varies:  # As in run_until, there is no interval yet.
        found = unbounded(found)
    return replace(row, found=found, shortfall=f"stopped by the cap of {cap:,} runs: {reason}")
