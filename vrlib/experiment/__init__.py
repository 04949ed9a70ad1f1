"""Running models: the only layer that knows of batches and workers."""

from vrlib.experiment.replication import compare, replicate
from vrlib.experiment.sequential import run_until

__all__ = ["compare", "replicate", "run_until"]
