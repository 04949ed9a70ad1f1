"""Offer vrlib as a wheel, so that a reader who has only the site can run its code."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.errors import SphinxError
from sphinx.util.docutils import SphinxDirective

import vrlib
from tools.lessons.notebooks import ROOT

WHEEL = f"vrlib-{vrlib.__version__}-py3-none-any.whl"


def _folder(app: Sphinx) -> Path:
    return Path(app.doctreedir).parent / "wheel"


def build(app: Sphinx) -> None:
    """Make the wheel from a copy of the source, since setuptools leaves files where it works."""
    with TemporaryDirectory() as source:
        unwanted = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / "vrlib", Path(source, "vrlib"), ignore=unwanted)
        for name in ("pyproject.toml", "README.md"):
            shutil.copy(ROOT / name, source)
        command = [sys.executable, "-m", "build", "--wheel", "--no-isolation"]
        command += ["--outdir", str(_folder(app)), source]
        attempt = subprocess.run(command, capture_output=True, text=True)
    if attempt.returncode:
        raise SphinxError(f"vrlib's wheel could not be built:\n{attempt.stdout}{attempt.stderr}")


def fill_in(app: Sphinx, page: str, source: list[str]) -> None:
    """Put the wheel's name, which changes with the version, where a page says ``VRLIB_WHEEL``."""
    if Path(app.env.doc2path(page)).suffix == ".md":
        source[0] = source[0].replace("VRLIB_WHEEL", WHEEL)


def _from_root(app: Sphinx, file: Path) -> str:
    # To Sphinx, a leading slash means the book's folder.
    return "/" + Path(os.path.relpath(file, app.srcdir)).as_posix()


def _download(app: Sphinx, file: Path, text: str) -> nodes.Node:
    return addnodes.download_reference("", text, reftarget=_from_root(app, file))


class WheelLink(SphinxDirective):
    """``{wheel}`` is a link that downloads the wheel."""

    def run(self) -> list[nodes.Node]:
        link = _download(self.env.app, _folder(self.env.app) / WHEEL, WHEEL)
        return [nodes.paragraph("", "", link)]


class HowToRun(SphinxDirective):
    """``{how-to-run} package ...`` says how to run a lesson or a recipe, on the website only."""

    optional_arguments = 9

    def run(self) -> list[nodes.Node]:
        app = self.env.app
        page = Path(self.env.doc2path(self.env.docname))
        wheel = _download(app, _folder(app) / WHEEL, "vrlib")
        line = nodes.paragraph(classes=["how-to-run"])
        if page.suffix == ".ipynb":
            notebook = _download(app, page, "its notebook")
            line += [nodes.Text("To run this lesson, download "), notebook]
            line += [nodes.Text(" and "), wheel, nodes.Text(" to one folder. There, type ")]
            line += self._install(f'"{WHEEL}[notebook,lab]"')
            line += [nodes.Text(" and then "), nodes.literal(text="jupyter lab")]
        else:
            line += [nodes.Text("To run this recipe, download "), wheel, nodes.Text(", type ")]
            line += self._install(WHEEL)
            line += nodes.Text(", and copy the code into a script or a notebook")
        line += nodes.Text(". ")
        if "book/install" in self.env.found_docs:
            line += self.parse_inline("[More help](/book/install.md).")[0]
        return [addnodes.only("", line, expr="html")]

    def _install(self, wheel: str) -> nodes.literal:
        return nodes.literal(text=" ".join(["pip install", wheel, *self.arguments]))
