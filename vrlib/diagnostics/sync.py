"""Are two models synchronized?"""

import random
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from vrlib.arguments import whole_number
from vrlib.diagnostics.purposes import Log, mismatches, shared_draws
from vrlib.diagnostics.recording import RecordingStreams
from vrlib.experiment.job import Job
from vrlib.streams import Model


@dataclass(frozen=True)
class StreamSync:
    """What `check_sync` found on one stream.

    Attributes
    ----------
    in_step
        Whether every draw that both models used served the same purpose in each.
    matching
        The share of those draws that did.
    draws
        The mean number of draws per replication in each model.
    parts_at, purposes
        The first replication and draw, counted from 0, at which the models part, and what each
        used that draw for. None if they never part.
    """

    in_step: bool
    matching: float
    draws: tuple[float, float]
    parts_at: tuple[int, int] | None = None
    purposes: tuple[str, str] | None = None


@dataclass(frozen=True, repr=False)
class SyncReport:
    """The findings of `check_sync`. It prints as a short report, and is true if all is well.

    Attributes
    ----------
    names
        The two models' names.
    streams
        A `StreamSync` for each stream that either model used.
    leaks
        A sentence for each source of randomness found outside the streams.
    """

    names: tuple[str, str]
    streams: dict[str, StreamSync]
    leaks: tuple[str, ...]

    @property
    def synchronized(self) -> bool:
        """Whether the models share a stream, stay in step on all, and draw from nothing else."""
        return self._sharing and not self.leaks and all(s.in_step for s in self.streams.values())

    @property
    def _sharing(self) -> bool:
        return any(min(stream.draws) > 0 for stream in self.streams.values())

    def __bool__(self) -> bool:
        return self.synchronized

    def _lines(self, name: str, stream: StreamSync) -> list[str]:
        first, second = (f"{round(count, 1):,g}" for count in stream.draws)
        if min(stream.draws) == 0:
            user = self.names[stream.draws[1] > 0] if max(stream.draws) else "neither model"
            return [f"{name}: not shared, used by {user}"]
        if stream.parts_at is None or stream.purposes is None:
            count = first if first == second else f"{first} against {second}"
            return [f"{name}: in step, draws per replication {count}"]
        return [
            f"{name}: OUT OF STEP, {stream.matching:.0%} of draws serve the same purpose",
            "  the models first part in replication {}, at draw {}".format(*stream.parts_at),
            *(f"  {who}: {use}" for who, use in zip(self.names, stream.purposes, strict=True)),
        ]

    def __repr__(self) -> str:
        lines = [line for item in self.streams.items() for line in self._lines(*item)]
        lines += self.leaks if self._sharing else [*self.leaks, "the models share no stream"]
        verdict = "No sign of lost synchronization" if self else "NOT synchronized"
        return "\n  ".join([verdict, *lines])


def _compare_logs(first: Log, second: Log) -> StreamSync:
    a, b = (
        sum(use is not None for uses in log for use in uses) / len(log) for log in (first, second)
    )
    draws = shared_draws(first, second)
    if not (strays := mismatches(draws)):
        return StreamSync(True, 1.0, (a, b))
    stray = strays[0]
    purposes = stray.first.description, stray.second.description
    return StreamSync(False, 1 - len(strays) / len(draws), (a, b), stray[:2], purposes)


def _global_states() -> dict[str, str]:
    with np.printoptions(threshold=10_000):
        return {"random": repr(random.getstate()), "numpy.random": repr(np.random.get_state())}


def _leaks(job: Job, n: int) -> list[str]:
    """Look for randomness outside the streams, and leave the global generators as they were."""
    python_state, numpy_state = random.getstate(), np.random.get_state()
    try:
        # One step on, so that a model which reseeds them cannot end where they started.
        random.random(), np.random.random()
        before = _global_states()
        once, twice = (pd.DataFrame(job.run(job.streams(0, n))) for _ in range(2))
        touched = [name for name, state in _global_states().items() if state != before[name]]
    finally:
        random.setstate(python_state)
        np.random.set_state(numpy_state)
    if touched or once.equals(twice):
        return [
            f"{job.owner} draws from the module {name}, outside the streams" for name in touched
        ]
    return [
        f"{job.owner} gives different results on the same streams: it has a generator of its own, "
        "or keeps state between runs"
    ]


def check_sync(
    first: Model | Mapping[Any, Model], second: Model | None = None, *, seed: int = 1, n: int = 20
) -> SyncReport:
    """Run two models on common streams, and report whether each draw does the same job in both.

    Pass two models, or a mapping of two names to models. Each runs `n` replications. A draw's
    purpose is read from the place in the code that asks for it and from its distribution.

    It cannot see:

    - which entity gets a draw. A stream of service times passes even if draw 7 goes to different
      customers, as it may under two queue disciplines or a rejection sampler;
    - what becomes of a block of draws, unless the model calls `Stream.report_uses`;
    - two purposes that share both a stream and a distribution, or a stream and a line of code;
    - a private generator with a fixed seed, or anything that happens in none of the `n` runs.

    It raises a false alarm if one purpose is served by bare uniforms at two places in the code.
    Synchronized models can still gain nothing from common random numbers; `pilot` measures that.

    Examples
    --------
    >>> def careful(streams):
    ...     return streams["one"].exponential(1.0) - streams["one"].exponential(0.9)
    >>> def careless(streams):
    ...     return -streams["one"].exponential(0.8) + streams["one"].exponential(1.0)
    >>> vr.check_sync(careful, careless)
    NOT synchronized
      one: OUT OF STEP, 0% of draws serve the same purpose
        the models first part in replication 0, at draw 0
        first model: exponential(1) in careful
        second model: exponential(0.8) in careless
    """
    models: Mapping[Any, Any] = {"first model": first, "second model": second}
    if isinstance(first, Mapping) and second is None:
        models = first
    elif second is None:
        raise TypeError("check_sync needs a second model, or a mapping of two names to models")
    if len(models) != 2:
        raise ValueError(f"check_sync compares two models, not {len(models)}")
    n = whole_number("n", n, least=1)
    jobs = [Job(model, seed, owner=str(name)) for name, model in models.items()]

    logs: list[list[dict[str, Any]]] = [[], []]
    for job, log in zip(jobs, logs, strict=True):
        for replication in range(n):
            streams = RecordingStreams(seed, 1, first=replication)
            job.run(streams)
            log.append(streams.logs())
    names = sorted({name for log in logs for run in log for name in run})
    findings = {
        name: _compare_logs(*([run.get(name, []) for run in log] for log in logs)) for name in names
    }
    leaks = tuple(leak for job in jobs for leak in _leaks(job, n))
    return SyncReport((jobs[0].owner, jobs[1].owner), findings, leaks)
