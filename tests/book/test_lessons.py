"""What every lesson must have. nbval, which runs beside these tests, compares the outputs."""

import ast
import builtins
import dataclasses
import importlib
import json
import pkgutil
import re
from collections import Counter
from collections.abc import Mapping

import pytest
import yaml

import vrlib.published
from tests.book.helpers import BANKS
from tools.lessons.notebooks import LESSONS, ROOT, code_cells, defaults, printed_rows, read, tags
from tools.lessons.rules import faults, folded_cells
from tools.site.lessons import split_solutions
from vrlib.published import Printed

each_lesson = pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)


@each_lesson
def test_outputs_are_stored(path):
    """nbval would pass a notebook that has none."""
    cells = code_cells(read(path))
    assert any(cell.outputs for cell in cells), "no stored outputs: run make refresh"
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    assert not re.search(r"(?i)nbval[-_]|raises-exception|skip-execution", path.read_text("utf-8"))


@each_lesson
def test_it_opens_with_its_parameters_and_checks_them(path):
    notebook = read(path)
    first, second, *_ = code_cells(notebook)
    assert "parameters" in first.metadata.tags and {"seed", "n"} <= set(defaults(notebook))
    for name in set(defaults(notebook)) - {"seed"}:
        assert f"{name}=lesson." in second.source


@each_lesson
def test_it_keeps_the_form_of_a_lesson(path):
    assert list(faults(read(path))) == []


@pytest.mark.parametrize(
    ("tag", "change", "fault"),
    [
        ("caption", lambda cell: cell.update(source="See {cite}`law`."), "shows .* raw"),
        ("caption", lambda cell: cell.metadata.update(tags=[]), "caption"),
        ("caption", lambda cell: cell.update(source="[a lesson](gone.ipynb)"), "is dead"),
        ("checks", lambda cell: cell.metadata.update(tags=[]), "the tag 'checks'"),
        ("exercise", lambda cell: cell.update(source="### Exercise: Ungraded\n"), "heading"),
        ("solution", lambda cell: cell.update(source="### Solution: Another"), "same order"),
        ("references", lambda cell: cell.update(source="## References"), "out of date"),
    ],
)
def test_a_departure_from_the_form_is_found(tag, change, fault):
    notebook = read(BANKS)
    change(next(cell for cell in notebook.cells if tag in tags(cell)))
    assert re.search(fault, "\n".join(faults(notebook)))


@each_lesson
def test_jupyterlab_folds_each_whole_solution(path):
    """A collapsed heading hides every cell up to the next heading, prose and code alike."""
    notebook = read(path)
    headings = [cell for cell in notebook.cells if tags(cell) & {"solution", "answer"}]
    assert headings and all(cell.metadata["jp-MarkdownHeadingCollapsed"] for cell in headings)
    for cells in split_solutions(notebook.cells)[1].values():
        prose = [cell.source for cell in cells if cell.cell_type == "markdown"]
        assert not re.search(r"(?m)^#{1,3} ", re.sub(r"(?s)```.*?```", "", "\n".join(prose)))


def names_in(cell, kind):
    return {
        node.id
        for node in ast.walk(ast.parse(cell.source))
        if isinstance(node, ast.Name) and isinstance(node.ctx, kind)
    }


def defined_in(cell):
    names = names_in(cell, ast.Store)
    for node in ast.walk(ast.parse(cell.source)):
        if isinstance(node, ast.FunctionDef | ast.ClassDef | ast.ExceptHandler):
            names.add(node.name)
        elif isinstance(node, ast.alias):
            names.add(node.asname or node.name)
        elif isinstance(node, ast.arg):
            names.add(node.arg)
    return names


@each_lesson
def test_code_in_view_uses_nothing_that_is_defined_out_of_view(path):
    """A solution or an optional section may build on an optional section. The lesson may not."""
    notebook = read(path)
    out_of_view = {cell.id for cell in folded_cells(notebook)}
    known = {*dir(builtins), "display"}
    known_in_folds = set()
    strangers = set()
    for cell in code_cells(notebook):
        if tags(cell) - {"parameters"}:
            continue
        if cell.id in out_of_view:
            known_in_folds |= defined_in(cell)
            strangers |= names_in(cell, ast.Load) - known - known_in_folds
        else:
            known |= defined_in(cell)
            strangers |= names_in(cell, ast.Load) - known
    assert strangers == set()


def test_the_book_has_a_hundred_solved_exercises():
    assert sum(len(split_solutions(read(path).cells)[1]) for path in LESSONS) >= 100


@each_lesson
def test_nothing_of_the_machine_is_stored(path):
    text = re.sub(r'"image/png": "[^"]*"', "", json.dumps(read(path)))
    assert not re.search(r"/(home|Users|root|tmp|work)/|site-packages|np\.float64\(| runs/s", text)


def test_the_contents_list_every_lesson():
    parts = yaml.safe_load((ROOT / "_toc.yml").read_text("utf-8"))["parts"]
    listed = {chapter["file"] for part in parts for chapter in part["chapters"]}
    assert {f"notebooks/{path.stem}" for path in LESSONS} <= listed


def figures_in(value):
    if isinstance(value, Printed):
        yield value
    elif isinstance(value, Mapping | list | tuple):
        for entry in value.values() if isinstance(value, Mapping) else value:
            yield from figures_in(entry)
    elif dataclasses.is_dataclass(value) and not isinstance(value, type):
        yield from figures_in(vars(value))


def test_every_printed_figure_is_checked_by_some_lesson():
    names = [module.name for module in pkgutil.iter_modules(vrlib.published.__path__)]
    modules = [importlib.import_module(f"vrlib.published.{name}") for name in names]
    printed = {
        (figure.source, figure.text)
        for module in modules
        for name, value in vars(module).items()
        if name.isupper()
        for figure in figures_in(value)
        if figure.source
    }
    checked = {(row.source, row.reference) for path in LESSONS for row in printed_rows(read(path))}
    assert printed and printed == checked


def test_no_printed_figure_is_counted_twice():
    rows = [row for path in LESSONS for row in printed_rows(read(path))]
    counts = Counter((row.source, row.quantity) for row in rows)
    assert [figure for figure, count in counts.items() if count > 1] == []
