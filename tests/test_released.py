"""A program or a papermill command written against a release keeps working."""

import json
from types import ModuleType

import pytest

from tools.lessons.notebooks import ROOT, read
from tools.released import RECORD, arguments, is_promised, lesson_names, make_targets, resolve

RELEASED = json.loads(RECORD.read_text("utf-8"))


def breaks(then, now):
    """The ways in which a call that fitted the arguments `then` may not fit them `now`."""
    names = [each.strip("*=") for each in now]
    found = []
    for place, argument in enumerate(then):
        name = argument.strip("*=")
        if name not in names:
            found.append(f"{name} is gone")
        elif argument[0] != "*" and (names.index(name) != place or now[place][0] == "*"):
            found.append(f"{name} has moved")
        elif argument[-1] == "=" and now[names.index(name)][-1] != "=":
            found.append(f"{name} has lost its default")
    old = {each.strip("*=") for each in then}
    return found + [
        f"{a} is new and required" for a in now if a[-1] != "=" and a.strip("*") not in old
    ]


@pytest.mark.parametrize(
    ("now", "broken"),
    [
        ("x n= *seed= *more=", False),
        ("x n= seed=", False),
        ("x n=", True),
        ("n= x *seed=", True),
        ("x *n= *seed=", True),
        ("x n *seed=", True),
        ("x n= *seed= *more", True),
    ],
)
def test_a_break_is_told_from_an_extension(now, broken):
    assert bool(breaks(["x", "n=", "*seed="], now.split())) == broken


def test_a_class_of_results_is_promised_and_a_type_variable_is_not():
    module = ModuleType("vrlib.sample")
    source = "from typing import TypeVar\nAnyEstimate = TypeVar('AnyEstimate')\nclass Estimate: ..."
    exec(source, vars(module))
    assert is_promised(module, "Estimate")
    assert not is_promised(module, "AnyEstimate")


def test_every_released_name_and_argument_remains():
    broken = {}
    for path, then in RELEASED["library"].items():
        try:
            broken[path] = breaks(then.split(), arguments(resolve(path)))
        except (ImportError, AttributeError):
            broken[path] = ["is gone"]
    assert {path: ways for path, ways in broken.items() if ways} == {}


@pytest.mark.parametrize("name", RELEASED["lessons"])
def test_a_released_lesson_keeps_its_parameters_tables_and_quantities(name):
    names = lesson_names(read(ROOT / "notebooks" / f"{name}.ipynb"))
    assert set(RELEASED["lessons"][name]) <= set(names)


def test_the_make_targets_remain():
    assert set(RELEASED["make"]) <= set(make_targets())
