"""Streams that note where each draw was asked for, and from what distribution.

Every draw, by any method of a stream or of its `as_random` and `as_generator`, ends by taking
uniforms. At that moment Python's call stack shows the method, its arguments and the lines
that called it. The model's own variables are never read.
"""

import inspect
import reprlib
from collections.abc import Collection, Hashable, Sequence
from numbers import Real
from types import FrameType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrlib.arguments import Floats
from vrlib.streams import ScalarStream, Stream, Streams
from vrlib.streams.adapters.distributions import named_arguments
from vrlib.streams.frozen import parameters
from vrlib.streams.inversion import invert
from vrlib.streams.uniforms import Uniforms

_SAMPLING_MODULES = ("vrlib.streams.", "random.", "scipy.", f"{__name__}.")
_NOT_PARAMETERS = {"self", "size", "dtype", "out", "method"}
_MOST_ENTRIES_SHOWN = 10


class Use(NamedTuple):
    """What can be seen of the purpose of a draw."""

    path: tuple[Hashable, ...]
    """The line of the model that asked for it, then the line that called that one, and so on."""
    family: str
    """The name of the distribution, or of the method."""
    distribution: str
    """The family with its parameters. Empty if there are none, as for a bare uniform."""
    description: str
    """What a report calls it."""

    @property
    def line(self) -> Hashable:
        """The line of the model that asked for it."""
        return self.path[0]

    @property
    def short_family(self) -> str:
        """Four letters, which make one family of expon, exponential and expovariate, and so on."""
        name = self.family.lower().removeprefix("standard_")
        return name.replace("gauss", "normal")[:4]


def _text(value: Any) -> str:
    """A parameter in brief, so that 2, 2.0 and np.array([2]) all read alike."""
    if isinstance(value, str):
        return value
    if isinstance(value, np.ndarray):
        value = value.item() if value.size == 1 else value.flat[:_MOST_ENTRIES_SHOWN].tolist()
    if isinstance(value, Real):
        return f"{float(value):g}"
    return reprlib.repr(value)


def _method_and_arguments(call: FrameType) -> tuple[str, dict[str, Any]]:
    """The name of the method that is running in the frame `call`, and what it was given."""
    variables = call.f_locals
    # One function serves for many of NumPy's methods, and knows which it stands for.
    if call.f_code.co_qualname == "by_inversion.<locals>.draw":
        method = variables["name"]
        return method, named_arguments(method, variables["args"], variables["kwargs"])
    names = inspect.getargvalues(call).args
    return call.f_code.co_name, {name: variables.get(name) for name in names}


def _family_and_parameters(call: FrameType) -> tuple[str, Collection[Any]]:
    """What a call such as ``stream.exponential(2)`` or ``stream.sample(gamma)`` draws from."""
    method, given = _method_and_arguments(call)
    if method == "rvs":  # SciPy's own method, with the stream as its random_state
        family, by_name = parameters(given.get("self"))
        return family or method, by_name.values()
    if "distribution" in given:
        return _identify(given["distribution"])
    values = [value for name, value in given.items() if name not in _NOT_PARAMETERS]
    return method, [value for value in values if value is not None]


def _identify(distribution: Any) -> tuple[str, Collection[Any]]:
    """The family and the parameters of an object that was given to `Stream.sample`."""
    family, by_name = parameters(distribution)
    if family:
        return family, by_name.values()
    # A histogram, or any other object with a ppf, is known by its quartiles.
    family = type(getattr(distribution, "dist", distribution)).__name__
    try:
        quartiles = invert(np.array([0.25, 0.5, 0.75]), distribution)
    except Exception:
        return family, []
    return family, [f"quartiles {' '.join(map(_text, quartiles))}"]


def _module(frame: FrameType) -> str:
    """A frame's module, with a final dot so that "random." is no prefix of "random_walk"."""
    return f"{frame.f_globals.get('__name__')}."


def _is_sampling(frame: FrameType) -> bool:
    """Whether a frame helps to make the variate, and so is no part of the model."""
    return _module(frame).startswith(_SAMPLING_MODULES)


def current_use() -> Use:
    """Read the use of the draw that is being made from the call stack."""
    frames = []
    frame = inspect.currentframe()
    while frame and _module(frame) != "vrlib.experiment.job.":
        frames.append(frame)
        frame = frame.f_back
    # The innermost frames make the variate. The last of those is the method that the model called.
    # Popping them also drops this very frame, which would keep the whole model alive.
    call = frames.pop(0)
    while len(frames) > 1 and _is_sampling(frames[0]):
        call = frames.pop(0)
    caller = frames[0]
    path = tuple((frame.f_code, frame.f_lasti) for frame in frames)

    family, values = _family_and_parameters(call)
    shown = ", ".join(map(_text, values))
    distribution = f"{family}({shown})"
    if not values or distribution == "uniform(0, 1)":
        distribution = ""
    description = f"{distribution or family} in {caller.f_code.co_name}"
    return Use(path, family, distribution, description)


class _RecordingScalarStream(ScalarStream):
    """Hands on the uniforms of a scalar `stream`, and adds the use of each to `uses`."""

    def __init__(self, stream: ScalarStream, uses: list[Use | None]) -> None:
        self._stream = stream
        self._uses = uses
        super().__init__(iter(self._one, None))  # an endless iterator, which calls _one each time

    def _one(self) -> float:
        self._uses.append(current_use())
        return self._stream.uniform()

    def _take(self, size: int) -> Floats:
        uniforms = self._stream.uniform(size)
        self._uses.extend([current_use()] * len(uniforms))
        return uniforms


class _RecordingStream(Stream):
    """A stream of one replication, which keeps the use of each of its draws."""

    def __init__(self, uniforms: Uniforms) -> None:
        super().__init__(uniforms)
        self.uses: list[Use | None] = []

    def _take(self, size: int | None) -> Floats:
        uniforms = super()._take(size)
        self.uses.extend([current_use()] * uniforms.size)
        return uniforms

    def row(self, row: int) -> ScalarStream:
        return _RecordingScalarStream(super().row(row), self.uses)

    def report_uses(self, uses: NDArray[np.integer], names: Sequence[str]) -> None:
        named = [Use((name,), "", "", name) for name in names]
        # The list is changed in place, since a scalar stream may share it.
        self.uses[:] = [named[code] if code >= 0 else None for code in uses[0]]


class RecordingStreams(Streams):
    """The streams of one replication, with a log of each."""

    stream_type = _RecordingStream

    def logs(self) -> dict[str, list[Use | None]]:
        """Each stream's draws in order; None marks one that the model says went unused."""
        return {name: stream.uses for name, stream in self.used.items()}  # type: ignore[attr-defined]
