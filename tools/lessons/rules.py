"""The form that every lesson keeps, so that it reads well in any viewer and on the site."""

import re
from collections.abc import Iterator
from itertools import pairwise

from nbformat import NotebookNode

from tools.lessons import equations
from tools.lessons.notebooks import ROOT, code_cells, prose_of, tags
from tools.lessons.questions import questions
from tools.lessons.references import CITATION, reference_list
from tools.site.lessons import CAPTION, EXERCISE, split_solutions

LONGEST_CELL = 25
_MYST = re.compile(r"\{[\w:-]+\}`|(?:```|:::)\{|^\([\w-]+\)=", re.MULTILINE)
_FILE_LINK = re.compile(r"\]\(([^)#:]+)\)")
_OPTIONAL = re.compile(r"###? .+\n(\n(?!#).*)+")
_FENCED_CODE = re.compile(r"```.*?```", re.DOTALL)
_HEADING = re.compile(r"^(#+) ", re.MULTILINE)
_SECTIONS = [
    "## Summary",
    "## Further reading",
    "## Exercises",
    "## Solutions",
    "## Answers to the questions",
]


def _shows(cell: NotebookNode, kind: str, containing: str = "") -> bool:
    bundles = [output.get("data", {}) for output in cell.get("outputs", [])]
    return any(kind in data and containing in data[kind] for data in bundles)


def _further_reading(prose: str) -> str:
    rest = prose.split("## Further reading")[1]
    return rest.split("## Exercises")[0]


def _prose_faults(notebook: NotebookNode) -> Iterator[str]:
    prose = prose_of(notebook)
    for markup in _MYST.findall(prose):
        yield f"a plain viewer shows {markup!r} raw"
    for link in _FILE_LINK.findall(prose):
        if not (ROOT / "notebooks" / link).exists():
            yield f"the link to {link} is dead"
    if not re.search(r"Study time: about \d+ minutes", notebook.cells[0].source):
        yield "the first cell must say 'Study time: about N minutes'"
    closing_headings = [line for line in prose.splitlines() if line in _SECTIONS]
    if closing_headings != _SECTIONS:
        yield f"the lesson must close with {_SECTIONS}, in that order"
    elif not CITATION.search(_further_reading(prose)):
        yield "the further reading cites nothing"
    numbers = equations.numbered(prose)
    tag_count = prose.count(r"\tag")
    if numbers != list(range(1, tag_count + 1)):
        yield r"numbered equations end with \tag{1}, \tag{2} and so on, in order"
    elif set(numbers) != equations.mentioned(prose):
        yield "number just those equations that the text refers to, as 'equation (1)'"
    if notebook.cells[-1].source != reference_list(notebook):
        yield "the list of references is out of date: run make refresh"


def _cell_faults(cell: NotebookNode, following: NotebookNode) -> Iterator[str]:
    if _shows(cell, "image/png"):
        captioned = "caption" in tags(following) and following.source.startswith(CAPTION)
        if not (cell.metadata.get("alt") and captioned and following.metadata.get("name")):
            yield "a figure needs alt text, and then a named caption cell"
        if len(cell.outputs) > 1:
            yield "a figure must be its cell's only output"
    shows_checks = _shows(cell, "text/html", '<details class="checks"')
    tagged_checks = "checks" in tags(cell)
    if shows_checks != tagged_checks:
        yield "the tag 'checks' goes on the cells that show checks, and on no others"
    if "prose" in tags(cell) and not _shows(cell, "text/markdown"):
        yield "a cell tagged 'prose' must say something"
    if _shows(cell, "text/html", 'class="dataframe"') and tags(cell):
        yield "a folded cell shows a raw pandas table; use lesson.table"
    if "optional" in tags(cell) and not _OPTIONAL.fullmatch(cell.source):
        yield "an optional section opens with one heading, and a paragraph on what it holds"
    in_view = cell.cell_type == "code" and tags(cell) <= {"parameters"}
    if in_view and len(cell.source.splitlines()) > LONGEST_CELL:
        yield f"a cell in view has over {LONGEST_CELL} lines"


def _exercise_faults(notebook: NotebookNode) -> Iterator[str]:
    lesson, solutions = split_solutions(notebook.cells)
    exercises = [cell for cell in lesson if "exercise" in tags(cell)]
    headings = [EXERCISE.match(cell.source) for cell in exercises]
    titles = [heading[1] for heading in headings if heading]
    names = [cell.metadata.get("name") for cell in exercises]
    if not all(headings) or not all(names):
        yield "an exercise needs a name, and a heading such as '### Exercise: Title (easy)'"
    elif len(exercises) < 2 or titles != list(solutions):
        yield "a lesson needs two or more exercises, and their solutions in the same order"
    for title, cells in solutions.items():
        code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
        if not re.search(r"\.verify\(\)|assert ", code):
            yield f"the solution of {title!r} does not check itself"


def _question_faults(notebook: NotebookNode) -> Iterator[str]:
    if len(questions(notebook)) < 2:
        yield "a lesson asks two or more questions"
    for cell in folded_cells(notebook):
        if tags(cell) & {"question", "explorer"}:
            yield f"{cell.metadata.name} is inside an optional section, where few will meet it"


def folded_cells(notebook: NotebookNode) -> Iterator[NotebookNode]:
    """The cells of the optional sections, the solutions and the answers."""
    folded_level = 0
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            prose = _FENCED_CODE.sub("", cell.source)
            levels = [len(marks) for marks in _HEADING.findall(prose)]
            if levels and min(levels) <= folded_level:
                folded_level = 0
            if tags(cell) & {"optional", "solutions", "answers"} and not folded_level:
                folded_level = levels[0]
        if folded_level:
            yield cell


def faults(notebook: NotebookNode) -> Iterator[str]:
    """Each way in which an executed lesson departs from the form."""
    yield from _prose_faults(notebook)
    yield from _exercise_faults(notebook)
    yield from _question_faults(notebook)
    for number, (cell, following) in enumerate(pairwise(notebook.cells)):
        for fault in _cell_faults(cell, following):
            yield f"cell {number}: {fault}"
    if not any("checks" in tags(cell) for cell in code_cells(notebook)):
        yield "the lesson checks nothing"
