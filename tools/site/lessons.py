"""Turn a plain notebook into the MyST one that the site is built from.

docs/architecture.md lists the tags and the forms of link that this reads.
"""

import re

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from tools.execution import with_outputs
from tools.notebooks import ROOT, code_cells, tags
from tools.questions import split_answers
from tools.references import CITATION
from tools.site.optional import FOLD

Cells = list[NotebookNode]

EXERCISE = re.compile(r"### Exercise: (.+) \(((?:easy|medium|hard)(?:, by pencil)?)\)\n")
SOLUTION = re.compile(r"### Solution: (.+)")
CAPTION = "**Figure.** "
_NUMBERED_LINK = re.compile(r'\[[^\[\]]+\]\(#[^\s)]+\s+"((?:fig|ex)-[\w-]+)"\)')
_SOURCE_LINK = re.compile(r"\[([^\[\]]+)\]\(\.\./(vrlib/[\w/]+)\.py\)")


def _with_captions(cells: Cells) -> Cells:
    """Move each caption into the figure above it, where it gets a number."""
    kept: Cells = []
    for cell in cells:
        if "caption" not in tags(cell):
            kept.append(cell)
            continue
        figure = {"caption": _with_roles(cell.source.removeprefix(CAPTION))}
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
        title, grade, label = heading[1], heading[2], cell.metadata["name"]
        text = f"*{grade.capitalize()}.* {cell.source[heading.end() :].strip()}"
        arranged += [
            new_markdown_cell(f"`````{{exercise}} {title}\n:label: {label}\n\n{text}\n`````"),
            new_markdown_cell(f"```{{solution-start}} {label}\n:class: dropdown\n```"),
            *solutions.pop(title),
            new_markdown_cell("```{solution-end}\n```"),
        ]
    if solutions:
        raise ValueError(f"these solutions have no exercise: {', '.join(solutions)}")
    return arranged


def _tuck_code_into_checks(cell: NotebookNode) -> None:
    """Put a cell's code inside its last fold of checks, so that the page shows one line."""
    bundles = [output.get("data", {}) for output in cell.outputs]
    folds = [data for data in bundles if data.get("text/html", "").endswith("</details>")]
    if not folds:
        raise ValueError(f"a cell tagged 'checks' ends with checks.verify(): {cell.source[:80]!r}")
    code = highlight(cell.source, PythonLexer(), HtmlFormatter())
    folds[-1]["text/html"] = folds[-1]["text/html"].removesuffix("</details>") + f"{code}</details>"


def _with_prose_lifted(cell: NotebookNode) -> Cells:
    """Split a code cell at each Markdown output, which becomes part of the running text."""
    if "checks" in tags(cell):
        _tuck_code_into_checks(cell)
    if tags(cell) & {"prose", "checks"}:
        cell.metadata["tags"] = ["remove-input"]
    outputs, cell.outputs = cell.outputs, []
    cells = [cell]
    for output in outputs:
        if "text/markdown" in output.get("data", {}):
            cells.append(new_markdown_cell(output.data["text/markdown"]))
            continue
        if cells[-1].cell_type == "markdown":
            cells.append(nbformat.v4.new_code_cell("...", metadata={"tags": ["remove-input"]}))
        cells[-1].outputs.append(output)
    return cells[1:] if "remove-input" in tags(cell) and not cell.outputs else cells


def _with_roles(markdown: str) -> str:
    """Citations, numbered cross-references, and links to vrlib's source as the site shows it."""
    markdown = CITATION.sub(r"\1 {cite}`\2`", markdown)
    markdown = _NUMBERED_LINK.sub(r"{numref}`\1`", markdown)
    return _SOURCE_LINK.sub(r'<a href="../_modules/\2.html">\1</a>', markdown)


def for_site(notebook: NotebookNode) -> NotebookNode:
    """Rewrite an executed lesson, in place."""
    for cell in code_cells(notebook):
        cell.metadata.pop("jupyter", None)
    cells: Cells = []
    for cell in _with_exercises(_with_captions(notebook.cells)):
        cells += _with_prose_lifted(cell) if cell.cell_type == "code" else [cell]
        if "optional" in tags(cell):
            cells.append(new_markdown_cell(FOLD))
    for cell in cells:
        if cell.cell_type == "markdown":
            cell.source = _with_roles(cell.source)
    notebook.cells = [nbformat.from_dict(cell) for cell in cells]
    return notebook


def read(text: str) -> NotebookNode:
    """The reader that MyST-NB calls with the text of each notebook."""
    return for_site(with_outputs(nbformat.reads(text, as_version=4), ROOT / "notebooks"))
