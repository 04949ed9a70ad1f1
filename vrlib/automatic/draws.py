"""The records of several runs, laid end to end so that NumPy can work on them all at once."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from vrlib.arguments import Floats
from vrlib.automatic.recording import Trace
from vrlib.automatic.scores import scores
from vrlib.streams import Streams

NO_TALLIES = np.empty(0, dtype=np.intp), np.empty(0)


class Draws:
    """Every draw of some runs, in order.

    Parameters
    ----------
    traces, streams
        The runs' records, and fresh streams for the same replications.
    names
        The streams of interest. Any other draw has the source -1.
    blocks
        A model that draws for a whole batch at once does not show in what order it uses the
        numbers. So for each such stream this many uniforms are listed, used or not, and shuffled
        together evenly as if the streams were used side by side.
    watched
        How many numbers the state has.
    """

    def __init__(
        self,
        traces: Sequence[Trace],
        streams: Streams,
        names: list[str],
        blocks: Mapping[str, int],
        watched: int,
    ) -> None:
        shares = [np.arange(count) / count for count in blocks.values()]
        order = np.argsort(np.concatenate([[], *shares]), kind="stable")
        listed = np.repeat([names.index(name) for name in blocks], list(blocks.values()))[order]
        tables = [streams[name].uniform(count) for name, count in blocks.items()]
        uniforms = np.hstack([np.empty((len(traces), 0)), *tables])[:, order]
        place = {name: k for k, name in enumerate(names) if name not in blocks}

        sources, cells, states = [], [], []
        for trace, row in zip(traces, uniforms, strict=True):
            sources += [listed, np.array([place.get(n, -1) for n in trace.names])[trace.source]]
            cells += [np.array([row, row]), trace.cell]
            states.append(np.full((watched, len(row) + len(trace.source)), np.nan))
            if len(trace.state) == watched:
                states[-1][:, len(row) :] = trace.state
        self.source = np.concatenate(sources).astype(np.intp)
        self.cell, self.state = np.hstack(cells), np.hstack(states)
        self.scores = scores(*self.cell)
        lengths = np.array([state.shape[1] for state in states])
        self.starts, self.longest = np.cumsum(lengths) - lengths, lengths.max()
        self.run = np.repeat(np.arange(len(traces)), lengths)
        self.step = np.arange(len(self.run)) - self.starts[self.run]

        parts = defaultdict(list)
        for start, trace in zip(self.starts, traces, strict=True):
            for name, table in trace.tallies.items():
                parts[name].append(table[:, table[0] > 0] + [[start + len(order) - 1], [0]])
        self.tallied: dict[str, tuple[np.ndarray, Floats]] = {}
        """For each tally, the place of the last draw before each observation, and its value."""
        for name, tables in parts.items():
            places, observed = np.hstack(tables)
            if len(places):
                self.tallied[name] = places.astype(np.intp), observed

    def memory(self, source: int, span: float) -> Floats:
        """Before each draw, the sum of one stream's past scores, fading over `span` draws."""
        from scipy.signal import lfilter

        # The delay of one step keeps a draw out of its own weight.
        sums = lfilter([0, 1], [1, 1 / span - 1], (self.source == source) * self.scores[0])
        # Take off what the runs before it left, so that each run starts afresh. That leaves
        # rounding error where there should be zeros, and it must not pass for a variable.
        faded = (1 - 1 / span) ** np.arange(self.longest)
        return np.round(sums - sums[self.starts[self.run]] * faded[self.step], 8)

    def latest(self, happened: np.ndarray, values: Floats) -> Floats:
        """Before each draw, the value at the last earlier draw of its run where it `happened`."""
        places = np.where(happened, np.arange(len(happened)), -1)
        last = np.append(-1, np.maximum.accumulate(places))[:-1]
        return np.where(last >= self.starts[self.run], values[last], 0.0)
