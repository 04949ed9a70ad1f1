"""The plans on the instructors' page set nothing too soon, and say how long it takes."""

import re

import pytest

from tools.assignments import PROBLEM_SETS
from tools.lessons.notebooks import LESSONS, ROOT, read

LINK = r"(\w+)\.ipynb"


def opening(path):
    return " ".join(read(path).cells[0].source.split())


def needed_by_lesson(name):
    """The lessons that are linked from the note on study time."""
    note = opening(ROOT / "notebooks" / f"{name}.ipynb").partition("Study time")[2]
    return set(re.findall(LINK, note))


def needed_by_set(number):
    """A student's copy can hold no links, so a set gives lessons' numbers or quoted titles."""
    note = re.search(r"It builds on (.*?)\*", opening(PROBLEM_SETS[number - 1]))[1]
    titles = {path.stem: opening(path) for path in LESSONS}
    needed = set()
    for start in re.findall(r'11(?:\.\d)+|(?<=")\w[^"]*(?=")', note):
        (name,) = [name for name, title in titles.items() if title.startswith(f"# {start} ")]
        needed.add(name)
    assert needed
    return needed


@pytest.mark.parametrize("heading", ["One class", "Two weeks", "Six weeks"])
def test_a_plan_respects_prerequisites_and_teaches_importance_sampling(heading):
    page = (ROOT / "book" / "instructors.md").read_text("utf-8")
    plan = page.split(f"### {heading}\n")[1].split("\n#")[0]
    studied = set()
    for line in plan.splitlines():
        for lesson in re.findall(LINK, line):
            assert needed_by_lesson(lesson) <= studied, f"{lesson} comes too soon"
            studied.add(lesson)
        if line.startswith("|"):
            for number in re.findall(r"\d", line.split("|")[-2]):
                assert needed_by_set(int(number)) <= studied, f"set {number} comes too soon"
    assert "beyond_4_rare_events" in studied


def test_the_minutes_are_those_of_the_lessons():
    page = (ROOT / "book" / "instructors.md").read_text("utf-8")
    rows = re.findall(r"\| (\[.*ipynb\)) \| (\d+) \|", page)
    assert len(rows) >= 13
    for reading, minutes in rows:
        openings = [opening(ROOT / "notebooks" / f"{n}.ipynb") for n in re.findall(LINK, reading)]
        times = [int(re.search(r"Study time: about (\d+)", text)[1]) for text in openings]
        assert int(minutes) == sum(times), reading
