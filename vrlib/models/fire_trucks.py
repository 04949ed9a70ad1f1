"""Fire trucks along one road, and their response time to rare serious fires."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrlib.arguments import (
    Floats,
    finite_number,
    nonnegative_number,
    positive_number,
    probability_table,
    shown,
    whole_number,
)
from vrlib.compiled import compiled
from vrlib.models.fields import tidy
from vrlib.streams import NamedStreams

Integers = NDArray[np.int64]
_MOST_TRUCKS = 10  # the table of expected responses doubles with each truck


class CallLog(NamedTuple):
    """A record of every call. Each array has shape (replications, calls)."""

    state: Integers
    """Which trucks were out when the call came: truck i adds 2**i."""
    serious: NDArray[np.bool_]
    """Whether it was a serious fire."""
    response: Floats
    """The minutes until the last truck that it needed was there."""


@compiled
def _dispatch(
    gaps: Floats,
    districts: Integers,
    serious: NDArray[np.bool_],
    busy: Floats,
    travel: Floats,
    nearest: Integers,
    outside: float,
) -> tuple[Integers, Floats]:
    """Which trucks were out at each call, and the call's response time."""
    replications, calls = gaps.shape
    trucks = travel.shape[1]
    state = np.zeros((replications, calls), dtype=np.int64)
    response = np.empty((replications, calls))
    for j in range(replications):
        now = 0.0
        back_at = np.zeros(trucks)
        for k in range(calls):
            now += gaps[j, k]
            for truck in range(trucks):
                if back_at[truck] > now:
                    state[j, k] += 1 << truck  # that is, 2**truck

            district = districts[j, k]
            needed = 2 if serious[j, k] else 1
            sent = 0
            response[j, k] = outside  # unless the town itself has enough trucks in
            for rank in range(trucks):
                truck = nearest[district, rank]
                if back_at[truck] > now:
                    continue
                back_at[truck] = now + busy[j, 2 * k + sent]
                sent += 1
                if sent == needed:
                    response[j, k] = travel[district, truck]
                    break
    return state, response


def _numbers(name: str, given: tuple[float, ...]) -> tuple[float, ...]:
    """Return a list of finite numbers as a tuple of floats."""
    if np.ndim(given) != 1:
        raise TypeError(f"{name} must be a list of numbers, not {shown(given)}")
    return tuple(finite_number(f"each entry of {name}", entry) for entry in given)


@dataclass(frozen=True, kw_only=True)
class FireTrucks:
    """A town along one road, with one truck at each fire station. Times are in minutes.

    Calls arrive as a Poisson process. An ordinary call gets the nearest truck that is at its
    station, and a serious fire the nearest two; of two equally near, the first listed goes. Any
    that are lacking come from the next town. Each truck sent is out for its own exponential
    time, driving included. A run starts with all trucks in, discards `warmup` calls and records
    the next `calls`. Call k takes draw k of the streams ``"calls"``, ``"districts"`` and
    ``"severity"``, and two draws of ``"busy"`` whether or not it needs them.

    Parameters
    ----------
    stations, districts
        Positions along the road, in minutes of driving. There may be 2 to 10 stations.
    shares
        The probability that a call comes from each district.
    mean_gap, mean_busy
        The mean time between calls, and the mean time for which a truck is out.
    serious
        The probability that a call is a serious fire.
    outside
        The drive from the next town, which must be no shorter than any drive within this one.
    calls, warmup
        Whole numbers. Only `warmup` may be 0.

    Returns
    -------
    dict
        ``"fires"`` counts the serious fires, and may be 0. ``"observed"`` totals their response
        times, to the second truck's arrival, and ``"expected"`` totals the expectations of those
        times given which trucks were out. ``"conditioned"`` is the *mean* of that expectation
        over all calls, serious or not.

    Examples
    --------
    >>> from vrlib.models import FireTrucks
    >>> runs = vr.replicate(FireTrucks(), n=1000, seed=1)
    >>> round(vr.mean(runs["conditioned"]).value, 1)
    5.9
    """

    stations: tuple[float, ...] = (1, 7, 10, 16)
    districts: tuple[float, ...] = (0, 3, 6, 9, 12, 15)
    shares: tuple[float, ...] = (0.10, 0.15, 0.30, 0.20, 0.15, 0.10)
    mean_gap: float = 60.0
    mean_busy: float = 45.0
    serious: float = 0.01
    outside: float = 20.0
    calls: int = 168
    warmup: int = 40

    def __post_init__(self) -> None:
        tidy(self, _numbers, "stations", "districts", "shares")
        tidy(self, positive_number, "mean_gap", "mean_busy", "outside")
        tidy(self, whole_number, "calls", least=1)
        tidy(self, whole_number, "warmup")
        if nonnegative_number("serious", self.serious) > 1:
            raise ValueError(f"serious is a probability, so must be at most 1, not {self.serious}")
        trucks = len(self.stations)
        if not 2 <= trucks <= _MOST_TRUCKS:
            raise ValueError(f"stations must list 2 to {_MOST_TRUCKS} positions, not {trucks}")
        probability_table("shares", self.shares)
        if len(self.shares) != len(self.districts):
            raise ValueError(
                f"shares needs one entry for each of the {len(self.districts)} districts, "
                f"but has {len(self.shares)}"
            )
        longest = self.travel.max()
        if self.outside < longest:
            raise ValueError(
                f"outside must be at least {longest:g}, the longest drive within the "
                f"town, not {self.outside:g}"
            )

    @property
    def travel(self) -> Floats:
        """The driving times, with a row per district and a column per truck."""
        return np.abs(np.subtract.outer(self.districts, self.stations))

    @cached_property
    def expected_response(self) -> Floats:
        """The expected response time to a serious fire in each state; see `CallLog.state`."""
        trucks = len(self.stations)
        states = np.arange(2**trucks)
        # The axes are state, district and truck. Bit i of a state says whether truck i is out.
        is_out = (states[:, None, None] >> np.arange(trucks)) & 1
        drives = np.where(is_out, self.outside, self.travel)
        second_nearest = np.sort(drives, axis=2)[:, :, 1]
        return second_nearest @ self.shares

    def log(self, streams: NamedStreams) -> CallLog:
        """Run the model, and return the record of the calls after the warm-up."""
        total = self.warmup + self.calls
        serious = streams["severity"].uniform(total) > 1 - self.serious
        gaps = streams["calls"].exponential(self.mean_gap, total)
        district_numbers = np.arange(len(self.districts))
        districts = streams["districts"].discrete(district_numbers, self.shares, total)
        busy = streams["busy"].exponential(self.mean_busy, 2 * total)
        travel = self.travel
        nearest = np.argsort(travel, axis=1, kind="stable")
        state, response = _dispatch(gaps, districts, serious, busy, travel, nearest, self.outside)
        kept = np.s_[:, self.warmup :]
        return CallLog(state[kept], serious[kept], response[kept])

    def __call__(self, streams: NamedStreams) -> dict[str, NDArray[np.number]]:
        log = self.log(streams)
        expected = self.expected_response[log.state]
        return {
            "fires": log.serious.sum(axis=1),
            "observed": np.where(log.serious, log.response, 0.0).sum(axis=1),
            "expected": np.where(log.serious, expected, 0.0).sum(axis=1),
            "conditioned": expected.mean(axis=1),
        }
