"""The sample mean, which every other estimator is measured against."""

import warnings

from numpy.typing import ArrayLike

from vrlib.arguments import Floats, SuspectResultWarning
from vrlib.estimators.data import mean_and_stderr, observations
from vrlib.estimators.estimate import Estimate


def t_interval(values: Floats, level: float) -> Estimate:
    """The t interval for the mean of independent observations that are already checked."""
    return Estimate.from_stderr(*mean_and_stderr(values), len(values) - 1, len(values), level)


def mean(x: ArrayLike, *, level: float = 0.95) -> Estimate:
    r"""The mean of independent replications, :math:`\bar X \pm t_{n-1} S / \sqrt n`.

    Warns if every observation is the same, as when a rare event has not yet been seen.

    Examples
    --------
    >>> vr.mean([126.97, 124.31, 126.68, 122.66, 127.23], level=0.90)
    125.6 ± 1.9 (90% interval 123.7 to 127.5, n = 5)
    """
    estimate = t_interval(observations("x", x), level)
    if estimate.stderr == 0:
        warnings.warn(
            f"all {estimate.n:,} observations equal {estimate.value:g}, so the interval has no "
            "width; if other values are possible, there were too few runs to see one",
            SuspectResultWarning,
            stacklevel=2,
        )
    return estimate
