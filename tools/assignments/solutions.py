"""Take the solutions out of a problem set, and find any that are left elsewhere."""

import json
import re
from collections.abc import Iterable
from functools import cache
from html import unescape
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from tools.assignments import PROBLEM_SETS, has_solutions

_SECRET = re.compile(r"(?s)### BEGIN (?:SOLUTION|HIDDEN TESTS)(.*?)### END")
# A line of up to this many characters could turn up elsewhere by chance.
_SHORT_PROSE = 60
_SHORT_CODE = 25


def student_copy(problem_set: Path) -> NotebookNode:
    """A set as nbgrader releases it, made by nbgrader's own steps but with no gradebook."""
    notebook = nbformat.read(problem_set, as_version=4)
    if has_solutions(problem_set):
        from nbgrader import preprocessors as steps  # a public copy builds without nbgrader

        for step in (
            steps.LockCells,
            steps.ClearSolutions,
            steps.ClearOutput,
            steps.ClearHiddenTests,
            steps.ClearMarkScheme,
            steps.ComputeChecksums,
        ):
            notebook, _ = step().preprocess(notebook, {})
    return notebook


def _without_spaces(text: str) -> str:
    return "".join(text.split())


def _readable(name: str, data: bytes) -> str:
    """A file's text, without the JSON of a notebook or the markup of a page."""
    text = data.decode("utf-8", errors="ignore")
    if name.endswith(".ipynb"):
        text = "".join("".join(cell["source"]) for cell in json.loads(text)["cells"])
    elif name.endswith(".html"):
        text = unescape(re.sub(r"<[^>]*>", "", text))
    return _without_spaces(text)


@cache
def telltale_lines() -> frozenset[str]:
    """Lines that would be found nowhere but in a solution or a hidden test.

    They are the long lines of written answers, and code that uses a student's parameters or an
    exact answer. Other code, such as a call of `vr.replicate`, may well be in a lesson too.
    """
    lines = set()
    for path in PROBLEM_SETS:
        public = _without_spaces("".join(cell.source for cell in student_copy(path).cells))
        found = []
        for cell in nbformat.read(path, as_version=4).cells:
            if cell.cell_type == "markdown":
                found += [line for line in cell.source.splitlines() if len(line) > _SHORT_PROSE]
            secret_code = "\n".join(_SECRET.findall(cell.source))
            for line in secret_code.splitlines():
                if len(line.strip()) > _SHORT_CODE and re.search(r"\bme\.|\bexact_", line):
                    found.append(line)
        lines |= {line for line in map(_without_spaces, found) if line not in public}
    return frozenset(lines)


def leaks(files: Iterable[tuple[str, bytes]]) -> list[str]:
    """The names of those files, given with their contents, that hold a line of a solution."""
    leaking = []
    for name, data in files:
        text = _readable(name, data)
        if any(line in text for line in telltale_lines()):
            leaking.append(name)
    return leaking
