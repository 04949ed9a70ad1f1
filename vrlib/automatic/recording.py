"""Note what each run draws, in order, with the state before each draw and what it tallies."""

import math
from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Set
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vrlib.arguments import Floats, shown
from vrlib.experiment.errors import append
from vrlib.streams import ScalarStream, Selection, Stream, Streams
from vrlib.streams.tallies import Tallies
from vrlib.streams.uniforms import Uniforms

IN_WATCH = "Raised by the function given to streams.watch, and not by the model itself."
_STATE_CURE = "return the same few finite numbers each time, as in lambda: (env.now, len(queue))"


@dataclass
class Trace:
    """One run's record.

    Attributes
    ----------
    names, source
        The streams' names, and for each scalar draw the position of its stream among them.
    cell
        Two rows: the ends of the interval of uniforms that give the draw's outcome. Both are the
        uniform itself, unless the draw was a decision.
    state
        A row for each number watched, and a column for each draw. It is NaN before `watch`.
    tallies
        Two rows for each name: how many draws came before each observation, and the observations.
    blocks
        How many uniforms were taken from each stream that served a whole batch at once.
    decided
        The streams that made a decision, each with whether an unlikely outcome came of it.
    """

    names: list[str]
    source: NDArray[np.intp]
    cell: Floats
    state: Floats
    tallies: dict[str, Floats]
    blocks: dict[str, int]
    decided: set[tuple[str, bool]]

    def counts(self) -> Counter[str]:
        """How many uniforms the run took from each stream."""
        scalar = np.bincount(self.source, minlength=len(self.names)).tolist()
        return Counter(dict(zip(self.names, scalar, strict=True))) + Counter(self.blocks)


