"""Turn a plain notebook into the MyST one that the site is built from.

docs/lessons.md lists the tags and the forms of link that this reads.
"""

import re

import nbformat
from docutils.nodes import make_id
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from tools.lessons import equations
from tools.lessons.execution import with_outputs
from tools.lessons.notebooks import ROOT, code_cells, prose_of, tags
from tools.lessons.questions import questions, split_answers
from tools.lessons.references import CITATION
from tools.site import boxes, folds

Cells = list[NotebookNode]

EXERCISE = re.compile(r"### Exercise: (.+) \(((?:easy|medium|hard)(?:, by pencil)?)\)\n")
SOLUTION = re.compile(r"### Solution: (.+)")
CAPTION = "**Figure.** "
_NUMBERED_LINK = re.compile(r'\[[^\[\]]+\]\(#[^\s)]+\s+"((?:fig|ex)-[\w-]+)"\)')
_CHECKS_OPENING = re.compile(r'<details class="checks"><summary>(.*?)</summary>')
_EXTRA_PACKAGE = re.compile(r"`pip install ([\w-]+)`")
_SOURCE_LINK = re.compile(r"\[([^\[\]]+)\]\(\.\./(vrlib/[\w/]+)\.py\)")


def _with_captions(cells: Cells, lesson: str) -> Cells:
    """Move each caption into the figure above it, where it gets a number."""
    kept: Cells = []
    for cell in cells:
        if "caption" not in tags(cell):
            kept.append(cell)
            continue
        figure = {"caption": _with_roles(cell.source.removeprefix(CAPTION), lesson)}
        figure["name"] = cell.metadata["name"]
        kept[-1].metadata["mystnb"] = {"figure": figure, "image": {"alt": kept[-1].metadata["alt"]}}
    return kept


def split_solutions(cells: Cells) -> tuple[Cells, dict[str, Cells]]:
    """The cells before the heading "Solutions", and each solution's cells by its title."""
    lesson: Cells = []
    solutions: dict[str, Cells] = {}
    destination = lesson
    for cell in split_answers(cells)[0]:
        if "solution" in tags(cell):
            heading = SOLUTION.fullmatch(cell.source)
            if not heading:
                raise ValueError(f"a solution opens with '### Solution: title': {cell.source!r}")
            destination = solutions.setdefault(heading[1], [])
        elif not tags(cell) & {"solutions", "references"}:
            destination.append(cell)
    return lesson, solutions


def _with_exercises(cells: Cells) -> Cells:
    """Number the exercises, and fold each solution beneath its own."""
    lesson, solutions = split_solutions(cells)
    arranged: Cells = []
    for cell in lesson:
        if "exercise" not in tags(cell):
            arranged.append(cell)
            continue
        heading = EXERCISE.match(cell.source)
        if not heading or heading[1] not in solutions:
            raise ValueError(
                "an exercise opens with '### Exercise: title (easy)', or medium or hard, and has "
                f"a solution of the same title: {cell.source[:80]!r}"
            )
        title, grade = heading.groups()
        label = cell.metadata["name"]
        text = f"*{grade.capitalize()}.* {cell.source[heading.end() :].strip()}"
        arranged += [
            new_markdown_cell(f"`````{{exercise}} {title}\n:label: {label}\n\n{text}\n`````"),
            new_markdown_cell(f"```{{solution-start}} {label}\n:label: solution-{label}\n```"),
            *solutions.pop(title),
            new_markdown_cell("```{solution-end}\n```"),
        ]
    if solutions:
        raise ValueError(f"these solutions have no exercise: {', '.join(solutions)}")
    return arranged


def _checks_fold(html: str) -> str:
    """A table of checks in the site's own fold."""

    def opening(summary: re.Match[str]) -> str:
        return folds.opening("checks", f"the checks ({summary[1]})")

    return _CHECKS_OPENING.sub(opening, html)


