"""Neither the site nor the public copy of the repository holds a solution."""

import io
import os
import subprocess
import sys
from zipfile import ZipFile

import pytest
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from tools.assignments import PROBLEM_SETS
from tools.assignments.solutions import leaks
from tools.lessons.notebooks import ROOT, code_cells, read
from tools.public_copy import make_copy
from tools.site.problem_sets import write_downloads

pytest.importorskip("nbgrader")


def contents(folder):
    """Each file's name and bytes, with what is inside any zip, slide deck or the like."""
    for file in folder.rglob("*"):
        if file.is_file() and file.suffix not in (".png", ".woff", ".woff2", ".ttf"):
            data = file.read_bytes()
            if data.startswith(b"PK\3\4"):
                with ZipFile(io.BytesIO(data)) as archive:
                    yield from ((name, archive.read(name)) for name in archive.namelist())
            else:
                yield str(file.relative_to(folder)), data


@pytest.mark.parametrize("path", PROBLEM_SETS, ids=lambda path: path.stem)
def test_a_planted_solution_is_found(path):
    notebook = read(path)
    code = "\n".join(cell.source for cell in code_cells(notebook))
    planted = {
        "set.ipynb": path.read_bytes(),
        "module.html": highlight(code, PythonLexer(), HtmlFormatter()).encode(),
        "rewrapped.md": "\n".join(notebook.cells[-1].source.split()).encode(),
    }
    assert leaks(planted.items()) == list(planted)


def test_the_downloads_hold_the_sets_and_the_library_and_no_solution(tmp_path):
    write_downloads(tmp_path)
    with ZipFile(tmp_path / "problem_sets.zip") as bundle:
        names = set(bundle.namelist())
    assert {path.name for path in PROBLEM_SETS} | {"library/vrlib/coursework/check.py"} <= names
    assert leaks(contents(tmp_path)) == []


def test_the_site_offers_the_copies_and_holds_no_solution():
    site = ROOT / "_build" / "html"
    if not (site / "index.html").exists():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("run make book first")
    page = (site / "book" / "students.html").read_text("utf-8")
    for name in ["problem_sets.zip", *(path.name for path in PROBLEM_SETS)]:
        (download,) = site.glob(f"_downloads/*/{name}")
        assert download.relative_to(site).as_posix() in page
    files = dict(contents(site))
    assert {"_sources", "_modules"} <= {name.split(os.sep)[0] for name in files}
    assert leaks(files.items()) == []


def git(folder, *arguments):
    return subprocess.check_output(["git", *arguments], cwd=folder)


@pytest.fixture
def author(monkeypatch):
    for role in ("AUTHOR", "COMMITTER"):
        monkeypatch.setenv(f"GIT_{role}_NAME", "test")
        monkeypatch.setenv(f"GIT_{role}_EMAIL", "test@example.invalid")


@pytest.mark.slow
def test_the_public_copy(tmp_path, author):
    copy = tmp_path / "public"
    make_copy(ROOT, copy)

    assert git(copy, "rev-list", "--all", "--count") == b"1\n"
    assert git(copy, "status", "--porcelain") == git(copy, "remote") == b""
    objects = git(copy, "cat-file", "--batch-all-objects", "--batch")
    assert b"variance" in objects and b"### BEGIN SOLUTION\\n" not in objects
    assert leaks([("history", objects), *contents(copy)]) == []
    assert not (copy / "tests" / "assignments").exists()

    # Its site offers the same copies, and it refuses to mark without the hidden tests.
    script = "import pathlib, tools.site.problem_sets as p; p.write_downloads(pathlib.Path('out'))"
    subprocess.run([sys.executable, "-c", script], cwd=copy, check=True)
    for file in write_downloads(tmp_path / "out"):
        assert file.suffix == ".zip" or read(copy / "out" / file.name) == read(file)
    marking = [sys.executable, "-m", "tools.assignments"]
    assert b"no solutions" in subprocess.run(marking, cwd=copy, capture_output=True).stderr


def test_no_copy_is_made_if_a_solution_has_strayed(tmp_path):
    (tmp_path / "key.ipynb").write_bytes(PROBLEM_SETS[0].read_bytes())
    git(tmp_path, "init", "--quiet")
    git(tmp_path, "add", "key.ipynb")
    with pytest.raises(ValueError, match="key.ipynb"):
        make_copy(tmp_path, tmp_path / "public")
    assert not (tmp_path / "public").exists()
