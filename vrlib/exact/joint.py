"""What each technique achieves on a discrete response Y with a discrete shadow X."""

from collections.abc import Mapping
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from vrlib.arguments import (
    Floats,
    finite_number,
    nonnegative_number,
    probability_table,
    shown,
    whole_number,
)

_LARGEST_STUDY = 10_000  # the work grows as the square of n
_LARGEST_VALUE = 1e150  # so that its square is still a float


def _values(name: str, given: ArrayLike) -> Any:
    """Return the values of X or of Y as a flat array. Whole numbers stay whole."""
    values = np.asarray(given)
    if values.dtype.kind not in "iuf" or values.ndim != 1:
        raise TypeError(f"{name} must be a flat list of numbers, not {shown(given)}")
    if not (np.abs(values.astype(float)) < _LARGEST_VALUE).all():
        raise ValueError(f"{name} must hold finite numbers, below {_LARGEST_VALUE:g} in size")
    return values


def _centred(values: Floats, weights: Floats) -> tuple[float, Floats]:
    """The mean, and the deviations from it. A large offset is removed before any rounding."""
    anchor = values[weights.argmax()]
    steps = values - anchor
    shift = weights @ steps
    return float(anchor + shift), steps - shift


class Joint:
    """A joint distribution of X and Y, and the exact variance of each way to estimate E(Y).

    Every variance is *per run*: n times the variance of an estimate from n runs. Values of X that
    have probability 0 are dropped, as nothing can be conditioned on them.

    Parameters
    ----------
    probabilities
        The table of P(X = x, Y = y), with a row for each y and a column for each x.
    x, y
        The values, in the table's order. Those of `x` must differ from one another.

    Attributes
    ----------
    mean_x, var_x, mean_y, var_y, covariance
        The moments. ``var_y`` is the variance of crude sampling.
    p, conditional_means, conditional_variances
        P(X = x), E(Y | X = x) and Var(Y | X = x), as Series indexed by x in rising order.
    within
        E(Var(Y | X)), which is the variance of proportional stratified sampling.
    between
        Var(E(Y | X)), which is the variance of conditional sampling.

    Examples
    --------
    >>> from vrlib.exact.joint import Joint
    >>> joint = Joint([[0.375, 0.125], [0.125, 0.375]], x=[0, 1], y=[0, 4])
    >>> joint.var_y, joint.within, joint.between
    (4.0, 3.0, 1.0)
    >>> joint.best_coefficient(), joint.control_variance(), joint.antithetic_variance()
    (2.0, 3.0, 3.0)
    """

    def __init__(self, probabilities: ArrayLike, *, x: ArrayLike, y: ArrayLike) -> None:
        table = probability_table("probabilities", probabilities)
        xs = _values("x", x)
        ys = _values("y", y).astype(float)
        shape = (len(ys), len(xs))
        if table.shape != shape:
            raise ValueError(
                "probabilities needs a row for each y and a column for each x, so shape "
                f"{shape}, not {table.shape}"
            )
        if len(np.unique(xs)) < len(xs):
            raise ValueError("x repeats a value; add the columns that share it")
        columns = [i for i in np.argsort(xs) if table[:, i].any()]
        table = table[:, columns] / table.sum()
        xs = xs[columns]
        p = self._p = table.sum(axis=0)
        given = table / p  # P(Y = y | X = x)

        # Each column is measured from its own likeliest y, so that offsets cost no accuracy.
        anchors = ys[given.argmax(axis=0)]
        steps = ys[:, None] - anchors
        shifts = (given * steps).sum(axis=0)
        self._variances = (given * (steps - shifts) ** 2).sum(axis=0)
        origin = anchors[p.argmax()]
        # For each x, `_dm` is E(Y | X = x) - E(Y), and `_dx` is x - E(X).
        centre, self._dm = _centred(anchors - origin + shifts, p)
        self.mean_x, self._dx = _centred(xs.astype(float), p)

        self.mean_y = float(origin + centre)
        self.var_x = float(p @ self._dx**2)
        self.within = float(p @ self._variances)
        self.between = float(p @ self._dm**2)
        self.var_y = self.within + self.between
        self.covariance = float(p @ (self._dx * self._dm))
        index = pd.Index(xs, name="x")
        self.p = pd.Series(p, index=index, copy=True)
        self.conditional_means = pd.Series(anchors + shifts, index=index.copy())
        self.conditional_variances = pd.Series(self._variances, index=index.copy(), copy=True)

    def optimal_shares(self) -> pd.Series:
        r"""The best share of the runs for each stratum, in proportion to :math:`p_i \sigma_i`.

        If Y is constant in every stratum, all allocations tie, and this is the proportional one.
        """
        weights = self._p * np.sqrt(self._variances) if self.within else self._p
        return pd.Series(weights / weights.sum(), index=self.p.index)

    def stratified_variance(self, shares: Mapping[Any, float] | pd.Series | None = None) -> float:
        r""":math:`\sum_i p_i^2 \sigma_i^2 / s_i`, where stratum i has a share s_i of the runs.

        `shares` maps each x to its share or its number of runs; the default is proportional. Only
        a stratum in which Y is constant may have a share of 0: the one run it needs is ignored.
        """
        if shares is None:
            return self.within
        if not isinstance(shares, Mapping | pd.Series):
            raise TypeError("shares must map each x to its share of the runs, as in {1: 30, 2: 70}")
        sizes = {}
        for x, share in shares.items():
            sizes[x] = nonnegative_number(f"the share of x = {x}", share)
        total = 0.0
        for x, term in zip(self.p.index, self._p**2 * self._variances, strict=True):
            if x not in sizes or (term and not sizes[x]):
                raise ValueError(f"shares gives no runs to x = {x}; every stratum needs some")
            if term:
                total += term / sizes[x]
        strays = [x for x in sizes if sizes[x] > 0 and x not in self.p.index]
        if strays:
            raise ValueError(
                f"shares gives runs to {shown(strays)}, which X never equals; drop them"
            )
        return float(total * sum(sizes.values()))

    def post_stratified_variance(self, n: int) -> float:
        r""":math:`n \sum_i p_i^2 \sigma_i^2 \mathrm{E}(1 / N_i)`, given that no stratum is empty.

        The counts :math:`N_i` of the `n` runs are left to chance. The limit for large `n` is
        ``within``.
        """
        strata = len(self._p)
        n = whole_number("n", n, least=strata)
        if n > _LARGEST_STUDY:
            raise ValueError(f"n must be at most {_LARGEST_STUDY:,}; the limit is .within")
        # Multinomial counts are independent Poisson counts, given their total. Entry k of each
        # row below is the chance of k + 1 runs, so the rows' positions must add up to `spare`.
        spare = n - strata
        counts = np.arange(1, spare + 2)
        logs = np.outer(np.log(n * self._p), counts) - special.gammaln(counts + 1)
        chances = list(special.softmax(logs, axis=1))

        def add(first: Floats, second: Floats) -> Floats:
            """The distribution of the sum of two independent counts, up to a factor."""
            total = np.convolve(first, second)[: spare + 1]
            return total / total.max()  # only ratios matter, and many strata would underflow

        surely_zero = np.where(counts == 1, 1.0, 0.0)
        total = 0.0
        for i, term in enumerate(self._p**2 * self._variances):
            other_strata = chances[:i] + chances[i + 1 :]
            others = reduce(add, other_strata, surely_zero)
            weights = chances[i] * others[::-1]
            total += term * (weights @ (1 / counts)) / weights.sum()
        return float(n * total)

    def best_coefficient(self) -> float:
        """Cov(X, Y) / Var(X). Any c strictly between 0 and twice this value beats crude."""
        if not self.var_x:
            raise ValueError("X is constant, so it has no best coefficient and is no control")
        return self.covariance / self.var_x

    def control_variance(self, c: float | None = None) -> float:
        """The variance of Y - c(X - E(X)), by default at the best c."""
        c = self.best_coefficient() if c is None else finite_number("c", c)
        return self.within + float(self._p @ (self._dm - c * self._dx) ** 2)

    def antithetic_covariance(self) -> float:
        """Cov(Y, Y'), when X inverts U, X' inverts 1 - U, and the runs share nothing else."""
        widths, first, second = self._coupled_with_mirror()
        return float(widths @ (first * second))

    def antithetic_variance(self) -> float:
        """(1 + ρ) Var(Y), which is twice the variance of a pair's mean, as a pair is two runs."""
        widths, first, second = self._coupled_with_mirror()
        return self.within + float(widths @ (first + second) ** 2) / 2

    def common_covariance(self, other: "Joint") -> float:
        """Cov(Y, Y') with another system, when X and X' invert one U and nothing else is shared."""
        widths, first, second = self._coupled_with(other)
        return float(widths @ (first * second))

    def common_variance(self, other: "Joint") -> float:
        """Var(Y' - Y) under that sharing. With none, it is ``self.var_y + other.var_y``."""
        widths, first, second = self._coupled_with(other)
        return self.within + other.within + float(widths @ (first - second) ** 2)

    def _coupled_with_mirror(self) -> tuple[Floats, Floats, Floats]:
        return self._coupled(self._p[::-1], self._dm[::-1])

    def _coupled_with(self, other: "Joint") -> tuple[Floats, Floats, Floats]:
        if not isinstance(other, Joint):
            raise TypeError(f"other must be the Joint of the second system, not {shown(other)}")
        return self._coupled(other._p, other._dm)

    def _coupled(self, p: Floats, heights: Floats) -> tuple[Floats, Floats, Floats]:
        """Cut (0, 1) wherever E(Y | X) or a second step function of U jumps.

        Returns the widths of the pieces, and the height of each function on them.
        """
        our_jumps = np.cumsum(self._p)[:-1]
        their_jumps = np.cumsum(p)[:-1]
        starts = np.union1d(np.append(our_jumps, 0.0), their_jumps)
        end = max(1.0, starts[-1])  # rounding can carry a sum of probabilities past 1
        widths = np.diff(starts, append=end)
        ours = self._dm[np.searchsorted(our_jumps, starts, side="right")]
        theirs = heights[np.searchsorted(their_jumps, starts, side="right")]
        return widths, ours, theirs
