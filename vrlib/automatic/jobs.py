"""A job that records a model's draws, or feeds it Sobol points."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from vrlib.arguments import Floats
from vrlib.automatic.controls import Controls
from vrlib.automatic.quantities import OBSERVATIONS, RECORDS
from vrlib.automatic.recording import IN_WATCH, LoggedTallies, Recorder
from vrlib.experiment.job import Job
from vrlib.experiment.names import Columns
from vrlib.streams import Stream, Streams
from vrlib.streams.uniforms import GivenUniforms, Uniforms


class _PointsFirst(GivenUniforms):
    """Given uniforms, and after them the usual ones, for a run that draws more than expected."""

    def __init__(self, points: Floats, usual: Uniforms) -> None:
        super().__init__(points)
        self._usual, self.columns = usual, usual.columns

    def block(self, start: int, count: int) -> Floats:
        given = self._table[:, start : start + count]
        rest = self._usual.block(start + given.shape[1], count - given.shape[1])
        return np.hstack([given, rest])

    def row(self, row: int) -> "_PointsFirst":
        return _PointsFirst(self._table[row : row + 1], self._usual.row(row))


class _SobolStreams(Streams):
    points: Mapping[str, Floats]

    def __getitem__(self, name: str) -> Stream:
        self.stream_type = Stream
        if name in self.points:
            self.stream_type = lambda usual: Stream(_PointsFirst(self.points[name], usual))
        return super().__getitem__(name)


@dataclass(frozen=True)
class StudyJob(Job):
    """A job whose table may have two more columns, `RECORDS` and `OBSERVATIONS`.

    Attributes
    ----------
    record, controls, keep_steps
        Whether to record the draws. If so a run's record is its `Trace`, or given controls its
        `Summary`, paired with what it `decided`.
    keep_observations
        Whether to keep all that is tallied, as a percentile needs.
    points, start
        The uniforms with which each named stream begins: a row for each run from `start` on.
    """

    record: bool = False
    controls: Controls | None = None
    keep_steps: bool = False
    keep_observations: bool = False
    points: Mapping[str, Floats] = field(default_factory=dict)
    start: int = 0

    def streams(self, first: int, rows: int) -> Streams:
        if self.record:
            return Recorder(self.seed, rows, first=first, mirror=self.mirror)
        streams = _SobolStreams(self.seed, rows, first=first, mirror=self.mirror)
        streams.points = {name: u[first - self.start :][:rows] for name, u in self.points.items()}
        if self.keep_observations:
            streams.tallies = LoggedTallies(rows)
        return streams

    def run(self, streams: Streams) -> Columns:
        columns, rows = super().run(streams), streams.replications
        if isinstance(streams, Recorder):
            records: list = streams.traces()
            decided = [trace.decided for trace in records]
            if self.controls:
                fresh = super().streams(streams.first, rows)
                records = self.controls.of(records, fresh, self.keep_steps)
            columns[RECORDS] = np.fromiter(zip(records, decided, strict=True), object, rows)
        if self.keep_observations and isinstance(streams.tallies, LoggedTallies):
            columns[OBSERVATIONS] = np.fromiter(streams.tallies.observations(), object, rows)
        return columns

    def blame(self, error: Exception, first: int, rows: int) -> str:
        if IN_WATCH in " ".join([str(error), *getattr(error, "__notes__", [])]):
            return "To see it again, repeat this call; vr.replicate never calls that function."
        return super().blame(error, first, rows)

    def how_to_rerun(self, replication: int) -> str:
        if self.points:
            return "It ran on Sobol points, so to see it again, repeat this whole call."
        return super().how_to_rerun(replication)
