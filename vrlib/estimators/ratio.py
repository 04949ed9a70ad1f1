"""A mean per customer, when the number of customers differs from run to run."""

import numpy as np
from numpy.typing import ArrayLike

from vrlib.arguments import Floats
from vrlib.estimators.data import magnitude, matched, stderr_of_mean
from vrlib.estimators.estimate import Estimate
from vrlib.estimators.guard import guard


def ratio_interval(totals: Floats, counts: Floats, level: float) -> Estimate:
    """`ratio` for data that are already checked, with no warnings."""
    value = totals.sum() / counts.sum()
    stderr = stderr_of_mean(totals - value * counts) / counts.mean()
    not_empty = np.logical_or(totals, counts)
    df = int(not_empty.sum()) - 1
    return Estimate.from_stderr(value, stderr, df, len(totals), level)


def ratio(totals: ArrayLike, counts: ArrayLike, *, level: float = 0.95) -> Estimate:
    r"""E(T) / E(C), such as the wait of the average customer, by :math:`R = \sum T_j / \sum C_j`.

    The mean of the runs' own averages :math:`T_j / C_j` estimates something else, since it gives
    a quiet day as much weight as a busy one.

    By the delta method, the standard error of R is that of the mean of
    :math:`(T_j - R C_j) / \bar C`. R has a bias of order 1/n. A run whose total and count are
    both 0 is welcome, but says nothing of the spread, so the degrees of freedom are one less than
    the number of other runs. Warns as `mean` does, of their residuals :math:`T_j - R C_j`.

    Parameters
    ----------
    totals
        Each run's total, such as the sum of its customers' waits.
    counts
        Each run's number of customers, or another size that is never negative, such as its length.
    level
        The confidence level.

    References
    ----------
    Cochran (1977), *Sampling Techniques*, on the ratio estimator.

    Examples
    --------
    >>> vr.ratio([30.0, 0.0, 52.0, 18.0], [3, 0, 5, 2]).value
    10.0
    """
    totals, counts = matched({"totals": totals, "counts": counts})
    smallest = counts.min()
    if smallest < 0:
        raise ValueError(f"counts must be 0 or more, but one is {smallest:g}")
    runs_with_counts = np.count_nonzero(counts)
    if runs_with_counts < 2:
        state = "0 in all runs but one" if runs_with_counts else "all 0"
        raise ValueError(f"counts are {state}, and a ratio needs two that are not; add runs")
    estimate = ratio_interval(totals, counts, level)
    residuals = totals - estimate.value * counts
    not_empty = np.logical_or(totals, counts)
    guard(residuals[not_empty], "residuals (total - ratio × count)", magnitude(totals))
    return estimate
