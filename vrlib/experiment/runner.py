"""The runner behind every study: models in, a table of responses for each out."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from typing import Any

from vrlib.arguments import choices, warn
from vrlib.experiment.batches import batch_rows, deserves_compiling, run_here
from vrlib.experiment.columns import (
    RETURN_CURE,
    UNNAMED,
    Batch,
    Part,
    Table,
    is_asked_for,
    response_of,
    wanted,
)
from vrlib.experiment.job import Job
from vrlib.experiment.recheck import HEAD_ROWS, faults, global_states
from vrlib.experiment.workers import run_on_workers, uses_threads, worker_count
from vrlib.memory import require_memory

PATIENCE = 2.0
"""Seconds before a progress bar appears."""

ENOUGH_TO_CHECK = 40
"""After a stage of this many runs has passed the recheck, later stages are not rechecked."""

_RUNS_FOR_A_TALLY = 200  # in which a tally that was asked for must appear


def someone_is_watching() -> bool:
    """Whether this is a terminal or a live notebook."""
    ipython = sys.modules.get("IPython")
    kernel = ipython and getattr(ipython.get_ipython(), "kernel", None)
    if kernel:
        # A front end lets a cell ask for input. papermill, nbval and the book's build do not.
        return bool(kernel.get_parent().get("content", {}).get("allow_stdin"))
    return sys.stderr is not None and sys.stderr.isatty()


def require_responses(job: Job, table: Table, first: int, staged: bool = False) -> None:
    """Refuse a model that gives nothing, or not what was asked for, as soon as that is clear."""
    given = [key for key in table.columns if response_of(key) != ""]
    missing = [
        name for name in wanted(job.response) if not any(is_asked_for(key, name) for key in given)
    ]
    if UNNAMED in given or (given and not missing):
        return
    # A tally may first be made in a later run, so a model that could be tallying is given time.
    can_wait = staged or table.filled < min(table.rows, _RUNS_FOR_A_TALLY)
    is_first_batch = table.filled <= HEAD_ROWS and not (staged and first)
    if can_wait and not is_first_batch:
        return
    # The table holds only what was asked for, so it takes two more runs to see what else there is.
    on_offer = Job(job.model, job.seed).batch(first, HEAD_ROWS) if missing else table.columns
    if can_wait and any(isinstance(key, Part) for key in on_offer):
        return
    rare = "If it is a tally that few runs make, write streams.tally(name, []) at the model's top."
    if not missing:
        raise TypeError(f"{job.label} returned and tallied nothing; {RETURN_CURE} {rare}")
    offered = choices(missing[0], dict.fromkeys(map(response_of, on_offer)))
    raise ValueError(f"response={missing[0]!r} is not one that {job.label} gives. {offered} {rare}")


class Runner:
    """Runs the stages of one study, and rechecks the first. The arguments are `replicate`'s.

    With `staged`, a tally that is asked for need not appear in any one stage.
    """

    def __init__(self, workers: int, bar: bool | None, recheck: bool, staged: bool = False) -> None:
        self.workers = worker_count(workers)
        self._check_next_stage = recheck
        self._staged = staged
        self._show = bar
        self._bar: Any = None

    @contextmanager
    def showing_progress(self, total: int | None) -> Iterator[None]:
        """Count the runs on a bar, if it was asked for or if someone has been kept waiting."""
        if not (someone_is_watching() if self._show is None else self._show):
            yield
            return
        from tqdm import tqdm

        delay = 0 if self._show else PATIENCE
        with tqdm(total=total, unit=" runs", delay=delay, leave=False) as self._bar:
            yield

    def run(self, jobs: Sequence[Job], first: int, n: int) -> list[Batch]:
        """Each job's `n` replications from `first` on."""
        globals_before = global_states() if self._check_next_stage else {}
        # A small first batch shows how each model draws, and brings any error forward.
        used = [job.streams(first, min(n, HEAD_ROWS)) for job in jobs]
        heads = [job.recorded(streams) for job, streams in zip(jobs, used, strict=True)]
        columns = sum(len(head.columns) for head in heads)
        require_memory(8 * n * columns, f"n={n:,}", "run them in parts, with first=")

        made = []
        copied = False
        for job, streams, head in zip(jobs, used, heads, strict=True):
            starts = range(first + streams.replications, first + n, batch_rows(streams, n))
            compiled = deserves_compiling(streams, n)
            batches = run_here(job, starts, compiled)
            if self.workers > 1 and len(starts) > 1:
                batches = run_on_workers(job, starts, compiled, self.workers)
                copied = not uses_threads()
            made.append(self._gather(job, chain([head], batches), first, n))
        if not self._check_next_stage:
            return made

        # After a small stage, or one in which workers had no part, the next is checked too.
        self._check_next_stage = n < ENOUGH_TO_CHECK or (self.workers > 1 and not copied)
        tables = [batch.columns for batch in made]
        for fault in faults(jobs, tables, used, globals_before, copied):
            if fault.spoils == "workers' results":
                warn(f"{fault.message}. Their results are set aside, and all are run here.")
                self.workers = 1
                self._check_next_stage = True
                return self.run(jobs, first, n)
            warn(f"{fault.message}.")
            self._check_next_stage = False
        return made

    def _gather(self, job: Job, batches: Iterator[Batch], first: int, n: int) -> Batch:
        """Join a job's batches as they are made, and count them on the bar."""
        table = Table(n)
        for batch in batches:
            added = table.add(*batch)
            require_responses(job, table, first, self._staged)
            if self._bar is not None:
                self._bar.update(added)
        return Batch(table.finished(job.response), table.records)
