"""Each student's mark, and the reasons why their work needs a look."""

import sys
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from nbformat import NotebookNode
from nbgrader.api import Gradebook, MissingEntry

from tools.marking.cells import mend, name_of
from tools.marking.files import blank_sets, choose, read


@dataclass(frozen=True)
class Result:
    """One student's work on one set. Work that could not be marked has no score, and not 0."""

    student: str
    name: str
    score: float | None
    unread: bool  # whether written answers still await a mark
    notes: list[str]


def _trouble_in_running(marked: NotebookNode) -> list[str]:
    """What the errors in a notebook that nbgrader has run tell the instructor."""
    notes = []
    timed_out = []
    for cell in marked.cells:
        errors = [each for each in cell.get("outputs", []) if each.output_type == "error"]
        for error in errors:
            if error.ename == "CellTimeoutError":
                timed_out.append(name_of(cell))
            elif name_of(cell) == "setup":
                notes.append(f"the set-up failed, so no self-check could pass: {error.evalue}")
            elif error.ename == "ModuleNotFoundError":
                notes.append(f"it needs a package that is not installed here: {error.evalue}")
    if timed_out:
        notes.append(f"it ran out of time, perhaps in an endless loop, in {', '.join(timed_out)}")
    return list(dict.fromkeys(notes))


def _result(course: Path, gradebook: Gradebook, folder: Path) -> Result:
    student = folder.parent.name
    problem_set = folder.name
    chosen, notes = choose(course, folder)
    marked = read(course / "autograded" / student / problem_set / f"{problem_set}.ipynb")
    notebook = read(chosen) if chosen else None
    if notebook:
        notes += mend(notebook, blank_sets(course)[problem_set])
        if marked is None:
            notes.append("nbgrader has not run it to the end; its code may have killed the kernel")
    try:
        person = gradebook.find_student(student)
        name = " ".join(filter(None, [person.first_name, person.last_name]))
    except MissingEntry:
        name = ""
    if chosen is None or marked is None:
        return Result(unquote(student), name, None, False, notes)
    work = gradebook.find_submission(problem_set, student)
    score = max(0.0, work.score - work.late_submission_penalty)
    notes += _trouble_in_running(marked)
    return Result(unquote(student), name, score, work.needs_manual_grade, notes)


def results(course: Path, gradebook: Gradebook, problem_set: str) -> list[Result]:
    """A result for everyone who handed in the set."""
    folders = sorted(course.glob(f"submitted/*/{problem_set}/"))
    return [_result(course, gradebook, folder) for folder in folders]


def say(text: str) -> None:
    """Print a text that may hold names which the console cannot show."""
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)


def summary(found: list[Result]) -> str:
    """How many were marked, and whose work needs a look."""
    marked = [each for each in found if each.score is not None]
    lines = [f"Marked {len(marked)} of {len(found)}."]
    for each in found:
        if each.notes:
            who = f"{each.student} ({each.name})" if each.name else each.student
            mark = "NOT MARKED" if each.score is None else f"{each.score:g} marks"
            lines.append(f"Look at {who}, {mark}:")
            lines += [f"  - {note}" for note in each.notes]
    unread = len([each for each in found if each.unread])
    if unread:
        lines.append(f"In {unread} of them, written answers await you, so the mark is not final.")
    return "\n".join(lines)
