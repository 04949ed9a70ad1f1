"""Differences between systems."""

import math
from collections.abc import Hashable
from dataclasses import asdict
from itertools import combinations
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from vrlib.arguments import choices, confidence_level
from vrlib.estimators.crude import t_interval
from vrlib.estimators.data import mean_and_stderr, observations, pairs
from vrlib.estimators.estimate import Estimate


def paired(x: ArrayLike, y: ArrayLike, *, level: float = 0.95) -> Estimate:
    r"""E(X) - E(Y) from the differences :math:`Z_j = X_j - Y_j`.

    The interval is :math:`\bar Z \pm t_{n-1} S_Z / \sqrt n`. It holds however the two members of
    a pair are related, so it is the one to use with common random numbers.

    Examples
    --------
    >>> vr.paired([10.2, 14.1, 8.3, 12.0], [9.9, 13.6, 8.1, 11.4])
    0.40 ± 0.29 (95% interval 0.11 to 0.69, n = 4)
    """
    first, second = pairs(x, y)
    return t_interval(first - second, level)


def welch(x: ArrayLike, y: ArrayLike, *, level: float = 0.95) -> Estimate:
    r"""E(X) - E(Y) from two independent samples, whose sizes may differ.

    The standard error is :math:`\sqrt{S_X^2 / n_X + S_Y^2 / n_Y}`, with Welch's degrees of
    freedom. It ignores any covariance, so it is wrong under common random numbers.

    Examples
    --------
    >>> vr.welch([10.2, 14.1, 8.3, 12.0], [9.9, 13.6, 8.1])
    0.6 ± 5.6 (95% interval -5.0 to 6.2, n = 7)
    """
    first, second = observations("x", x), observations("y", y)
    offset = first[0]
    (mean_x, error_x), (mean_y, error_y) = (mean_and_stderr(v - offset) for v in (first, second))
    stderr = math.hypot(error_x, error_y)
    share = (error_x / stderr) ** 2 if stderr else 0.5
    df = 1 / (share**2 / (len(first) - 1) + (1 - share) ** 2 / (len(second) - 1))
    return Estimate.from_stderr(mean_x - mean_y, stderr, df, len(first) + len(second), level)


def pairwise(frame: Any, standard: Hashable | None = None, *, level: float = 0.95) -> pd.DataFrame:
    r"""Paired intervals that hold all together with probability at least `level`.

    Each of the c intervals is made at level :math:`1 - (1 - \text{level}) / c`. Bonferroni's
    inequality needs no independence, so common random numbers are allowed.

    Parameters
    ----------
    frame
        A column per system and a row per replication, as `compare` returns.
    standard
        Compare every other system with this one. By default, compare all pairs.

    Returns
    -------
    DataFrame
        A row per difference, indexed by ``(system, minus)``. The columns are the fields of
        `Estimate`, and ``significant``: whether the interval leaves out zero.

    Examples
    --------
    >>> costs = {"a": [5.0, 7.0, 6.0], "b": [6.0, 8.1, 6.9], "c": [5.5, 6.0, 6.5]}
    >>> vr.pairwise(costs, standard="a")["significant"].to_dict()
    {('b', 'a'): True, ('c', 'a'): False}
    """
    try:
        table = pd.DataFrame(frame)
    except ValueError as error:
        raise ValueError(f"frame needs a column per system, all one length: {error}") from error
    names = list(table.columns)
    if len(names) < 2 or table.columns.has_duplicates:
        raise ValueError(f"frame needs two or more columns with different names, not {names}")
    if standard is not None and standard not in names:
        raise ValueError(f"standard={standard!r} is not a column. {choices(standard, names)}")
    columns = {name: observations(f"column {name!r}", table[name]) for name in names}
    if standard is None:
        wanted = [(later, earlier) for earlier, later in combinations(names, 2)]
    else:
        wanted = [(name, standard) for name in names if name != standard]
    each = 1 - (1 - confidence_level(level)) / len(wanted)
    estimates = [t_interval(columns[a] - columns[b], each) for a, b in wanted]
    return pd.DataFrame(
        [asdict(estimate) | {"significant": not estimate.covers(0)} for estimate in estimates],
        index=pd.MultiIndex.from_tuples(wanted, names=["system", "minus"]),
    )
