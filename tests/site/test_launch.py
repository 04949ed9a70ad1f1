"""The repository's address turns the buttons on. The address here is a mock, never visited."""

import os
import re
import shutil
import subprocess

import nbformat
import pytest
from bs4 import BeautifulSoup

from tools.lessons.notebooks import LESSONS, ROOT, read
from tools.site.launch import for_colab

ADDRESS = "https://github.com/OWNER/NAME"
LINK = re.compile(r"\]\(([^)]*)\)")


def build_one_page(folder, address):
    (folder / "notebooks").mkdir()
    cells = [nbformat.v4.new_markdown_cell("# A lesson"), nbformat.v4.new_code_cell("1 + 1")]
    notebook = nbformat.v4.new_notebook(cells=cells, metadata=read(LESSONS[0]).metadata)
    nbformat.write(notebook, folder / "notebooks" / "lesson.ipynb")
    (folder / "_toc.yml").write_text("format: jb-book\nroot: notebooks/lesson\n", "utf-8")
    shutil.copytree(ROOT / "book", folder / "book")
    config = (ROOT / "_config.yml").read_text("utf-8").splitlines()
    lines = [f'  url: "{address}"' if line.startswith("  url:") else line for line in config]
    (folder / "_config.yml").write_text("\n".join(lines), "utf-8")
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    command = ["jupyter-book", "build", ".", "-W"]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def test_an_address_turns_on_colab_and_binder(tmp_path):
    build = build_one_page(tmp_path, f"{ADDRESS}.git")
    assert build.returncode == 0, build.stderr
    page = (tmp_path / "_build/html/notebooks/lesson.html").read_text("utf-8")
    links = {
        a["href"] for a in BeautifulSoup(page, "html.parser").select(".dropdown-launch-buttons a")
    }
    assert links == {
        "https://mybinder.org/v2/gh/OWNER/NAME/main?urlpath=lab/tree/notebooks/lesson.ipynb",
        "https://colab.research.google.com/github/OWNER/NAME/blob/colab/notebooks/lesson.ipynb",
    }
    copy = read(tmp_path / "_build/colab/notebooks/lesson.ipynb")
    assert copy.cells[1].source.endswith(f'"vrlib[notebook] @ git+{ADDRESS}@main"')


def test_a_malformed_address_is_refused(tmp_path):
    build = build_one_page(tmp_path, "OWNER/NAME")
    assert build.returncode and "repository.url must be" in build.stderr


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_colabs_copy_differs_only_by_its_install_cell_and_its_links(path):
    cells = for_colab(read(path), ADDRESS, "main").cells
    assert cells.pop(1).source.startswith("%pip install")
    for copy, original in zip(cells, read(path).cells, strict=True):
        if copy.cell_type == "markdown":
            assert all(link.startswith(("https://", "#")) for link in LINK.findall(copy.source))
        assert LINK.sub("", copy.source) == LINK.sub("", original.source)


def test_colabs_links_lead_to_the_lesson_the_site_and_the_source():
    text = "[a](next.ipynb) [b](../book/api.md) [c](../vrlib/models/queue.py)"
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell(text)])
    assert LINK.findall(for_colab(notebook, ADDRESS, "main").cells[0].source) == [
        "https://colab.research.google.com/github/OWNER/NAME/blob/colab/notebooks/next.ipynb",
        "https://OWNER.github.io/NAME/book/api.html",
        f"{ADDRESS}/blob/main/vrlib/models/queue.py",
    ]
