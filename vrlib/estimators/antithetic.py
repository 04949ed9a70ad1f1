"""Antithetic variates."""

from numpy.typing import ArrayLike

from vrlib.estimators.crude import t_interval
from vrlib.estimators.data import pairs
from vrlib.estimators.estimate import Estimate


def antithetic(x: ArrayLike, y: ArrayLike, *, level: float = 0.95) -> Estimate:
    r"""The mean of runs `x` and their mirror images `y`.

    The two runs of a pair are dependent, so the observations are the pair means
    :math:`(X_j + Y_j) / 2`, and ``n`` counts pairs.

    Examples
    --------
    >>> def growth(streams):
    ...     return np.exp(streams["rate"].uniform())
    >>> x = vr.replicate(growth, n=1000, seed=1)
    >>> y = vr.replicate(growth, n=1000, seed=1, mirror=True)
    >>> vr.antithetic(x, y).stderr < vr.mean(x).stderr / 5
    True
    """
    first, second = pairs(x, y)
    return t_interval(first / 2 + second / 2, level)
