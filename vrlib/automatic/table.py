"""Judge each estimate, and set several of them out in a table."""

import html
import math
import textwrap
from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import pandas as pd

from vrlib.automatic.result import IN_WORDS, AutomaticEstimate, Sample
from vrlib.automatic.study import Study
from vrlib.estimators.data import mean_and_stderr, variance_support
from vrlib.estimators.guard import ENOUGH_SUPPORT, doubt, warn
from vrlib.estimators.quantile import doubt_of_quantile
from vrlib.experiment.names import Entry
from vrlib.experiment.precision import Precision, unbounded

_FIELDS = ["value", "half_width", "low", "high", "stderr", "level", "n", "method", "gain"]


class Row:
    """One quantity after a stage: its estimate, what is to be said of it, and what more it needs.

    A quantity that has never varied may be a rare event yet to be seen. But beside others that
    vary, or as the difference of two responses that take many values, it is taken to be constant.
    """

    def __init__(self, sample: Sample, study: Study, level: float, others_vary: bool) -> None:
        self.sample, self.quantity = sample, sample.quantity
        self.found = AutomaticEstimate.of(sample, study.spent, level)
        first, problem = self.quantity.first, self.quantity.problem
        many_values = len(np.unique(first.values if first.ordered is None else first.ordered)) > 2
        self.constant = not (problem or self.quantity.varies) and (others_vary or many_values)
        self.doubt, self.unseen = ("", "") if problem else (self._doubt(), self._unseen(study))

    def _doubt(self) -> str:
        """Why the interval cannot be trusted, if there is a reason that more runs may remove."""
        quantity, found = self.quantity, self.found
        for each in quantity.measures.values():
            if each.ordered is not None:
                error = mean_and_stderr(each.values)[1] / each.slope if each.slope else 0.0
                if reason := doubt_of_quantile(each.ordered, each.p, error, found.df, found.level):
                    return reason
        if self.constant:
            return ""
        # A rare event stays rare whatever is subtracted, so the runs themselves are looked at too.
        of_runs, what = doubt(quantity.values, "runs", quantity.size), IN_WORDS[found.method]
        return of_runs or doubt(self.sample.observations, f"values from {what}", quantity.size)

    def _unseen(self, study: Study) -> str:
        """Why the interval may be too narrow, though nothing in the runs is amiss.

        One sign is a decision whose unlikely outcome has not occurred. Another is that one run, as
        far out as the furthest of n usually is, would move the answer out of the interval if the
        technique failed to explain it. For a tally, one observation takes the place of the run.
        """
        found, measures = self.found, self.quantity.measures.values()
        if len(measures) > 1 and any(each.slope and each.tied for each in measures):
            return "many observations equal the percentile, so the interval of a change is rough"
        # The furthest of n normal values lies about √(2 ln n) standard deviations from their mean.
        size = math.sqrt(2 * math.log(found.n)) * np.std(self.quantity.values, ddof=1)
        step = size / math.sqrt(max(1, self.quantity.first.counts.mean())) / found.n
        claim = "the interval rests on what has not been seen"
        if "controls" in found.method and found.gain > 2 and study.one_sided():
            return f"{claim}: the unlikely outcome of stream {study.one_sided()[0]!r} never came"
        if found.method != "plain" and step > found.half_width:
            sign = f"one unusual run, left uncorrected, would move the answer by {step:.2g}"
            return f"{claim}: {sign}. Trust it only if no event is too rare for {found.n:,} runs"
        return ""

    def growth(self, precision: Precision) -> float:
        """By what factor to multiply the runs next; 1 if this quantity needs no more."""
        if self.quantity.problem or self.constant:
            return 2 if isinstance(self.quantity.problem, LookupError) or self.doubt else 1
        support = variance_support(self.quantity.values)
        growth = precision.growth(self.found, support) if support >= ENOUGH_SUPPORT else 2
        return 2 if growth == 1 and self.doubt and not self.unseen else growth

    def conclude(self, precision: Precision | None, cap: int) -> None:
        """Settle the `warning` to give of the estimate, and the `note` to set beside it."""
        problem = self.quantity.problem
        self.warning = self.unseen or self.doubt
        if problem and not isinstance(problem, TypeError):  # A label among the results is no fault.
            self.warning = str(problem)
        elif precision and self.growth(precision) > 1:
            shortfall = self.doubt or precision.shortfall(self.found, self.quantity.values)
            self.warning = f"stopped by the cap of {cap:,} runs: {shortfall}"
            self.found = replace(self.found, capped=True)
            if not self.quantity.varies:  # As in run_until, there is no interval yet.
                self.found = unbounded(self.found)
        self.note = self.warning or str(problem or "") or "did not vary" * self.constant

    def labels(self, scenarios: list[Hashable], bare: Hashable) -> dict[str, Hashable]:
        """What names the row. A result that the model returned with no name is called `bare`."""
        key, model = self.quantity.key, next(iter(self.quantity.measures))
        labels = {"scenario": scenarios[model]} if scenarios else {}
        name = key.response if isinstance(key, Entry) else bare if key is None else key
        labels |= {} if name is None else {"response": name}
        return labels | ({"entry": key.entry} if type(key) is Entry else {})


class Report(pd.DataFrame):
    """A DataFrame that prints its ``advice`` beneath it. Any part of it is a plain DataFrame."""

    _metadata = ["advice", "runs"]
    advice = ""

    def __repr__(self) -> str:
        with pd.option_context("display.max_columns", None):  # or the half-width may be left out
            return f"{super().__repr__()}\n\n{textwrap.fill(self.advice, 80)}"

    def _repr_html_(self) -> str | None:
        table = super()._repr_html_()
        return table and f"{table}\n<p>{html.escape(self.advice, quote=False)}</p>"


def report(rows: list[Row], labels: list[dict[str, Hashable]], sequential: bool) -> Report:
    """A table of the rows. It gives one warning for them all, with the first few reasons."""
    columns, lines = {}, []
    for name, blank in {"scenario": None, "response": "result", "entry": None}.items():
        if any(name in each for each in labels):
            columns[name] = [each.get(name, blank) for each in labels]
    for name in _FIELDS + ["capped"] * sequential:
        columns[name] = [getattr(row.found, name) for row in rows]
    if any(row.note for row in rows):
        columns["note"] = [row.note for row in rows]
    for row, each in zip(rows, labels, strict=True):
        lines += [f"for {', '.join(map(str, each.values()))}: {row.warning}"] * bool(row.warning)
    warn("\n".join(lines[:3] + [f"and {len(lines) - 3} more, in 'note'"] * (len(lines) > 3)))
    return Report(columns)
