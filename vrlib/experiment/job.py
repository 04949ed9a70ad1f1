"""Run one model on one batch of replications, and say which replication broke if one does."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vrlib.arguments import choices
from vrlib.streams import Model, Selection, Streams

Columns = dict[Hashable, NDArray[Any]]
UNNAMED = None
"""The key in `Columns` of a response that the model returned bare, with no name."""


@dataclass(frozen=True)
class Job:
    """A model, with everything that decides which uniforms it sees."""

    model: Model
    seed: int
    mirror: Selection = False
    common: Selection = True
    owner: str = ""
    response: Hashable | None = None

    def __post_init__(self) -> None:
        if not callable(self.model) or isinstance(self.model, type):
            raise TypeError(
                "a model must be a function of the streams, or an instance such as Queue(...), "
                f"not {self.model!r}"
            )

    def streams(self, first: int, rows: int) -> Streams:
        """Fresh streams for replications `first` to `first + rows - 1`."""
        return Streams(
            self.seed, rows, first=first, mirror=self.mirror, common=self.common, owner=self.owner
        )

    def run(self, streams: Streams) -> Columns:
        """The model's responses on `streams`, checked for shape."""
        try:
            result = self.model(streams)
        except Exception as error:
            _append(error, self._blame(streams.first, streams.replications))
            raise
        columns = _columns(result, streams.replications)
        if self.response is None or UNNAMED in columns:
            return columns
        if self.response not in columns:
            raise ValueError(
                f"response={self.response!r} is not one that the model returns. "
                + choices(self.response, columns)
            )
        return {UNNAMED: columns[self.response]}

    def _fails(self, first: int, rows: int) -> bool:
        try:
            self.model(self.streams(first, rows))
        except Exception:
            return True
        return False

    def _blame(self, first: int, rows: int) -> str:
        """Halve the batch until one failing replication is left; streams make reruns exact."""
        model = f"model {self.owner!r}" if self.owner else "the model"
        culprit, span = first, rows
        while span > 1:
            half = span // 2
            culprit, span = (
                (culprit, half) if self._fails(culprit, half) else (culprit + half, span - half)
            )
        if rows == 1 or self._fails(culprit, 1):
            return (
                f"Raised by {model} in replication {culprit}. To rerun it alone, repeat the call "
                f"with n=1, first={culprit}, seed={self.seed}."
            )
        return (
            f"Raised by {model} on replications {first} to {first + rows - 1} together, though "
            f"not on replication {culprit} alone. If it is written for one replication at a time, "
            "decorate it with @vr.per_replication."
        )


def _append(error: Exception, advice: str) -> None:
    """Add to an exception's message and keep its type, so that callers can still catch it."""
    if error.args == (str(error),):
        error.args = (f"{error}\n{advice}",)
    if advice not in str(error):
        error.add_note(advice)


def _columns(result: Any, rows: int) -> Columns:
    if not isinstance(result, Mapping | pd.DataFrame):
        return {UNNAMED: _column("the model's result", result, rows)}
    if not len(result.keys()):
        raise ValueError("the model returned an empty mapping; return at least one response")
    return {name: _column(f"response {name!r}", value, rows) for name, value in result.items()}


def _column(label: str, value: Any, rows: int) -> NDArray[Any]:
    column = np.asarray(value)
    if column.dtype.kind == "O" and any(entry is None for entry in column.flat):
        raise TypeError(f"{label} is None; does every path through the model end in a return?")
    if column.shape != (rows,) or isinstance(value, tuple):
        cure = (
            "reduce along axis=1 only, or decorate a model of one run with @vr.per_replication"
            if column.ndim == 0
            else "reduce along axis=1, or return a dict with one entry per response"
        )
        raise ValueError(
            f"{label} has shape {column.shape}, but a batch of {rows} replications needs an array "
            f"of shape ({rows},), one value each; {cure}"
        )
    # Booleans become numbers, because True + True is True in an array and would spoil a pair mean.
    kinds: dict[str, type] = {"b": np.int64, "U": object}
    return column.astype(kinds.get(column.dtype.kind, column.dtype), copy=False)
