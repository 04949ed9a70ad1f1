"""Streams that note where each draw was asked for, and from what distribution."""

import sys
from collections.abc import Sequence
from types import FrameType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrlib.streams import Stream, Streams
from vrlib.streams.inversion import parameters
from vrlib.streams.uniforms import Uniforms


class Use(NamedTuple):
    """What can be seen of the purpose of a draw."""

    calls: tuple[Any, ...]
    """The chain of calls that led to it, innermost first."""
    distribution: str
    """Empty when it says nothing of the purpose, as for a bare uniform."""
    description: str


def _describe(method: str, given: dict[str, Any]) -> str:
    if method == "sample":
        method, given = parameters(given["distribution"])
    if not (method and given) or (method != "discrete" and any(map(np.ndim, given.values()))):
        return ""
    values = (f"{v:g}" if np.ndim(v) == 0 else str(np.asarray(v).tolist()) for v in given.values())
    return f"{method}({', '.join(values)})"


def _call_chain() -> tuple[tuple[Any, ...], str]:
    chain, caller = [], ""
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_globals.get("__name__") != "vrlib.experiment.job":
        if frame.f_globals.get("__name__") != __name__:
            chain.append((frame.f_code, frame.f_lasti))
            caller = caller or frame.f_code.co_name
        frame = frame.f_back
    return tuple(chain), caller


class _Recorder:
    """Stands in for a batch stream or a scalar one, and logs the draws that it passes on."""

    def __init__(self, stream: Any, uses: list[Use | None]) -> None:
        self._stream, self.uses = stream, uses

    def _draw(self, method: str, size: int | None, **given: Any) -> Any:
        variates = getattr(self._stream, method)(**given, size=size)
        distribution, (calls, caller) = _describe(method, given), _call_chain()
        use = Use(calls, distribution, f"{distribution or method} in {caller}")
        self.uses.extend([use] * (1 if size is None else int(size)))
        return variates

    def uniform(self, size: int | None = None) -> Any:
        return self._draw("uniform", size)

    def exponential(self, mean: Any, size: int | None = None) -> Any:
        return self._draw("exponential", size, mean=mean)

    def discrete(self, values: Any, probabilities: Any, size: int | None = None) -> Any:
        return self._draw("discrete", size, values=values, probabilities=probabilities)

    def sample(self, distribution: Any, size: int | None = None) -> Any:
        return self._draw("sample", size, distribution=distribution)

    def row(self, row: int) -> "_Recorder":
        return _Recorder(self._stream.row(row), self.uses)

    def report_uses(self, uses: NDArray[np.integer], names: Sequence[str]) -> None:
        named = [Use((name,), "", name) for name in names]
        self.uses[:] = [named[code] if code >= 0 else None for code in uses[0]]

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


class _RecordingStream(_Recorder, Stream):  # type: ignore[misc]
    def __init__(self, uniforms: Uniforms) -> None:
        super().__init__(Stream(uniforms), [])


class RecordingStreams(Streams):
    """The streams of one replication, with a log of each."""

    stream_type = _RecordingStream

    def logs(self) -> dict[str, list[Use | None]]:
        """Each stream's draws in order; None marks one that the model says went unused."""
        return {name: stream.uses for name, stream in self.used.items()}  # type: ignore[attr-defined]
