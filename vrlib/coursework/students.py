"""From a student's ID or name to a seed and parameters of their own."""

import hashlib
import numbers
import os
import re
import sys
import unicodedata
from collections import namedtuple
from pathlib import Path
from typing import Any
from urllib.parse import unquote

Steps = tuple[float, float, float]
"""The least value of a parameter, the greatest, and the step between values."""

_LEADING_ZEROS = r"(?<![0-9])0+(?=[0-9])"


def standard_form(student: object) -> str:
    """An ID or a name, with the differences that should not matter taken out.

    Those are case, spaces, invisible marks, leading zeros, the script of the digits, the style of
    a dash or an apostrophe, and the ways that Unicode has of writing one letter.

    >>> standard_form(" AB 0042"), standard_form("ａｂ４２"), standard_form("ab٤٢")
    ('ab42', 'ab42', 'ab42')
    """
    if isinstance(student, bool) or not isinstance(student, str | numbers.Integral):
        # papermill reads 12e3, Nan and True as values, and what was typed cannot be recovered.
        raise TypeError(
            f"student must be text or a whole number, but it arrived as {student}. Put it in "
            "quotes, or with papermill write -r student in place of -p student"
        )
    # Going through capitals makes the Turkish dotless i agree with its own capital.
    text = unicodedata.normalize("NFKC", str(student)).upper().casefold()
    text = text.replace("i\N{COMBINING DOT ABOVE}", "i")
    kept = ""
    for character in text:
        category = unicodedata.category(character)
        if category == "Nd":  # a digit, in any script
            kept += str(unicodedata.decimal(character))
        elif category == "Pd":  # a dash
            kept += "-"
        elif character in "‘’ʼ":
            kept += "'"
        elif category[0] not in "CZ":  # anything but an invisible mark or a space
            kept += character
    if not any(character.isalnum() for character in kept):
        raise ValueError(
            "student is not filled in. Type your ID between the quotes in the first code cell, "
            "run that cell, and then run this one again. With papermill, add -r student and the ID"
        )
    return re.sub(_LEADING_ZEROS, "", unicodedata.normalize("NFKC", kept))


def _hashed(*words: str) -> int:
    """A large number that depends on the words alone, on any machine and in any release."""
    digest = hashlib.sha256("\n".join(words).encode("utf-8")).digest()
    return int.from_bytes(digest[:8], "big")


def _prepare_for_marking(student: str) -> None:
    """Refuse a notebook that was worked under another ID than the one that handed it in."""
    # nbgrader runs a notebook in autograded/<student>/<assignment>. The folder's name has
    # escapes for what it cannot hold, such as %2F for a slash.
    owner = unquote(Path.cwd().parent.name)
    if standard_form(owner) != student:
        raise ValueError(
            f"this notebook was handed in by {owner!r} but worked as {student!r}, so its tests "
            "cannot run. If that is a slip, correct `student` in the submitted copy and mark it "
            "again"
        )
    # nbgrader gives no marks to a cell that writes to stderr, even a warning or a progress bar.
    sys.stderr = sys.stdout


def enrol(student: object, problem_set: str, **parameters: Steps) -> Any:
    """Choose and print one student's seed and parameters for one problem set.

    Parameters
    ----------
    student
        An ID or a name, in any script. See `standard_form`.
    problem_set
        The set's name. Another name deals everyone new numbers.
    **parameters
        For each parameter, its least value, its greatest value and the step between values.

    Returns
    -------
    namedtuple
        `student` in its standard form, `seed`, and a value for each parameter.

    Examples
    --------
    >>> me = enrol("Ada Lovelace", "dice", sides=(4, 20, 2))
    student = adalovelace
    seed = 3598550
    sides = 12
    """
    name = standard_form(student)
    if os.environ.get("NBGRADER_EXECUTION") == "autograde":
        _prepare_for_marking(name)
    values: dict[str, Any] = {"student": name, "seed": _hashed(problem_set, name) % 10**9}
    for parameter, (least, greatest, step) in parameters.items():
        if not (least <= greatest and step > 0):
            raise ValueError(f"{parameter} must be (least, greatest, step), with a step above 0")
        # The 1e-9 keeps the greatest value when a division such as 0.3 / 0.1 falls just short.
        choices = int((greatest - least) / step + 1e-9) + 1
        position = _hashed(problem_set, name, parameter) % choices
        values[parameter] = round(least + position * step, 10)
    for parameter, value in values.items():
        print(f"{parameter} = {value}")
    if not isinstance(student, str):
        print(
            f"The ID arrived as the number {name}. If that is not the ID, put it in quotes: "
            "YAML reads digits that follow a leading zero as octal."
        )
    return namedtuple("Student", list(values))(**values)
