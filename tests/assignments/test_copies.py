"""The students' copies, as nbgrader writes them."""

import ast
import os
import re
import subprocess
import venv

import pytest

from tools.assignments import PROBLEM_SETS, lay_out
from tools.assignments.solutions import student_copy
from tools.lessons.notebooks import ROOT, code_cells, defaults, read

SECRET = re.compile(r"(?s)### BEGIN (?:SOLUTION|HIDDEN TESTS)(.*?)### END")
each_set = pytest.mark.parametrize("path", PROBLEM_SETS, ids=lambda path: path.stem)


def is_written_answer(cell):
    return cell.cell_type == "markdown" and "nbgrader" in cell.metadata


def lines_of(text):
    return {line.strip() for line in text.splitlines() if len(line.strip()) > 20}


@each_set
def test_a_set_is_worth_20_marks_as_its_headings_say(path):
    notebook = read(path)
    points = [cell.metadata.get("nbgrader", {}).get("points", 0) for cell in notebook.cells]
    text = "\n".join(cell.source for cell in notebook.cells)
    assert sum(points) == sum(map(int, re.findall(r"(?m)^## .*\((\d+) marks\)", text))) == 20
    assert defaults(notebook) == {"student": ""}
    assert not any(cell.outputs for cell in code_cells(notebook))


@each_set
def test_no_solution_is_left_in_a_copy_or_in_the_library(course, path):
    secret, public = set(), set()
    for cell in read(path).cells:
        if is_written_answer(cell):
            secret |= lines_of(cell.source)
        else:
            secret |= lines_of("\n".join(SECRET.findall(cell.source)))
            public |= lines_of(SECRET.sub("", cell.source))
    # A repair shares its sound lines with the colleague's code, which is meant to be seen.
    secret = {line for line in secret if line not in "\n".join(public)}
    assert len(secret) > 25

    (file,) = (course / "release" / path.stem).iterdir()
    copy = read(file)
    assert copy.cells == student_copy(path).cells
    readable = [cell.source for cell in copy.cells]
    readable += [module.read_text("utf-8") for module in (ROOT / "vrlib/coursework").glob("*.py")]
    assert not [line for line in secret if line in "\n".join(readable)]
    assert not re.search("SOLUTION|HIDDEN|exact_", file.read_text("utf-8"))
    assert set(copy.metadata) == {"kernelspec", "language_info"}
    for cell in copy.cells:
        assert not cell.get("outputs") and not cell.get("attachments")
        assert set(cell.metadata) <= {"nbgrader", "deletable", "editable", "tags"}
        if is_written_answer(cell):
            assert cell.source == "YOUR ANSWER HERE"


@each_set
def test_a_hidden_test_overwrites_no_name_that_a_student_might_choose(path):
    sources = [cell.source for cell in code_cells(read(path)) if cell.id.endswith("_test")]
    hidden = ast.parse("\n".join(SECRET.findall("\n".join(sources))))
    statements = [line for line in hidden.body if not isinstance(line, ast.FunctionDef)]
    nodes = [node for line in statements for node in ast.walk(line) if isinstance(node, ast.Name)]
    assigned = {node.id for node in nodes if isinstance(node.ctx, ast.Store)}
    assert assigned and all(name.startswith(("exact_", "_")) for name in assigned)


def test_an_instructors_changes_survive(tmp_path, capsys):
    lay_out(tmp_path)
    changed = [tmp_path / "nbgrader_config.py", next(tmp_path.glob("source/*/*.ipynb"))]
    for file in changed:
        file.write_text("mine", encoding="utf-8")
    lay_out(tmp_path)
    assert [file.read_text("utf-8") for file in changed] == ["mine", "mine"]
    assert capsys.readouterr().out.count("Kept") == 2


@pytest.mark.slow
def test_a_python_without_nbgrader_hands_over_to_the_books(tmp_path):
    if not (ROOT / ".venv").exists():
        pytest.skip("there is no .venv to hand over to")
    venv.create(tmp_path / "bare", symlinks=True)
    command = [tmp_path / "bare/bin/python", "-m", "tools.assignments", tmp_path / "course"]
    subprocess.run(command, cwd=ROOT, env={"PATH": os.defpath}, check=True)
    assert len(list(tmp_path.glob("course/release/*/*.ipynb"))) == len(PROBLEM_SETS)
