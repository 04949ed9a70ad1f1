"""The build runs a lesson again when its code or vrlib changes, and only then."""

import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from tools.lessons import execution


@pytest.fixture
def runs(monkeypatch, tmp_path):
    """Stand in for the kernel and the library, and count the executions."""
    made = []

    def execute(notebook, folder):
        made.append(notebook)
        notebook.cells[1].outputs = [new_output("stream", text=f"run {len(made)}")]
        return notebook

    (tmp_path / "library.py").write_text("one", "utf-8")
    monkeypatch.setattr(execution, "execute", execute)
    monkeypatch.setattr(execution, "ROOT", tmp_path)
    monkeypatch.setattr(execution, "library_files", lambda: [tmp_path / "library.py"])
    return made


def test_what_invalidates_the_cache(runs, tmp_path):
    def build(prose="Words.", code="1"):
        stale = new_code_cell(code, outputs=[new_output("stream", text="stale")])
        notebook = new_notebook(cells=[new_markdown_cell(prose), stale])
        return execution.with_outputs(notebook, tmp_path, tmp_path / "cache").cells[1].outputs[0]

    assert [build().text, build().text, build(prose="Other words.").text] == ["run 1"] * 3
    assert build(code="2").text == "run 2"
    (tmp_path / "library.py").write_text("two", "utf-8")
    assert build().text == "run 3"
