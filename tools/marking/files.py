"""Find the notebook to mark among the files that a student handed in, whatever they are called."""

import warnings
from functools import cache
from itertools import count
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from tools.marking.cells import is_answer, marked_cells, name_of


def read(file: Path) -> NotebookNode | None:
    """The notebook in a file, or None if it holds none."""
    try:
        with warnings.catch_warnings(action="ignore"):
            notebook = nbformat.read(file, as_version=4)
        for cell in notebook.cells:
            # Each of these raises if the cell is damaged.
            name_of(cell), cell.cell_type, cell.source.strip()
    except Exception:  # nbformat raises many kinds, depending on how the file is damaged
        return None
    return notebook


@cache
def blank_sets(course: Path) -> dict[str, NotebookNode]:
    """The students' copies, by the name of the set."""
    return {file.stem: nbformat.read(file, 4) for file in course.glob("release/*/*.ipynb")}


def which_set(course: Path, notebook: NotebookNode) -> str | None:
    """The set that a notebook was made from, if it still has half of that set's cells."""
    names = {name_of(cell) for cell in notebook.cells}
    shares = {}
    for problem_set, blank in blank_sets(course).items():
        wanted = marked_cells(blank).keys()
        shares[problem_set] = len(names & wanted) / len(wanted)
    best = max(shares, key=shares.__getitem__)
    return best if shares[best] >= 0.5 else None


def answers_given(notebook: NotebookNode, blank: NotebookNode) -> int:
    """How many of a set's answers have been filled in."""
    stubs = {name: cell.source for name, cell in marked_cells(blank).items() if is_answer(cell)}
    filled_in = set()
    for cell in notebook.cells:
        name = name_of(cell)
        if name in stubs and cell.source != stubs[name]:
            filled_in.add(name)
    return len(filled_in)


def choose(course: Path, folder: Path) -> tuple[Path | None, list[str]]:
    """The file to mark in submitted/<student>/<set>, and what the instructor should know."""
    answers = {}
    rejected = []
    for file in sorted(folder.iterdir()):
        if not file.is_file() or file.name.startswith(".") or file.name == "timestamp.txt":
            continue
        notebook = read(file)
        if notebook is None:
            rejected.append(f"{file.name} is empty, damaged or not a notebook")
            continue
        found = which_set(course, notebook)
        if found != folder.name:
            rejected.append(f"{file.name} is {found or 'not a copy of any problem set'}")
        else:
            answers[file] = answers_given(notebook, blank_sets(course)[folder.name])
    if not answers:
        return None, rejected or ["the folder is empty"]
    # The file with most answers is marked. In a tie, the one with the proper name wins.
    proper_name = f"{folder.name}.ipynb"
    chosen = max(answers, key=lambda file: (answers[file], file.name == proper_name))
    notes = [f"also handed in: {each}" for each in rejected]
    others = ", ".join(file.name for file in answers if file != chosen)
    if others:
        notes.append(f"several versions; the one with most answers was marked, and not {others}")
    if not answers[chosen]:
        notes.append("no answer is filled in, so the notebook may not have been saved")
    return chosen, notes


def name_properly(course: Path, folder: Path) -> Path:
    """Give the chosen file the one name that nbgrader marks. No file is lost."""
    chosen, _ = choose(course, folder)
    proper = folder / f"{folder.name}.ipynb"
    if chosen and chosen != proper:
        if proper.exists():
            spare_names = (proper.with_stem(f"{proper.stem} (other {n})") for n in count(1))
            proper.rename(next(name for name in spare_names if not name.exists()))
        chosen.rename(proper)
    return proper
