"""Named streams of uniforms, and inversion. Nothing here knows a model or a statistic."""

from vrlib.streams.batch import Model, NamedStreams, Selection, Stream, Streams
from vrlib.streams.per_replication import per_replication
from vrlib.streams.scalar import ScalarStream

__all__ = [
    "Model",
    "NamedStreams",
    "ScalarStream",
    "Selection",
    "Stream",
    "Streams",
    "per_replication",
]
