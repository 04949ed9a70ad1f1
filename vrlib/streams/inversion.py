"""Inversion: one uniform in, one variate out, and a larger uniform never gives a smaller one.

The functions here may overwrite the uniforms they are handed, to save a pass over memory.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from vrlib.arguments import Floats, probability_table

_EXACT_TAIL = 1e-5
_LONGEST_TABLE = 100_000


def exponential(u: Floats, mean: ArrayLike) -> Floats:
    """-mean × ln(1 - U)."""
    means = np.asarray(mean)
    if means.dtype.kind not in "iuf":
        raise TypeError(f"mean must be a number, not {mean!r}")
    if not ((means > 0) & (means < np.inf)).all():
        raise ValueError(f"mean must be a finite number above 0, not {means}")
    np.log(np.subtract(1, u, out=u), out=u)
    u *= -means.astype(float)
    return u


def cumulative(probabilities: ArrayLike, outcomes: int) -> Floats:
    """Running totals of one probability per outcome, ending at exactly 1."""
    table = probability_table("probabilities", probabilities)
    if table.shape != (outcomes,):
        raise ValueError(
            f"probabilities needs one entry for each of the {outcomes} values, "
            f"but has shape {table.shape}"
        )
    totals = np.cumsum(table)
    return totals / totals[-1]


def discrete(u: Floats, values: ArrayLike, probabilities: ArrayLike) -> NDArray[Any]:
    """The first of `values` at which the cumulative probability reaches U."""
    outcomes = np.atleast_1d(values)
    totals = cumulative(probabilities, len(outcomes))
    if len(totals) > 8:
        return outcomes[np.searchsorted(totals, u)]
    # For a short list, counting beats a search whose branches cannot be predicted.
    index = np.zeros(u.shape, dtype=np.uint8)
    for total in totals[:-1]:
        index += u > total
    return outcomes.take(index, axis=0)


@lru_cache(maxsize=128)
def _interpolated(family: str, *shapes: float) -> Callable[[Floats], Floats]:
    """A polynomial stand-in for a slow quantile function, good to 1e-13 in U."""
    from scipy.stats.sampling import NumericalInversePolynomial

    if family == "gamma":
        (a,) = shapes
        centre, top = a, math.inf

        def log_density(x: float) -> float:
            return (a - 1) * math.log(x / centre) - (x - centre)
    else:
        a, b = shapes
        centre, top = a / (a + b), 1.0

        def log_density(x: float) -> float:
            return (a - 1) * math.log(x / centre) + (b - 1) * math.log((1 - x) / (1 - centre))

    density = SimpleNamespace(pdf=lambda x: math.exp(log_density(x)) if 0 < x < top else 0.0)
    return NumericalInversePolynomial(
        density, center=centre, domain=(0, top), u_resolution=1e-13, random_state=0
    ).ppf


def _smooth(family: str, exact: Callable[..., Floats], u: Floats, *shapes: Any) -> Floats:
    if not all(np.ndim(shape) == 0 and 1 <= shape <= 1000 for shape in shapes):
        return exact(*shapes, u)
    variates = _interpolated(family, *map(float, shapes))(u)
    # The polynomial cuts the tails short, and rare events live there.
    tails = np.abs(u - 0.5) > 0.5 - _EXACT_TAIL
    variates[tails] = exact(*shapes, u[tails])
    return variates


def _gamma(u: Floats, a: Any) -> Floats:
    return _smooth("gamma", special.gammaincinv, u, a)


_STANDARD_FORMS: dict[str, Callable[..., Floats]] = {
    "uniform": lambda u: u,
    "norm": special.ndtri,
    "lognorm": lambda u, s: np.exp(s * special.ndtri(u)),
    "weibull_min": lambda u, c: (-np.log(1 - u)) ** (1 / c),
    "pareto": lambda u, b: (1 - u) ** (-1 / b),
    "triang": lambda u, c: np.where(u < c, np.sqrt(c * u), 1 - np.sqrt((1 - c) * (1 - u))),
    "gamma": _gamma,
    "erlang": _gamma,
    "chi2": lambda u, df: 2 * _gamma(u, df / 2),
    "beta": lambda u, a, b: _smooth("beta", special.betaincinv, u, a, b),
}


def parameters(distribution: Any) -> tuple[str, dict[str, Any]]:
    """The family and the parameters of a frozen SciPy distribution; ("", {}) for any other."""
    family = getattr(distribution, "dist", None)
    if family is None or not type(family).__module__.startswith("scipy.stats"):
        return "", {}
    names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = dict(zip(names, distribution.args, strict=False)) | distribution.kwds
    return family.name, {name: given.get(name, 1 if name == "scale" else 0) for name in names}


def _tabulated(distribution: Any, u: Floats) -> Floats:
    low, high = distribution.ppf([u.min(), u.max()])
    if high - low > min(u.size, _LONGEST_TABLE):
        return distribution.ppf(u)
    values = np.arange(low, high + 1)
    return values[np.searchsorted(distribution.cdf(values[:-1]), u)]


def _general_quantile(distribution: Any) -> Callable[[Floats], Floats]:
    ppf = getattr(distribution, "ppf", None) or getattr(distribution, "icdf", None)
    if ppf is None or getattr(distribution, "numargs", False):
        raise TypeError(
            "distribution must be a SciPy distribution with its parameters filled in, such as "
            f"stats.gamma(2, scale=0.5), or another object with a ppf method; not {distribution!r}"
        )
    return lambda u: np.asarray(ppf(u))


@lru_cache(maxsize=256)
def _known_quantile(distribution: Any) -> Callable[[Floats], Floats]:
    family, given = parameters(distribution)
    if np.isnan(distribution.support()[0]).any() or np.isinf(given["scale"]).any():
        raise ValueError(f"distribution has impossible parameters: {family} with {given}")
    *shapes, loc, scale = map(np.asarray, given.values())
    if family == "expon":
        return lambda u: exponential(u, scale) + loc if loc.any() else exponential(u, scale)
    if family in _STANDARD_FORMS:
        return lambda u: loc + scale * _STANDARD_FORMS[family](u, *shapes)
    if family in ("poisson", "binom", "nbinom") and not any(map(np.ndim, given.values())):
        return lambda u: _tabulated(distribution, u) if u.size else u
    return distribution.ppf


def invert(u: Floats, distribution: Any) -> Floats:
    """The quantiles of `distribution` at U, by the fastest route known for its family."""
    is_frozen = type(getattr(distribution, "dist", None)).__module__.startswith("scipy.stats")
    variates = (_known_quantile if is_frozen else _general_quantile)(distribution)(u)
    if variates.shape != u.shape:
        raise ValueError(
            f"the distribution's parameters turn draws of shape {u.shape} into {variates.shape}; "
            "each variate needs a uniform of its own, so pass a size that matches them"
        )
    return variates
