"""Reading a frozen SciPy distribution, such as ``stats.gamma(2, scale=0.5)``.

A family is known by its class, since anyone may name a distribution "uniform". What is remembered
is remembered by the values of the parameters, since the object that holds them can be changed.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from vrlib.arguments import shown
from vrlib.streams.families import STANDARD_FORMS, Numbers, as_numbers, scipy_family


class Recipe(NamedTuple):
    """A variate is ``loc + scale * form(u, *shapes)``."""

    family: str
    form: Callable[..., Any]
    shapes: list[Numbers]
    loc: Any
    scale: Any
    is_count: bool
    has_arrays: bool


@lru_cache(maxsize=256)
def _family_of_classes(frozen: type, family: type) -> str:
    """SciPy's name for the `family`, if it and the `frozen` class are SciPy's own; or else ""."""
    # SciPy calls the class of stats.gamma "gamma_gen", and so on.
    name = family.__name__.removesuffix("_gen")
    made_by_scipy = frozen.__module__.startswith("scipy.") and type(scipy_family(name)) is family
    return name if made_by_scipy else ""


def _family(distribution: Any) -> str:
    """SciPy's name for the family; "" unless `distribution` is just as SciPy made it."""
    attributes = getattr(distribution, "__dict__", ())
    if "dist" not in attributes or "ppf" in attributes:
        return ""
    return _family_of_classes(type(distribution), type(distribution.dist))  # type: ignore[arg-type]


def _named(family: str, args: tuple[Any, ...], kwds: dict[str, Any]) -> dict[str, Any]:
    """Every parameter of `family` by name: its shapes, then its location and its scale."""
    shapes = scipy_family(family).shapes or ""  # text such as "a, b"
    names = [*shapes.replace(",", " ").split(), "loc", "scale"]
    given = {"scale": 1} | dict(zip(names, args, strict=False)) | kwds
    return {name: given.get(name, 0) for name in names}


def parameters(distribution: Any) -> tuple[str, dict[str, Any]]:
    """The family and the parameters of a frozen SciPy `distribution`; ("", {}) for any other."""
    family = _family(distribution)
    if not family:
        return "", {}
    return family, _named(family, distribution.args, distribution.kwds)


def is_discrete(distribution: object) -> bool:
    """Whether `distribution` has only separate values, as a count does."""
    # SciPy's newer classes have both a pmf and a pdf, so only their ancestry tells them apart.
    ancestors = [ancestor.__name__ for ancestor in type(distribution).__mro__]
    has_only_pmf = hasattr(distribution, "pmf") and not hasattr(distribution, "pdf")
    return has_only_pmf or "DiscreteDistribution" in ancestors


@lru_cache(maxsize=1024)
def _recipe(family: str, args: tuple[Any, ...], *kwds: tuple[str, Any]) -> Recipe:
    """The recipe for `family` with these parameters, which are checked here."""
    given = _named(family, args, dict(kwds))
    arrays = []
    for value in given.values():
        if np.asarray(value).dtype.kind not in "biufO":
            raise TypeError(f"the parameters of {family} must be numbers, not {shown(given)}")
        array = np.asanyarray(value, dtype=float)
        arrays.append(np.ma.filled(array, np.nan))
    *shapes, loc, scale = map(as_numbers, arrays)

    scipys = scipy_family(family)
    is_count = is_discrete(scipys)
    # Some continuous families allow an infinite shape, but no count does.
    must_be_finite = arrays if is_count else [loc, scale]
    finite = all(np.isfinite(value).all() for value in must_be_finite)
    lowest, _ = scipys.support(*shapes)  # NaN if the shapes are impossible
    if np.isnan(lowest).any() or not finite or np.any(scale <= 0):
        raise ValueError(f"distribution has impossible parameters: {family} with {shown(given)}")
    has_arrays = any(map(np.ndim, arrays))
    return Recipe(family, STANDARD_FORMS[family], shapes, loc, scale, is_count, has_arrays)


def recipe(distribution: Any) -> Recipe | None:
    """The quick way to draw from `distribution`, if it has one."""
    family = _family(distribution)
    if family not in STANDARD_FORMS:
        return None
    keywords = distribution.kwds.items()
    try:
        return _recipe(family, distribution.args, *keywords)
    except TypeError:  # an array cannot be the key of a cache
        return _recipe.__wrapped__(family, distribution.args, *keywords)