class _Log:
    """A run's record as it grows, in lists because they are the quickest to add to."""

    def __init__(self) -> None:
        self.sources: list[int] = []
        self.uniforms: list[float] = []
        self.decisions: list[float] = []
        self.outcomes: set[int] = set()
        self.states: list[float] = []
        self.lengths: set[int] = set()
        self.tallied: dict[str, list[float]] = defaultdict(list)
        self.read_state: Callable[[], Any] | None = None

    def follow(self, draw: Callable[[], float], source: int) -> Iterator[float]:
        while True:
            if self.read_state is not None:
                try:
                    state = self.read_state()
                except Exception as error:
                    append(error, f"{IN_WATCH} It is called before every draw, the first included.")
                    raise
                if type(state) is not tuple:
                    state = _as_tuple(state)
                self.states += state
                self.lengths.add(len(state))
            uniform = draw()
            self.sources.append(source)
            self.uniforms.append(uniform)
            yield uniform

    def decide(self, low: Any, high: Any) -> None:
        if type(low) is not np.ndarray:
            self.decisions += len(self.uniforms) - 1, low, high
        else:
            places = np.arange(len(low)) + len(self.uniforms) - len(low)
            self.decisions += np.column_stack([places, low, high]).ravel().tolist()

    def note(self, source: Any, chance: Floats) -> None:
        """Keep twice the source of each decision, plus 1 if its outcome had the lesser chance."""
        self.outcomes.update(np.unique((2 * source + (chance <= 0.5))[(chance > 0) & (chance < 1)]))

    def trace(self, names: list[str], blocks: dict[str, int]) -> Trace:
        cell = np.tile(array("d", self.uniforms), (2, 1))
        decisions = np.reshape(array("d", self.decisions), (-1, 3)).T
        cell[:, decisions[0].astype(np.intp)] = decisions[1:]
        tallies = {name: np.reshape(pairs, (-1, 2)).T for name, pairs in self.tallied.items()}
        source = np.array(self.sources, dtype=np.intp)
        self.note(source, cell[1] - cell[0])
        decided = {(names[code // 2], bool(code % 2)) for code in self.outcomes}
        return Trace(names, source, cell, self._state(), tallies, blocks, decided)

    def _state(self) -> Floats:
        if len(self.lengths) > 1:
            raise ValueError(f"the watched state changed its length; {_STATE_CURE}")
        try:
            numbers = np.frombuffer(array("d", self.states))
        except (TypeError, OverflowError):
            numbers = np.array([np.nan])
        if not np.isfinite(numbers).all():
            culprit = next((n for n in self.states if not _is_finite(n)), self.states[0])
            raise ValueError(f"the watched state held {shown(culprit)}; {_STATE_CURE}")
        state = np.full((len(self.sources), max(self.lengths, default=0)), np.nan)
        # The states belong to the last of the draws, as `watch` may come late.
        state.reshape(-1)[state.size - numbers.size :] = numbers
        return state.T


def _as_tuple(state: Any) -> tuple[Any, ...]:
    if isinstance(state, Mapping):
        return tuple(state.values())
    if isinstance(state, float | int | str | Set) or not np.iterable(state):
        return (state,)
    return tuple(state)


def _is_finite(number: object) -> bool:
    return isinstance(number, Real | np.bool_) and math.isfinite(number)


class _LoggedStream(Stream):
    def __init__(self, logs: list[_Log], source: int, uniforms: Uniforms) -> None:
        super().__init__(uniforms)
        self._logs, self._source = logs, source
        self._logged: dict[int, ScalarStream] = {}

    def bernoulli(self, p: Any, size: int | None = None) -> NDArray[np.bool_]:
        """The usual draws for a whole batch. The first run's log notes how likely they were."""
        outcomes = super().bernoulli(p, size)
        self._logs[0].note(self._source, np.where(outcomes, p, np.subtract(1, p)))
        return outcomes

    def row(self, row: int) -> ScalarStream:
        if row not in self._logged:
            log = self._logs[row]
            self._logged[row] = ScalarStream(log.follow(super().row(row)._next, self._source))
            self._logged[row].on_decision = log.decide
        return self._logged[row]


class LoggedTallies(Tallies):
    """Tallies that also keep every observation, in a log for each run."""

    def __init__(self, rows: int) -> None:
        super().__init__(rows)
        self.logs = [_Log() for _ in range(rows)]

    def add(self, row: int, name: str, value: float) -> None:
        super().add(row, name, value)
        self.logs[row].tallied[name] += len(self.logs[row].sources), value

    def add_rows(self, first: int, name: str, values: np.ma.MaskedArray) -> None:
        super().add_rows(first, name, values)
        for log, row in zip(self.logs[first:], values.tolist(), strict=False):
            for value in row:
                log.tallied[name] += () if value is None else (len(log.sources), value)

    def observations(self) -> Iterator[dict[str, Floats]]:
        """For each run, all that it tallied under each name."""
        for log in self.logs:
            yield {name: np.array(pairs[1::2], dtype=float) for name, pairs in log.tallied.items()}


class Recorder(Streams):
    """Streams that give the usual uniforms, and remember what a model did with them."""

    def __init__(self, seed: int, n: int, *, first: int, mirror: Selection) -> None:
        super().__init__(seed, n, first=first, mirror=mirror)
        self.tallies = tallies = LoggedTallies(n)
        self._logs = tallies.logs

    def __getitem__(self, name: str) -> Stream:
        self.stream_type = partial(_LoggedStream, self._logs, len(self.used))
        return super().__getitem__(name)

    def watch_row(self, row: int, function: Callable[[], object]) -> None:
        """What ``streams.watch(function)`` calls, in a per-replication model."""
        # The run before has ended, and its function would keep all its objects from being freed.
        self._logs[row - 1].read_state = None
        self._logs[row].read_state = function

    def traces(self) -> list[Trace]:
        """Each run's record."""
        blocks = {name: stream.drawn for name, stream in self.used.items() if stream.drawn}
        return [log.trace(list(self.used), blocks) for log in self._logs]
