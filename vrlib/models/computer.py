"""A time-shared computer: terminals, a CPU, a disk and a tape drive."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrlib.arguments import Floats, nonnegative_number, positive_number, whole_number
from vrlib.compiled import compiled
from vrlib.memory import require_memory
from vrlib.models.fields import tidy
from vrlib.streams import NamedStreams

_CPU, _DISK, _TAPE, _TERMINAL = range(4)
_BYTES_A_PASS = 128  # about sixteen arrays of floats


class StationLog(NamedTuple):
    """What one station held for each pass. Each array has shape (replications, passes)."""

    went: NDArray[np.bool_]
    """Whether the job visited the station on this pass. At the CPU, it always did."""
    time: Floats
    """When it arrived there, or would have."""
    found: Floats
    """The other jobs there at that moment, counting the one in service."""
    delay: Floats
    """Its delay in queue, or 0 if it did not go."""
    service: Floats
    """Its service time, or 0 if it did not go."""


# An event loop is easiest to follow whole, so this one may be longer than other functions.
@compiled
def _simulate(  # noqa: PLR0915
    first_thinks: Floats, bursts: Floats, routes: NDArray[np.int64], errands: Floats
) -> tuple[Floats, Floats, Floats]:
    """When each pass began, and its delay and the number that it found at each station.

    The only event is a job leaving the place where it is. Every queue is first come, first
    served, so when a job joins one we know at once when it will leave.
    """
    replications, passes = routes.shape
    began = np.empty((replications, passes))
    delay = np.zeros((3, replications, passes))
    found = np.zeros((3, replications, passes))
    for j in range(replications):
        # Each terminal has one job, which is at `place` until the time `due`.
        due = first_thinks[j].copy()
        terminals = len(due)
        place = np.full(terminals, _TERMINAL)
        present = np.zeros(4)
        present[_TERMINAL] = terminals
        free_at = np.zeros(4)
        joined_cpu = 0
        left_cpu = 0
        while left_cpu < passes:
            # The job that is due first moves on.
            job = 0
            now = due[0]
            for other in range(1, terminals):
                if due[other] < now:
                    job = other
                    now = due[other]
            origin = place[job]
            present[origin] -= 1

            if origin == _CPU:
                k = left_cpu
                left_cpu += 1
                # Look at both devices before the job joins either.
                found[_DISK, j, k] = present[_DISK]
                found[_TAPE, j, k] = present[_TAPE]
                destination = routes[j, k]
                duration = errands[j, k]
            elif joined_cpu < passes:
                k = joined_cpu
                joined_cpu += 1
                began[j, k] = now
                found[_CPU, j, k] = present[_CPU]
                destination = _CPU
                duration = bursts[j, k]
            else:
                # It would queue behind the last pass, so it can no longer affect the run.
                due[job] = np.inf
                continue

            start = now
            if destination != _TERMINAL:  # a job never waits for its own terminal
                start = max(now, free_at[destination])
                delay[destination, j, k] = start - now
            due[job] = free_at[destination] = start + duration
            place[job] = destination
            present[destination] += 1
    return began, delay, found


@dataclass(frozen=True, kw_only=True)
class Computer:
    """A closed network in which a job leaves the CPU for the disk, the tape or its terminal.

    A terminal thinks, sends a job to the CPU, and waits for it to finish. A job that goes to the
    disk or the tape then returns to the CPU. All times are exponential, and each station is one
    FIFO server. A *pass* is one visit to the CPU with the move that follows it. A run starts
    with every terminal thinking, discards `warmup` passes and records the next `passes`.

    Pass k takes draw k of the streams ``"cpu"``, ``"routes"`` and ``"errands"``, the last for
    the service or think time at the place it goes to. ``"start"`` gives the first think times.

    The defaults are those of a classic central-server example. The description of the old SimPy
    example ``centralserver.py`` gives the mean think, CPU and disk times, and the chance of 0.20
    that a job ends. It has no tape, and we have no source to cite for `terminals`, `mean_tape`,
    `to_disk` or `to_tape`.

    Parameters
    ----------
    terminals, passes, warmup
        Whole numbers. Only `warmup` may be 0.
    mean_think, mean_cpu, mean_disk, mean_tape
        Mean times, in seconds.
    to_disk, to_tape
        The probabilities of going there after the CPU. Otherwise the job is finished.

    Returns
    -------
    dict
        Four responses for each station; those for ``cpu`` and ``disk`` are named like these.
        ``"tape_visits"`` counts the visits and ``"tape_observed"`` totals their delays.
        ``"tape_expected"`` totals their expected delays, the number found times the mean
        service. ``"tape_conditioned"`` is the *mean* expected delay over all passes, whether or
        not the job went. Divide totals by visits only after summing both over the replications,
        as the ratio within one run is biased.

    Examples
    --------
    >>> from vrlib.models import Computer
    >>> runs = vr.replicate(Computer(), n=200, seed=1)
    >>> round(vr.mean(runs["tape_conditioned"]).value)
    13
    """

    terminals: int = 15
    mean_think: float = 100.0
    mean_cpu: float = 1.0
    mean_disk: float = 1.39
    mean_tape: float = 12.5
    to_disk: float = 0.72
    to_tape: float = 0.08
    passes: int = 1000
    warmup: int = 400

    def __post_init__(self) -> None:
        tidy(self, whole_number, "terminals", "passes", least=1)
        tidy(self, whole_number, "warmup")
        tidy(self, positive_number, "mean_think", "mean_cpu", "mean_disk", "mean_tape")
        tidy(self, nonnegative_number, "to_disk", "to_tape")
        if self._chance_of_return >= 1:
            raise ValueError(
                f"to_disk + to_tape must be below 1, not {self._chance_of_return:g}, "
                "or no job would ever finish"
            )

    @property
    def _chance_of_return(self) -> float:
        """The probability that a job which leaves the CPU will need it again."""
        return self.to_disk + self.to_tape

    @property
    def mean_services(self) -> tuple[float, float, float]:
        """The mean service times at the CPU, the disk and the tape."""
        return self.mean_cpu, self.mean_disk, self.mean_tape

    @property
    def visits(self) -> tuple[float, float, float]:
        """The expected number of visits that one job pays to the CPU, the disk and the tape."""
        passes = 1 / (1 - self._chance_of_return)
        return passes, passes * self.to_disk, passes * self.to_tape

    def log(self, streams: NamedStreams) -> dict[str, StationLog]:
        """Run the model, and return each station's record of the passes after the warm-up."""
        total = self.warmup + self.passes
        replications = streams["cpu"].replications
        require_memory(
            _BYTES_A_PASS * replications * total,
            f"a log of {total:,} passes for each of {replications:,} replications",
            "lower passes or warmup",
        )
        chances = [self.to_disk, self.to_tape, 1 - self._chance_of_return]
        routes = streams["routes"].discrete([_DISK, _TAPE, _TERMINAL], chances, total)
        means = np.array([*self.mean_services, self.mean_think])
        first_thinks = streams["start"].exponential(self.mean_think, self.terminals)
        bursts = streams["cpu"].exponential(self.mean_cpu, total)
        errands = streams["errands"].exponential(1.0, total) * means[routes]
        began, delay, found = _simulate(first_thinks, bursts, routes, errands)

        kept = np.s_[..., self.warmup :]
        began = began[kept]
        delay = delay[kept]
        found = found[kept]
        bursts = bursts[kept]
        always = np.ones(began.shape, dtype=bool)
        logs = {"cpu": StationLog(always, began, found[_CPU], delay[_CPU], bursts)}
        left_cpu = began + delay[_CPU] + bursts
        for name, device in (("disk", _DISK), ("tape", _TAPE)):
            went = routes[kept] == device
            service = errands[kept] * went  # a mask, and quicker than np.where
            logs[name] = StationLog(went, left_cpu, found[device], delay[device], service)
        return logs

    def __call__(self, streams: NamedStreams) -> dict[str, NDArray[np.number]]:
        responses: dict[str, NDArray[np.number]] = {}
        logs = self.log(streams)
        for (name, log), mean in zip(logs.items(), self.mean_services, strict=True):
            found_on_visits = log.found * log.went
            responses[f"{name}_visits"] = log.went.sum(axis=1)
            responses[f"{name}_observed"] = log.delay.sum(axis=1)
            responses[f"{name}_expected"] = mean * found_on_visits.sum(axis=1)
            responses[f"{name}_conditioned"] = mean * log.found.mean(axis=1)
        return responses
