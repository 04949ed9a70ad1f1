"""A job shop: three types of job follow their own routes through five stations."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrlib.arguments import Floats, shown, whole_number
from vrlib.compiled import compiled
from vrlib.models.fields import store, tidy
from vrlib.models.poisson_times import poisson_times
from vrlib.streams import NamedStreams

HOURS_A_DAY = 8
MEAN_GAP = 0.25
PROBABILITIES = (0.3, 0.5, 0.2)
ROUTES = ((3, 1, 2, 5), (4, 1, 3), (2, 5, 1, 4, 3))
MEAN_HOURS = ((0.50, 0.60, 0.85, 0.50), (1.10, 0.80, 0.75), (1.20, 0.25, 0.70, 0.90, 1.00))

_TYPES = 3
_STATIONS = 5
_MOST_TASKS = 5
_ENTRANCE = _STATIONS  # new jobs are listed after the stations, as if at a sixth one
_EXIT = -1
# The same tables with rows of one length, and with stations counted from 0.
_ROUTES = np.full((_TYPES, _MOST_TASKS + 1), _EXIT)
_MEAN_HOURS = np.zeros((_TYPES, _MOST_TASKS))
for _kind, _route in enumerate(ROUTES):
    _ROUTES[_kind, : len(_route)] = np.array(_route) - 1
    _MEAN_HOURS[_kind, : len(_route)] = MEAN_HOURS[_kind]


class Jobs(NamedTuple):
    """All that chance decides, indexed by replication and then by job."""

    arrivals: Floats
    """Times of arrival at the shop, in hours."""
    types: NDArray[np.int64]
    """0, 1 or 2."""
    needs: Floats
    """Each task's length as a multiple of its mean, along a third axis of five places."""


@compiled
def _next_event(when: Floats, head: NDArray[np.int64]) -> tuple[int, float]:
    """Which list has the earliest time at its head, and that time."""
    first = 0
    time = np.inf
    for source in range(_ENTRANCE + 1):
        due = when[source, head[source]]
        if due < time:
            first = source
            time = due
    return first, time


# An event loop is easiest to follow whole, so this one may be longer than other functions.
@compiled
def _run(  # noqa: PLR0915
    arrivals: Floats,
    types: NDArray[np.int64],
    needs: Floats,
    machines: NDArray[np.int64],
    days: int,
    warmup_days: int,
) -> tuple[Floats, Floats]:
    """One replication: the total delay by type and station, and the number of tasks by type.

    The only event is a job reaching a station. With first come, first served, its start and
    finish there are known at once. Each station lists its jobs by the time they will move on,
    and so does the entrance, so the next event is at the head of one of six lists.
    """
    delay = np.zeros((_TYPES, _STATIONS))
    tasks = np.zeros(_TYPES)
    opens = HOURS_A_DAY * warmup_days
    closes = HOURS_A_DAY * days
    jobs = len(arrivals)
    tasks_begun = np.zeros(jobs, dtype=np.int64)
    free_at = np.zeros((_STATIONS, machines.max()))  # each row is kept in rising order

    # A list is a row of `when` and `who`, from its `head` up to but not including its `tail`.
    when = np.full((_ENTRANCE + 1, jobs + 1), np.inf)
    who = np.empty(when.shape, dtype=np.int32)
    head = np.zeros(_ENTRANCE + 1, dtype=np.int64)
    tail = np.zeros(_STATIONS, dtype=np.int64)
    when[_ENTRANCE, :jobs] = arrivals
    who[_ENTRANCE, :jobs] = np.arange(jobs)

    while True:
        source, now = _next_event(when, head)
        if now >= closes:
            return delay, tasks
        job = who[source, head[source]]
        head[source] += 1
        kind = types[job]
        task = tasks_begun[job]
        tasks_begun[job] += 1
        station = _ROUTES[kind, task]

        start = max(now, free_at[station, 0])
        finish = start + _MEAN_HOURS[kind, task] * needs[job, task]
        if opens <= start < closes:
            delay[kind, station] += start - now
            tasks[kind] += 1

        # The job took the machine that was free first. Sort its new time in among the others.
        latest = finish
        for machine in range(1, machines[station]):
            other = free_at[station, machine]
            free_at[station, machine - 1] = min(latest, other)
            latest = max(latest, other)
        free_at[station, machines[station] - 1] = latest

        if _ROUTES[kind, task + 1] != _EXIT:
            # Add the job to this station's list, ahead of any that will finish later.
            place = tail[station]
            tail[station] += 1
            front = head[station]
            while place > front and when[station, place - 1] > finish:
                when[station, place] = when[station, place - 1]
                who[station, place] = who[station, place - 1]
                place -= 1
            when[station, place] = finish
            who[station, place] = job


