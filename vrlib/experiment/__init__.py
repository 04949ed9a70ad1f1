"""Running models: the only layer that knows of batches and workers."""

from vrlib.experiment.replication import compare, replicate

__all__ = ["compare", "replicate"]
