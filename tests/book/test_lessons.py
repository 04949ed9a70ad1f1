"""What every lesson must have. nbval, which runs beside these tests, compares the outputs."""

import dataclasses
import importlib
import json
import pkgutil
import re
from collections.abc import Mapping

import pytest
import yaml

import vrlib.published
from tools.notebooks import LESSONS, ROOT, code_cells, defaults, printed_rows, read
from vrlib.published import Printed

each_lesson = pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)


def as_text(notebook):
    return "\n".join(
        f"<code>{cell.source}</code>" if cell.cell_type == "code" else cell.source
        for cell in notebook.cells
    )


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
def test_figures_have_captions_and_alt_text(path):
    for cell in code_cells(read(path)):
        if any("image/png" in output.get("data", {}) for output in cell.outputs):
            assert cell.metadata.mystnb.figure.caption and cell.metadata.mystnb.image.alt


@each_lesson
def test_each_exercise_has_a_folded_solution_that_checks_itself(path):
    text = as_text(read(path))
    labels = re.findall(r"\{exercise\}.*\n:label: (\S+)", text)
    pattern = r"(?s)\{solution-start\} (\S+)\n:class: dropdown(.*?)\{solution-end\}"
    solutions = dict(re.findall(pattern, text))
    assert len(labels) >= 2 and list(solutions) == labels
    for label, solution in solutions.items():
        assert re.search(r"(?s)<code>.*(\.verify\(\)|assert )", solution), label


@each_lesson
def test_nothing_of_the_machine_is_stored(path):
    text = re.sub(r'"image/png": "[^"]*"', "", json.dumps(read(path)))
    assert not re.search(r"/(home|Users|root|tmp|work)/|site-packages|np\.float64\(| runs/s", text)


def test_the_contents_list_every_lesson():
    parts = yaml.safe_load((ROOT / "_toc.yml").read_text())["parts"]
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
    }
    checked = {(row.source, row.reference) for path in LESSONS for row in printed_rows(read(path))}
    assert printed and printed == checked
