"""Collect, mark and report on one problem set."""

import subprocess
import sys
from argparse import Namespace
from pathlib import Path

from nbgrader.api import Gradebook
from nbgrader.utils import rmtree

from tools.assignments import COURSE_ID
from tools.marking.collect import collect, folder_name
from tools.marking.files import blank_sets, name_properly
from tools.marking.platforms import Person, Platform, read_list
from tools.marking.report import Result, results, say, summary
from tools.marking.tables import write_rows
from vrlib.coursework.students import standard_form


def _full_name(course: Path, given: str) -> str:
    """A set's name, from that or from its number."""
    names = sorted(blank_sets(course))
    if not names:
        raise ValueError(f"{course} holds no course. Run `make assignments`, or give --course.")
    for name in names:
        if name == given or name.startswith(f"set_{given}_"):
            return name
    raise ValueError(f"There is no set {given!r}. Give the number or name of one of {names}.")


def _forget_stale_marking(course: Path, folder: Path) -> None:
    """nbgrader skips work that it has marked, so remove its copy of any that has since changed."""
    marked = course / "autograded" / folder.parent.name / folder.name
    if marked.exists():
        changed = max(path.stat().st_mtime for path in [folder, *folder.iterdir()])
        if changed > marked.stat().st_mtime:
            rmtree(str(marked))


def _autograde(course: Path, problem_set: str) -> None:
    folders = list(course.glob(f"submitted/*/{problem_set}/"))
    if not folders:
        raise ValueError(f"Nothing is filed as {course}/submitted/STUDENT/{problem_set}.")
    for folder in folders:
        name_properly(course, folder)
        _forget_stale_marking(course, folder)
    log = course / f"{problem_set}.log"
    say(f"Marking {problem_set}. nbgrader's messages go to {log}.")
    command = [sys.executable, "-m", "nbgrader", "autograde", problem_set]
    with log.open("w", encoding="utf-8") as output:
        # nbgrader ends in failure if any student's work does. The report says whose.
        subprocess.run(command, cwd=course, stdout=output, stderr=output, check=False)


def _export(found: list[Result], listed: list[Person], platform: Platform, file: Path) -> None:
    """Write the marks for the platform to import, and say who handed nothing in."""
    scores = {standard_form(each.student): each.score for each in found}
    # Students with no mark get no row, so the import leaves them as they are.
    rows = []
    absent = []
    for person in listed:
        student = standard_form(person.student)
        score = scores.get(student)
        if student not in scores:
            absent.append(person.name)
        elif score is not None:
            rows.append((person.row, score))
    if absent:
        say(f"Nothing was handed in by: {'; '.join(absent)}.")
    write_rows(file, platform.marks(rows), "utf-8")
    say(f"{file} holds {len(rows)} marks for {type(platform).__name__} to import.")


def mark(options: Namespace) -> None:
    """Do what the command line asks."""
    course = options.course.resolve()
    problem_set = _full_name(course, options.set)
    if "configure(c)" not in (course / "nbgrader_config.py").read_text("utf-8"):
        raise ValueError(f"Delete {course / 'nbgrader_config.py'}, and run `make assignments`.")
    database = f"sqlite:///{course / 'gradebook.db'}"
    strays = []
    if options.zip:
        with Gradebook(database, COURSE_ID) as gradebook:
            maximum = gradebook.find_assignment(problem_set).max_score
            platform, people = read_list(
                options.list, options.id, options.column, problem_set, maximum
            )
            strays = collect(options.zip, course, problem_set, platform, people)
            listed = [person for person in people.values() if person.student]
            for person in listed:
                gradebook.update_or_create_student(
                    folder_name(person.student), last_name=person.name
                )

    _autograde(course, problem_set)
    with Gradebook(database, COURSE_ID) as gradebook:
        found = results(course, gradebook, problem_set)
    say(summary(found))
    for stray in strays:
        say(f"Look in the zip: {stray}.")
    if options.zip:
        _export(found, listed, platform, course / f"{problem_set}_marks.csv")
