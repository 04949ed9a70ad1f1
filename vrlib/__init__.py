"""Variance reduction for simulation: named random streams, estimators and diagnostics."""

from vrlib.arguments import SuspectResultWarning
from vrlib.automatic import estimate
from vrlib.diagnostics.pilot import pilot
from vrlib.diagnostics.sync import check_sync
from vrlib.estimators.antithetic import antithetic
from vrlib.estimators.comparisons import best, paired, pairwise, welch
from vrlib.estimators.controls import control_variates
from vrlib.estimators.crude import mean
from vrlib.estimators.estimate import Estimate
from vrlib.estimators.importance import importance
from vrlib.estimators.quantile import quantile
from vrlib.estimators.ratio import ratio
from vrlib.estimators.spread import correlation, variance, variance_ratio
from vrlib.estimators.steady_state import batch_means, warmup
from vrlib.estimators.stratified import stratified
from vrlib.experiment import compare, replicate, run_until
from vrlib.streams import Stream, Streams, per_replication

__version__ = "0.4.0"

__all__ = [
    "Estimate",
    "Stream",
    "Streams",
    "SuspectResultWarning",
    "antithetic",
    "batch_means",
    "best",
    "check_sync",
    "compare",
    "control_variates",
    "correlation",
    "estimate",
    "importance",
    "mean",
    "paired",
    "pairwise",
    "per_replication",
    "pilot",
    "quantile",
    "ratio",
    "replicate",
    "run_until",
    "stratified",
    "variance",
    "variance_ratio",
    "warmup",
    "welch",
]