def _tuck_code_into_checks(cell: NotebookNode) -> list[str]:
    """Put a cell's code inside its last table of checks. Returns the HTML of all its tables."""
    bundles = [output.get("data", {}) for output in cell.outputs]
    tables = [data for data in bundles if _CHECKS_OPENING.match(data.get("text/html", ""))]
    if not tables:
        raise ValueError(f"a cell tagged 'checks' ends with checks.verify(): {cell.source[:80]!r}")
    for table in tables:
        table["text/html"] = _checks_fold(table["text/html"])
    code = highlight(cell.source, PythonLexer(), HtmlFormatter())
    last = tables[-1]
    last["text/html"] = last["text/html"].removesuffix("</details>") + f"{code}</details>"
    return [table["text/html"] for table in tables]


def _fill_boxes(notebook: NotebookNode) -> None:
    """Rewrite each question, with its answer, and each explorer as a box."""
    asked = [cell for cell in notebook.cells if "question" in tags(cell)]
    for number, question in enumerate(questions(notebook), start=1):
        checks = [html for cell in question.checks for html in _tuck_code_into_checks(cell)]
        asked[number - 1].source = boxes.question_box(question, number, checks)
    for cell in notebook.cells:
        if "explorer" in tags(cell):
            cell.source = boxes.explorer_box(cell)


def _how_to_run(notebook: NotebookNode) -> NotebookNode:
    """The line that says how to run the lesson, with any package that its text asks for."""
    packages = sorted(set(_EXTRA_PACKAGE.findall(prose_of(notebook))))
    return new_markdown_cell(f"```{{how-to-run}} {' '.join(packages)}\n```")


def _with_prose_lifted(cell: NotebookNode) -> Cells:
    """Split a code cell at each Markdown output, which becomes part of the running text."""
    if "checks" in tags(cell):
        _tuck_code_into_checks(cell)
    if tags(cell) & {"prose", "checks"}:
        cell.metadata["tags"] = ["remove-input"]
    outputs = cell.outputs
    cell.outputs = []
    cells = [cell]
    for output in outputs:
        if "text/markdown" in output.get("data", {}):
            cells.append(new_markdown_cell(output.data["text/markdown"]))
            continue
        if cells[-1].cell_type == "markdown":
            cells.append(nbformat.v4.new_code_cell("...", metadata={"tags": ["remove-input"]}))
        cells[-1].outputs.append(output)
    return cells[1:] if "remove-input" in tags(cell) and not cell.outputs else cells


def _with_roles(markdown: str, lesson: str) -> str:
    """Citations, numbered cross-references, and links to vrlib's source as the site shows it."""
    markdown = equations.with_labels(markdown, lesson)
    markdown = CITATION.sub(r"\1 {cite}`\2`", markdown)
    markdown = _NUMBERED_LINK.sub(r"{numref}`\1`", markdown)
    return _SOURCE_LINK.sub(r'<a href="../_modules/\2.html">\1</a>', markdown)


def for_site(notebook: NotebookNode) -> NotebookNode:
    """Rewrite an executed lesson, in place."""
    for cell in code_cells(notebook):
        cell.metadata.pop("jupyter", None)
    lesson = make_id(notebook.cells[0].source.splitlines()[0])
    _fill_boxes(notebook)
    cells: Cells = []
    for cell in _with_exercises(_with_captions(notebook.cells, lesson)):
        cells += _with_prose_lifted(cell) if cell.cell_type == "code" else [cell]
        if "optional" in tags(cell):
            cells.append(new_markdown_cell(folds.OPTIONAL))
    cells.insert(1, _how_to_run(notebook))
    for cell in cells:
        if cell.cell_type == "markdown":
            cell.source = _with_roles(cell.source, lesson)
    notebook.cells = [nbformat.from_dict(cell) for cell in cells]
    return notebook


def read(text: str) -> NotebookNode:
    """The reader that MyST-NB calls with the text of each notebook."""
    return for_site(with_outputs(nbformat.reads(text, as_version=4), ROOT / "notebooks"))
