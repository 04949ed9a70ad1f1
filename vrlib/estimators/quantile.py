"""Percentiles, of one value per run or of all the observations in all the runs."""

from bisect import bisect_left

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from vrlib.arguments import Floats, confidence_level, finite_number, warn
from vrlib.estimators.data import is_nested, rows, samples
from vrlib.estimators.estimate import BoundedEstimate, t_multiplier
from vrlib.estimators.ratio import ratio_interval


def quantile(x: ArrayLike, p: float, *, level: float = 0.95) -> BoundedEstimate:
    r"""The p quantile: the smallest observation with a share p or more at or below it.

    With one value per run, the number B of values below the true quantile is binomial(n, p). The
    interval runs between the order statistics :math:`X_{(l)}` and :math:`X_{(u)}` for which
    :math:`P(B < l)` and :math:`P(B \ge u)` are each at most (1 - level) / 2. It covers at least
    as often as `level` says, whatever the distribution.

    Observations within a run are dependent, so pooled ones need Woodruff's interval. The share of
    them above the quantile is a `ratio`, with a standard error s from the independent runs. The
    interval runs between the sample quantiles at :math:`p \pm t s`.

    Either interval may be lopsided, and ``stderr`` is its half-width over t. It has no width if
    the quantile lies well inside an atom, such as the waits of exactly 0. If it would reach past
    the largest or smallest observation, it stops there, with a warning.

    Parameters
    ----------
    x
        One value per run. Or a list of each run's observations, or a 2-D array with a row for each
        run. The runs may differ in length, and some may be empty.
    p
        The share below the quantile: 0.9 for the 90th percentile.
    level
        The confidence level.

    References
    ----------
    Woodruff (1952), "Confidence intervals for medians and other position measures".

    Examples
    --------
    >>> vr.quantile(np.arange(1, 101), 0.9)
    90.0 ± 6.0 (95% interval 84.0 to 96.0, n = 100)
    >>> vr.quantile([[0, 2, 5], [], [0, 3, 4, 9], [1, 6], [0, 3, 7]], 0.5).value
    3.0
    """
    level = confidence_level(level)
    if not 0 < finite_number("p", p) < 1:
        raise ValueError(f"p must lie strictly between 0 and 1, as 0.9 does for 90%, not {p}")
    if is_nested(x):
        runs = rows("x", x, least=0)
        counts = np.array([run.size for run in runs], dtype=float)
        if np.count_nonzero(counts) < 2:
            raise ValueError("x needs two or more runs with observations in them; add runs")
        ordered = np.sort(np.concatenate(runs))
        stderr, df = _error_of_share(runs, counts, _at_share(ordered, p))
        estimate = woodruff(ordered, p, stderr, df, len(runs), level)
    else:
        [values] = samples({"x": x})
        ordered = np.sort(values)
        stderr = 0.0  # This interval does not go by way of a share.
        estimate = _order_statistics(ordered, p, level)
    warn(doubt_of_quantile(ordered, p, stderr, estimate.df, level))
    return estimate


def woodruff(
    ordered: Floats, p: float, stderr_of_share: float, df: float, n: int, level: float
) -> BoundedEstimate:
    """Turn a t interval for the share of observations below the p quantile into one for it.

    `ordered` holds every observation of the `n` runs, in increasing order.
    """
    reach = t_multiplier(df, level) * stderr_of_share
    low, high = _either_side(ordered, p, reach)
    return _estimate(_at_share(ordered, p), low, high, df, n, level)


def _error_of_share(runs: list[Floats], counts: Floats, value: float) -> tuple[float, float]:
    """The standard error of the share of observations on one side of `value`, and its df."""
    counts_above = np.array([np.sum(run > value) for run in runs], dtype=float)
    counts_below = np.array([np.sum(run < value) for run in runs], dtype=float)
    above = ratio_interval(counts_above, counts, level=0.95)  # any level has the same stderr
    below = ratio_interval(counts_below, counts, level=0.95)
    # With ties at `value` the two sides differ, and the less certain one is the safer.
    return max(above.stderr, below.stderr), above.df


def _order_statistics(ordered: Floats, p: float, level: float) -> BoundedEstimate:
    """The interval for independent observations, whose ranks come from the binomial."""
    n = len(ordered)
    tail = (1 - level) / 2
    low = _at_rank(ordered, _binomial_quantile(tail, n, p))
    high = _at_rank(ordered, _binomial_quantile(1 - tail, n, p) + 1)
    return _estimate(_at_share(ordered, p), low, high, n - 1, n, level)


def _binomial_quantile(chance: float, n: int, p: float) -> int:
    """The least k with P(B <= k) >= `chance`, where B is binomial(n, p)."""
    return bisect_left(range(n), chance, key=lambda k: special.bdtr(k, n, p))


def _at_rank(ordered: Floats, rank: float) -> float:
    """The observation of this rank, counting from 1, or the nearer extreme if there is none."""
    nearest = int(np.clip(rank, 1, len(ordered)))
    return float(ordered[nearest - 1])


def _at_share(ordered: Floats, share: float) -> float:
    """The sample quantile, or the nearer extreme if `share` is not between 0 and 1."""
    rank = np.ceil(round(share * len(ordered), 6))  # 0.07 * 100 is a little over 7
    return _at_rank(ordered, rank)


def _either_side(ordered: Floats, p: float, reach: float) -> tuple[float, float]:
    return _at_share(ordered, p - reach), _at_share(ordered, p + reach)


def _estimate(
    value: float, low: float, high: float, df: float, n: int, level: float
) -> BoundedEstimate:
    """An estimate with these ends, and the standard error that their distance implies."""
    half_width = (high - low) / 2
    stderr = half_width / t_multiplier(df, level)
    return BoundedEstimate(value, stderr, float(df), low, high, half_width, level, n)


def doubt_of_quantile(ordered: Floats, p: float, stderr: float, df: float, level: float) -> str:
    """Why the p quantile's interval is in doubt, or "". `stderr` is a share's: see `woodruff`."""
    smaller_side, larger_side = sorted([p, 1 - p])
    # Even independent observations would all fall on one side of the quantile this often.
    chance_of_one_side = larger_side ** len(ordered)
    too_few = chance_of_one_side > (1 - level) / 2
    reach = t_multiplier(df, level) * stderr
    low, high = _either_side(ordered, p, reach)
    within_atom = low == high
    if too_few or (reach > smaller_side and not within_atom):
        return f"the {p:g} quantile may lie beyond the data, so its interval stops short; add runs"
    return ""
