"""A machine that breaks down, followed by an inspector who sends some parts back to it."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from vrlib.arguments import Floats, finite_number, positive_number, whole_number
from vrlib.compiled import compiled
from vrlib.memory import require_memory
from vrlib.models.fields import tidy
from vrlib.models.times import time_distribution
from vrlib.streams import NamedStreams

STREAMS = ("arrivals", "machining", "inspection", "verdicts", "failures", "repairs")

# The streams are used up at three paces: by the part, by the job, and by the breakdown.
_PARTS, _JOBS, _BREAKDOWNS = range(3)
_NONE = -1
_IN_STEP = {
    _PARTS: ("arrivals",),
    _JOBS: ("machining", "inspection", "verdicts"),
    _BREAKDOWNS: ("failures", "repairs"),
}


# An event loop is easiest to follow whole, so this one may be longer than other functions.
@compiled
def _run(inputs: tuple[Floats, ...], rework: float, stays: Floats) -> int:  # noqa: PLR0915
    """Fill `stays` for one replication. Return which group of inputs ran short, if any.

    Both stations are first come, first served, so the k-th job on the machine is also the k-th
    at inspection. That lets us follow one job at a time, with no list of events.
    """
    gaps, machining, inspection, verdicts, uptimes, repairs = inputs
    jobs = len(machining)
    # The rejected parts, in order: when each came back, and when it first entered the factory.
    back_at = np.empty(jobs)
    entered_at = np.empty(jobs)
    rejected = reworked = arrived = failures = shipped = 0
    next_arrival = gaps[0]
    next_failure = uptimes[0]
    machine_free = inspector_free = 0.0
    for job in range(jobs):
        # The machine takes whichever reached it first: a rejected part, or a new one.
        if reworked < rejected and back_at[reworked] < next_arrival:
            ready = back_at[reworked]
            entered = entered_at[reworked]
            reworked += 1
        else:
            ready = entered = next_arrival
            arrived += 1
            if arrived == len(gaps):
                return _PARTS
            next_arrival += gaps[arrived]

        start = max(ready, machine_free)
        work = machining[job]
        while next_failure < start + work:
            # Work done before the failure is kept. The rest waits for the repair.
            repaired = next_failure + repairs[failures]
            work -= max(next_failure - start, 0.0)
            start = max(start, repaired)
            failures += 1
            if failures == len(uptimes):
                return _BREAKDOWNS
            next_failure = repaired + uptimes[failures]
        machine_free = start + work

        inspector_free = max(machine_free, inspector_free) + inspection[job]
        if verdicts[job] < rework:
            back_at[rejected] = inspector_free
            entered_at[rejected] = entered
            rejected += 1
        else:
            stays[shipped] = inspector_free - entered
            shipped += 1
            if shipped == len(stays):
                return _NONE
    return _JOBS


@dataclass(frozen=True, kw_only=True)
class Factory:
    """A factory of one machine and one inspector, which starts empty. Times are in minutes.

    Parts arrive in a Poisson process, are machined, and are inspected. A rejected part joins the
    back of the machine's line. The machine fails whether busy or idle, and an interrupted part
    resumes after the repair. The layout is that of Law's Example 11.6, which takes its numbers from
    his Examples 9.25 and 10.5. We could not confirm the defaults here against those.

    There are six streams. Part k takes draw k of ``"arrivals"``. The k-th job on the machine,
    new or reworked, takes draw k of ``"machining"``, ``"inspection"`` and ``"verdicts"``.
    Breakdown k takes draw k of ``"failures"`` and ``"repairs"``.

    Parameters
    ----------
    mean_interarrival, mean_uptime
        The means of the exponential times between arrivals, and from a repair to the next failure.
    machining, inspection, repair
        Frozen SciPy distributions.
    rework
        The probability that an inspection rejects the part, from 0 up to but not including 1.
    warmup, parts
        The first `warmup` parts to leave are ignored, and the next `parts` are measured.

    Returns
    -------
    dict
        ``"time_in_system"`` is the mean time from arrival to leaving, over the measured parts.

    Examples
    --------
    >>> from vrlib.models import Factory
    >>> plans = {"now": Factory(), "faster": Factory(inspection=stats.uniform(0.675, 0.045))}
    >>> both = vr.compare(plans, n=20, seed=1, response="time_in_system")
    >>> vr.paired(both["now"], both["faster"]).low > 0
    True
    """

    mean_interarrival: float = 1.0
    machining: Any = stats.uniform(0.65, 0.05)
    inspection: Any = stats.uniform(0.75, 0.05)
    rework: float = 0.1
    mean_uptime: float = 360.0
    repair: Any = stats.uniform(8, 4)
    warmup: int = 300
    parts: int = 2000

    def __post_init__(self) -> None:
        tidy(self, positive_number, "mean_interarrival", "mean_uptime")
        for name in ("machining", "inspection", "repair"):
            time_distribution(name, getattr(self, name))
        tidy(self, finite_number, "rework")
        if not 0 <= self.rework < 1:
            raise ValueError(
                f"rework must be a probability, 0 or more and below 1, not {self.rework:g}; "
                "for 10%, write rework=0.1"
            )
        tidy(self, whole_number, "warmup")
        tidy(self, whole_number, "parts", least=1)

    def _draw(self, streams: NamedStreams, name: str, size: int) -> Floats:
        """The next `size` inputs from one stream: times, or uniforms for ``"verdicts"``."""
        stream = streams[name]
        if name == "verdicts":
            return stream.uniform(size)
        means = {"arrivals": self.mean_interarrival, "failures": self.mean_uptime}
        if name in means:
            return stream.exponential(means[name], size)
        times = {"machining": self.machining, "inspection": self.inspection, "repairs": self.repair}
        return np.ascontiguousarray(stream.sample(times[name], size), dtype=float)

    def stays(self, streams: NamedStreams) -> Floats:
        """Every part's time in the system, in order of leaving, the warm-up included.

        The shape is (replications, warmup + parts).
        """
        replications = streams["arrivals"].replications
        leaving = self.warmup + self.parts
        jobs = leaving / (1 - self.rework)
        minutes = leaving * self.mean_interarrival
        expected = {_PARTS: leaving, _JOBS: jobs, _BREAKDOWNS: minutes / self.mean_uptime}
        inputs = {}
        for pace, names in _IN_STEP.items():
            for name in names:
                inputs[name] = self._draw(streams, name, _ample(expected[pace]))

        stays = np.empty((replications, leaving))
        j = 0
        while j < replications:
            row = tuple(inputs[name][j] for name in STREAMS)
            ran_short = _run(row, self.rework, stays[j])
            if ran_short == _NONE:
                j += 1
                continue
            # Double those inputs and try again. A stream carries on, so the earlier draws stand.
            for name in _IN_STEP[ran_short]:
                held = inputs[name]
                require_memory(32 * held.size, f"stream {name!r}", "shorten the run")
                more = self._draw(streams, name, held.shape[1])
                inputs[name] = np.hstack([held, more])
        return stays

    def __call__(self, streams: NamedStreams) -> dict[str, Floats]:
        measured = self.stays(streams)[:, self.warmup :]
        return {"time_in_system": measured.mean(axis=1)}


def _ample(expected: float) -> int:
    """A number of draws that is seldom too few: three standard deviations over, and a few more."""
    return math.ceil(expected + 3 * math.sqrt(expected)) + 8
