"""Cut a run into batches, spread them over workers, and gather the responses."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np

from vrlib.arguments import choices
from vrlib.experiment.job import Columns, Job
from vrlib.experiment.progress import progress_bar
from vrlib.memory import require_memory
from vrlib.streams import Selection, Streams
from vrlib.streams.batch import selected_names

BATCH_DRAWS = 2**17
"""Uniforms in a batch: few enough to stay in the processor's cache, and the bound on memory."""

_PROBE_ROWS = 2
_SCOUTED_ROWS = 1000
_LONGEST_TASK = 256


def _batch_rows(probe: Streams, n: int) -> int:
    """Replications per batch. Workers have no say, so their number cannot change a result."""
    if any(stream.rows is not None for stream in probe.used.values()):
        return min(256, math.ceil(n / 32))
    draws = sum(max(stream.drawn, 8) for stream in probe.used.values()) or 8
    # A long run outgrows the cache anyway, and very thin batches only add overhead.
    return max(1, BATCH_DRAWS // draws, min(64, 16 * BATCH_DRAWS // draws))


@cache
def _keep_freed_memory() -> None:
    """Stop the allocator from returning each batch's arrays to the system, only to ask again.

    glibc keeps freed blocks up to the size of the largest that it has seen freed, so one large
    block that is never touched saves a page fault on every page of every later batch.
    """
    np.empty(30 * 2**20, dtype=np.uint8)


def _run_batch(job: Job, start: int, starts: range) -> Columns:
    _keep_freed_memory()
    return job.run(job.streams(start, min(starts.step, starts.stop - start)))


def _run_task(job: Job, starts: range) -> Columns:
    """Several batches as one table, because each message between processes has a fixed cost."""
    table: Columns = {}
    for start in starts:
        batch = _run_batch(job, start, starts)
        table = table or _blank(batch, starts.stop - starts.start)
        _store(table, batch, start - starts.start)
    return table


def _results(job: Job, starts: range, workers: int) -> Iterator[Columns]:
    if workers == 1 or len(starts) < 2:
        return (_run_batch(job, start, starts) for start in starts)
    from joblib import Parallel, delayed

    span = starts.step * min(math.ceil(len(starts) / (3 * workers)), _LONGEST_TASK)
    tasks = (
        delayed(_run_task)(job, range(start, min(start + span, starts.stop), starts.step))
        for start in range(starts.start, starts.stop, span)
    )
    return Parallel(n_jobs=workers, return_as="generator", batch_size=1)(tasks)


def _blank(like: Columns, rows: int) -> Columns:
    return {name: np.zeros(rows, dtype=values.dtype) for name, values in like.items()}


def _store(table: Columns, batch: Columns, offset: int) -> int:
    """Copy a batch into place and return how many replications it held."""
    if batch.keys() != table.keys():
        raise ValueError(
            f"the model must return the same responses every time, but gave {list(table)} "
            f"and then {list(batch)}"
        )
    for name, values in batch.items():
        if not np.can_cast(values.dtype, table[name].dtype):
            table[name] = table[name].astype(np.result_type(values, table[name]))
        table[name][offset : offset + len(values)] = values
    return len(values)


def run_jobs(
    jobs: Sequence[Job], n: int, first: int, workers: int, progress: bool | None
) -> list[Columns]:
    """Every job's responses for replications `first` to `first + n - 1`."""
    probes = [job.streams(first, min(n, _PROBE_ROWS)) for job in jobs]
    request, cure = f"n={n:,}", "run fewer replications, or run them in parts with first="
    require_memory(8 * n * len(jobs), request, cure)
    heads = [job.run(probe) for job, probe in zip(jobs, probes, strict=True)]
    require_memory(8 * n * sum(map(len, heads)), request, cure)

    tables = []
    with progress_bar(n * len(jobs), progress) as advance:
        for job, probe, head in zip(jobs, probes, heads, strict=True):
            table = _blank(head, n)
            done = _store(table, head, 0)
            advance(done)
            starts = range(first + done, first + n, _batch_rows(probe, n))
            for batch in _results(job, starts, workers):
                rows = _store(table, batch, done)
                done += rows
                advance(rows)
            tables.append(table)
    return tables


def stream_names(jobs: Iterable[Job], first: int, rows: int) -> set[str]:
    """The streams that any of the jobs opens in the given replications."""
    names: set[str] = set()
    for job in jobs:
        streams = job.streams(first, rows)
        job.run(streams)
        names.update(streams.used)
    return names


def require_streams(jobs: Sequence[Job], n: int, first: int, **selections: Selection) -> None:
    """Refuse a stream name that no model opens, before the long run and not after it."""
    for argument, selection in selections.items():
        wanted: Any = selected_names(argument, selection)
        if isinstance(wanted, bool):
            continue
        seen: set[str] = set()
        done, scouted = 0, min(n, _SCOUTED_ROWS)
        while done < scouted and not wanted <= seen:
            rows = min(max(done, _PROBE_ROWS), 32, scouted - done)
            seen |= stream_names(jobs, first + done, rows)
            done += rows
        for name in sorted(wanted - seen):
            raise ValueError(
                f"{argument} names the stream {name!r}, which no model uses in the first "
                f"{scouted:,} replications. {choices(name, sorted(seen))} If the stream is "
                f"rarely needed, write streams[{name!r}] at the top of the model."
            )
