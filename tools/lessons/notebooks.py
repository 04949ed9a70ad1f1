"""Find and read the lessons."""

import ast
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from tools.environment import ROOT
from vrlib.published.report import Row, stored_reports

LESSONS = sorted((ROOT / "notebooks").glob("*.ipynb"))


def read(path: Path) -> NotebookNode:
    """The notebook at `path`."""
    return nbformat.read(path, as_version=4)


def tags(cell: NotebookNode) -> set[str]:
    """The cell's tags."""
    return set(cell.metadata.get("tags", []))


def code_cells(notebook: NotebookNode) -> list[NotebookNode]:
    """The cells that run."""
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def prose_of(notebook: NotebookNode) -> str:
    """The Markdown cells, as one text."""
    return "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")


def defaults(notebook: NotebookNode) -> dict[str, Any]:
    """The names and values in the cell tagged ``parameters``."""
    (cell,) = [each for each in code_cells(notebook) if "parameters" in tags(each)]
    lines = [line for line in ast.parse(cell.source).body if isinstance(line, ast.Assign)]
    return {ast.unparse(line.targets[0]): ast.literal_eval(line.value) for line in lines}


def printed_rows(notebook: NotebookNode) -> list[Row]:
    """The comparisons with printed figures that the notebook's outputs hold."""
    return [row for report in stored_reports(notebook) for row in report.rows if row.source]