@dataclass(frozen=True)
class JobShop:
    """Law's job shop, which starts empty and works eight hours a day with no break between days.

    Jobs arrive every 0.25 hours on average, and task times are 2-Erlang. Job k takes draw k of
    ``"arrivals"``, draw k of ``"job_types"`` and ten draws of ``"tasks"``: two exponential phases
    for each of five tasks, whether or not its route is that long. Shops with different machines
    therefore see the same jobs.

    Parameters
    ----------
    machines
        The number of machines at each of the five stations.
    days, warmup_days
        The length of the run, and how much of the start of it is left out of the response.

    Returns
    -------
    dict
        ``"delay"`` is a job's total delay in the queues, in hours. For each type it is the mean
        delay of the tasks that start after the warm-up (0 if none does) times the number of tasks
        on the route, and the types are weighted by their probabilities. ``"station_1"`` to
        ``"station_5"`` are the parts of it spent at each station.

    Examples
    --------
    >>> from vrlib.models import JobShop
    >>> shops = {"now": JobShop(), "extra": JobShop(machines=(3, 3, 4, 3, 1))}
    >>> runs = vr.compare(shops, n=50, seed=1, response="delay")
    >>> vr.paired(runs["now"], runs["extra"]).low > 0
    True
    """

    machines: tuple[int, ...] = (3, 2, 4, 3, 1)
    days: int = 100
    warmup_days: int = 10

    def __post_init__(self) -> None:
        wanted = "machines needs a count for each of the five stations, such as (3, 2, 4, 3, 1)"
        if np.ndim(self.machines) != 1:
            raise TypeError(f"{wanted}, not {shown(self.machines)}")
        if len(self.machines) != _STATIONS:
            raise ValueError(f"{wanted}, but has {len(self.machines)}")
        machines = []
        for station, count in enumerate(self.machines, start=1):
            machines.append(whole_number(f"machines at station {station}", count, least=1))
        store(self, "machines", tuple(machines))
        tidy(self, whole_number, "days", least=1)
        tidy(self, whole_number, "warmup_days")
        if self.warmup_days >= self.days:
            raise ValueError(
                f"warmup_days={self.warmup_days} leaves nothing of days={self.days} to measure; "
                "shorten the warm-up or lengthen the run"
            )

    def jobs(self, streams: NamedStreams) -> Jobs:
        """Draw every job of every replication. The machines play no part in this."""
        arrivals = poisson_times(streams["arrivals"], MEAN_GAP, HOURS_A_DAY * self.days)
        replications, count = arrivals.shape
        types = streams["job_types"].discrete(range(_TYPES), PROBABILITIES, count)
        phases = streams["tasks"].exponential(0.5, 2 * _MOST_TASKS * count)
        needs = phases[:, 0::2] + phases[:, 1::2]
        return Jobs(arrivals, types, needs.reshape(replications, count, _MOST_TASKS))

    def run(self, jobs: Jobs) -> dict[str, Floats]:
        """The responses when the shop is given `jobs`, which may also be given to other shops."""
        arrivals, types, needs = self._checked(jobs)
        replications, count = arrivals.shape
        machines = np.array([min(each, count) for each in self.machines])  # any more would be idle
        delay = np.empty((replications, _TYPES, _STATIONS))
        tasks = np.empty((replications, _TYPES))
        for j in range(replications):
            delay[j], tasks[j] = _run(
                arrivals[j], types[j], needs[j], machines, self.days, self.warmup_days
            )
        route_lengths = [len(route) for route in ROUTES]
        weights = np.multiply(PROBABILITIES, route_lengths) / np.maximum(tasks, 1)
        by_station = (delay * weights[:, :, None]).sum(axis=1)
        responses = {"delay": by_station.sum(axis=1)}
        for station, part in enumerate(by_station.T, start=1):
            responses[f"station_{station}"] = part
        return responses

    def __call__(self, streams: NamedStreams) -> dict[str, Floats]:
        return self.run(self.jobs(streams))

    def _checked(self, jobs: Jobs) -> Jobs:
        """Refuse jobs of the wrong shape or type, since a kernel does not check its indices."""
        arrivals = np.ascontiguousarray(jobs.arrivals, dtype=float)
        needs = np.ascontiguousarray(jobs.needs, dtype=float)
        types = np.ascontiguousarray(jobs.types)
        shape = arrivals.shape
        if arrivals.ndim != 2 or types.shape != shape or needs.shape != (*shape, _MOST_TASKS):
            raise ValueError(
                "jobs needs arrivals and types of shape (replications, jobs), and needs of shape "
                f"(replications, jobs, 5), not {shape}, {types.shape} and {needs.shape}"
            )
        if not arrivals.size or arrivals[:, -1].min() < HOURS_A_DAY * self.days:
            raise ValueError(f"jobs stop arriving before day {self.days}; draw them for as long")
        are_whole = types.dtype.kind in "iu"
        if not are_whole or types.min() < 0 or types.max() >= _TYPES:
            raise ValueError("the types of jobs must be the whole numbers 0, 1 and 2")
        return Jobs(arrivals, types, needs)
