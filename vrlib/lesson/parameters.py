"""Read a notebook's parameters as people type them.

papermill hands over 1e4 as a float from the command line and as text from YAML, and leaves
true and [1, 2] as text. Each rule here turns any such form into the value meant, or says why not.
"""

import math
import re
from collections.abc import Callable
from decimal import Decimal, InvalidOperation
from typing import Any

from vrlib.arguments import choices, finite_number, whole_number

Rule = Callable[[str, Any], Any]
"""Takes a parameter's name and its value as given, and returns the value meant."""

_FLAGS = {
    "true": True,
    "yes": True,
    "on": True,
    "1": True,
    "false": False,
    "no": False,
    "off": False,
    "0": False,
}
_MOST_DIGITS = 100  # so that a slip such as 1e999999999 is not written out as a whole number


def _bare(text: str) -> str:
    """The text without spaces or quotes around it, and with a minus that Python can read."""
    return text.strip().strip("\"'").strip().replace("−", "-")


def _as_number(name: str, value: Any) -> Any:
    """The number that text spells, as an int if it is whole. Other values pass unchanged."""
    if not isinstance(value, str):
        return value
    text = _bare(value)
    if "," in text:
        raise ValueError(
            f"{name}={value!r} is ambiguous: a comma may mark decimals or thousands. "
            "Write decimals with a point (0.9) and thousands with no mark (10000)"
        )
    try:
        exact = Decimal(text)
    except InvalidOperation:
        raise ValueError(
            f"{name} must be a number, such as 0.9, 10000 or 1e4, not {value!r}"
        ) from None
    is_whole = exact.is_finite() and exact.adjusted() < _MOST_DIGITS and exact == int(exact)
    return int(exact) if is_whole else float(exact)


def as_meant(value: Any) -> Any:
    """The number, truth value or list that `value` spells, for when its rule is not at hand."""
    if isinstance(value, str) and _bare(value).startswith(("[", "(")):
        value = _bare(value)[1:-1].split(",")
    if isinstance(value, list):
        return [as_meant(entry) for entry in value]
    try:
        return _as_number("value", value)
    except ValueError:
        return _FLAGS.get(_bare(value).lower(), value)


def whole(least: int, most: float = math.inf) -> Rule:
    """A whole number from `least` to `most`."""

    def read(name: str, value: Any) -> int:
        count = whole_number(name, _as_number(name, value), least)
        require(count <= most, f"{name} must be at most {most:,}, not {count:,}")
        return count

    return read


def number(
    *,
    above: float = -math.inf,
    below: float = math.inf,
    least: float = -math.inf,
    most: float = math.inf,
) -> Rule:
    """A finite number: strictly between `above` and `below`, and from `least` to `most`."""

    bounds = {"above": above, "at least": least, "below": below, "at most": most}

    def read(name: str, value: Any) -> float:
        x = finite_number(name, _as_number(name, value))
        limits = [f"{side} {bound:g}" for side, bound in bounds.items() if math.isfinite(bound)]
        allowed = above < x < below and least <= x <= most
        require(allowed, f"{name} must be {' and '.join(limits)}, not {x:g}")
        return x

    return read


def flag() -> Rule:
    """True or false, also spelt yes or no, on or off, 1 or 0."""

    def read(name: str, value: Any) -> bool:
        word = _bare(str(value)).lower()
        require(word in _FLAGS, f"{name} must be true or false, not {value!r}")
        return _FLAGS[word]

    return read


def one_of(*options: str) -> Rule:
    """One of a few words, in any case."""

    def read(name: str, value: Any) -> str:
        word = _bare(str(value)).lower()
        for option in options:
            if option.lower() == word:
                return option
        raise ValueError(f"{name}={value!r} is unknown. {choices(value, options)}")

    return read


def several(rule: Rule, length: int | None = None) -> Rule:
    """A list whose entries each follow `rule`. As text, it is written in brackets: [1, 2]."""

    def read(name: str, value: Any) -> list[Any]:
        if isinstance(value, str):
            bracketed = re.fullmatch(r"[\[(](.*)[\])]", _bare(value))
            if bracketed:
                value = bracketed[1].split(",")
        require(
            isinstance(value, list | tuple) and len(value) > 0,
            f"{name} must be a list in brackets, such as [1, 2], not {value!r}",
        )
        require(length in (None, len(value)), f"{name} needs {length} entries, not {len(value)}")
        return [rule(f"each entry of {name}", entry) for entry in value]

    return read


def require(condition: bool, message: str) -> None:
    """Stop the lesson with `message` unless `condition` holds."""
    if not condition:
        raise ValueError(message)
