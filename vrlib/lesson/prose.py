"""Sentences and small tables that hold a run's numbers, as Markdown that any viewer shows."""

import inspect
import math
import numbers
import re
from typing import Any

import pandas as pd

from vrlib.estimators.estimate import Estimate

_VERBATIM = re.compile(r"(\$\$.*?\$\$|\$.*?\$|`.*?`)", re.DOTALL)
_HYPHEN_AS_MINUS = re.compile(r"(?<![\w)\]-])-(?=\d)")
_MARKUP = re.compile(r"[\\`*_\[\]<>|&$]")
_SAFE_IN_MATHS = str.maketrans({"|": r"\vert ", "<": r"\lt "})
_STARTS_AS_NUMBER = re.compile(r"[-−+]?\.?\d")
_FAR_MISS = 1.5  # in half-widths; a sound interval misses by this much far more rarely


def _show(markdown: str) -> None:
    """Display Markdown, with true minus signs outside its maths and its code."""
    from IPython.display import display

    # Splitting leaves the prose at the even places, and the maths and code at the odd ones.
    pieces = _VERBATIM.split(markdown)
    pieces[::2] = [_HYPHEN_AS_MINUS.sub("−", piece) for piece in pieces[::2]]
    text = "".join(pieces)
    display({"text/markdown": text, "text/plain": text}, raw=True)


def say(text: str) -> None:
    """Show a paragraph of Markdown. Give it an f-string, and its numbers follow the run."""
    _show(inspect.cleandoc(text).strip())


def hit_or_miss(estimate: Estimate, truth: float, name: str = "the exact value") -> str:
    """A sentence that says whether an interval covers the truth, for use in `say`.

    >>> from vrlib import lesson
    >>> lesson.hit_or_miss(vr.mean([4.1, 3.9, 4.4, 4.0, 4.3], level=0.90), 4.4)
    'The interval misses the exact value, as about one 90% interval in 10 will.'
    >>> lesson.hit_or_miss(vr.mean([4.1, 3.9, 4.4, 4.0, 4.3], level=0.90), 4.5)
    'The interval misses the exact value, by 3.9 standard errors.'
    """
    if estimate.covers(truth):
        return f"The interval covers {name}."
    miss = abs(estimate.value - truth)
    if estimate.half_width > 0 and miss > _FAR_MISS * estimate.half_width:
        errors = miss / estimate.stderr
        return f"The interval misses {name}, by {errors:.1f} standard errors."
    level = 100 * estimate.level
    odds = 1 / (1 - estimate.level)
    return f"The interval misses {name}, as about one {level:g}% interval in {odds:.0f} will."


def _number(value: float, digits: int) -> str:
    """A number to so many significant digits, or in full if its whole part has that many."""
    if math.isnan(value):
        return ""
    if value == 0 or 10 ** (digits - 1) <= abs(value) < 1e9:
        return f"{value:z,.0f}"
    return f"{value:#.{digits}g}".removesuffix(".")


def _text(entry: Any, digits: int) -> str:
    """The Markdown for one entry of a table."""
    if entry is None:
        return ""
    if pd.api.types.is_bool(entry):
        return "yes" if entry else "no"
    if isinstance(entry, numbers.Integral):
        return f"{int(entry):,}"
    if isinstance(entry, numbers.Real):
        return _number(float(entry), digits)
    if isinstance(entry, tuple):
        return ", ".join(_label(part) for part in entry)
    return _escaped(f"{entry}")


def _escaped(text: str) -> str:
    """Text on one line, in which only maths keeps its meaning, so a name cannot become markup."""
    one_line = " ".join(text.split())
    pieces = re.split(r"(\$[^$]+\$)", one_line)
    pieces[::2] = [_MARKUP.sub(r"\\\g<0>", words) for words in pieces[::2]]
    pieces[1::2] = [maths.translate(_SAFE_IN_MATHS) for maths in pieces[1::2]]
    return "".join(pieces)


def _label(name: Any) -> str:
    """The Markdown for the name of a row or a column."""
    return f"{name:g}" if isinstance(name, float) else _text(name, digits=6)


def table(data: Any, caption: str = "", *, corner: str | None = "", digits: int = 3) -> None:
    """Show a small table of results.

    Parameters
    ----------
    data
        A DataFrame, or a mapping from each column's heading to a mapping of its rows. An entry
        may be a number, text with ``$`` maths, an `Estimate`, a printed figure, or None.
    caption
        Shown above the table.
    corner
        The heading over the rows' names. None leaves the names out.
    digits
        Significant digits for numbers that are not whole.
    """
    frame = pd.DataFrame(data, dtype=object)
    columns = []  # each is a heading, Markdown's mark for its alignment, and then the entries
    if corner is not None:
        columns.append([_label(corner or frame.index.name), ":--", *map(_label, frame.index)])
    for heading, entries in frame.items():
        texts = [_text(entry, digits) for entry in entries]
        numeric = all(_STARTS_AS_NUMBER.match(text) for text in texts if text)
        columns.append([_label(heading), "--:" if numeric else ":--", *texts])
    lines = [f"| {' | '.join(row)} |" for row in zip(*columns, strict=True)]
    if caption:
        lines = [f"**{caption}**", "", *lines]
    _show("\n".join(lines))
