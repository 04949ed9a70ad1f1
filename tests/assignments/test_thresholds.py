"""Right answers reach every threshold, whatever the student's ID.

    IDS=1000 pytest -s tests/assignments/test_thresholds.py

Repeating a study 300 times takes most of a set's time, so one study with 50 times the budget stands
in for the repeats. That measures the gain, but not whether small studies have honest intervals.
With REPEAT_STUDIES=1, every check runs as it does in marking, and takes several times as long.
"""

import contextlib
import io
import os
import warnings
from unittest.mock import patch

import pytest

import vrlib.coursework
from tests.assignments.helpers import STRATA, edited, model_code
from vrlib.coursework import check

EQUAL = "size = n // 3\n    responses, strata = [], []\n    for weather in range(3):\n"


def allocating(shares):
    """The edits that make set 4's study share out its runs in proportion to `shares`."""
    unequal = (
        f"shares = {shares}\n    responses, strata = [], []\n    for weather in range(3):\n"
        "        size = round(n * shares[weather] / sum(shares))\n"
    )
    return {EQUAL: unequal, "first=weather * size": "first=weather * n"}


# What a question allows besides the model solution: the set, the cells, and edits to the first.
ALLOWED = {
    "twice the plan": (1, "result result_test", {"1.6 *": "2 *"}),
    "proportional": (4, STRATA, allocating("weather_chances")),
    "Neyman": (4, STRATA, allocating("weather_chances * [0.01, 0.08, 0.2]")),
}
UNMARKED = {"gains", "sweep", "contest"}
# vr.estimate runs until it has the half-width that is asked for, so no ID can miss that.
SLOW_AND_SURE = {6: {"result", "result_test"}}


class OneLargeStudy:
    """Stands in for `repeat`."""

    def __init__(self, study, model, n, seed, repeats=300):
        self.n = 50 * n
        self.estimate = study(model, self.n, seed)

    def is_valid(self, reference):
        check.result(self.estimate, reference, half_width=float("inf"))

    def gains(self, reference, crude_variance, at_least):
        self.is_valid(reference)
        check.gain(self.estimate.stderr**2, crude_variance / self.n, at_least, "")

    def mirrors(self, *_):
        """How a study calls its model does not depend on the ID."""

    stratifies = works_in_batches = mirrors


def steps(number, repeat_studies):
    """The code to run for a set, with a label for each piece."""
    sources = model_code(number)
    skipped = UNMARKED if repeat_studies else UNMARKED | SLOW_AND_SURE.get(number, set())
    found = {name: source for name, source in sources.items() if name not in skipped}
    for label, (in_set, cells, edits) in ALLOWED.items():
        if in_set == number:
            first, *tests = cells.split()
            found[label] = edited(sources[first], edits)
            found |= {f"{test}, {label}": sources[test] for test in tests}
    return {label: compile(source, label, "exec") for label, source in found.items()}


def survey(number, students, repeat_studies):
    """The checks that fail, and for each gain its least value as a multiple of its target."""
    failures = []
    margins = {}
    code = steps(number, repeat_studies)
    check_gain = check.gain
    repeat = vrlib.coursework.repeat if repeat_studies else OneLargeStudy

    def noting_the_margin(variance, crude_variance, at_least, hint):
        margin = crude_variance / variance / at_least
        margins[label] = min(margin, margins.get(label, margin))
        check_gain(variance, crude_variance, at_least, hint)

    with (
        patch.object(check, "gain", noting_the_margin),
        patch.object(vrlib.coursework, "repeat", repeat),
        contextlib.redirect_stdout(io.StringIO()),
        warnings.catch_warnings(action="ignore"),
    ):
        for student in students:
            names = {"student": student}
            for label, piece in code.items():
                try:
                    exec(piece, names)
                except check.Mistake as mistake:
                    failures.append(f"{student}, {label}: {mistake}")
    return failures, margins


@pytest.mark.parametrize("number", range(1, 7))
def test_no_id_makes_a_right_answer_fail(number):
    students = [f"s{index}" for index in range(int(os.environ.get("IDS", 3)))]
    failures, margins = survey(number, students, bool(os.environ.get("REPEAT_STUDIES")))
    print(f"\nSet {number}: {len(failures)} failed checks under {len(students)} IDs")
    for label, margin in margins.items():
        print(f"  {label}: the least gain is {margin:.2f} times the target")
    assert margins and not failures, "\n".join(failures)
