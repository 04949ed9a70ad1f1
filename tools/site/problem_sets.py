"""The ``{student-copies}`` directive: the problem sets without their solutions, to download."""

import os
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import nbformat
from docutils import nodes
from sphinx import addnodes
from sphinx.util.docutils import SphinxDirective

from tools.assignments import PROBLEM_SETS
from tools.assignments.solutions import student_copy
from tools.environment import ROOT


def write_downloads(folder: Path) -> dict[Path, str]:
    """Write each student's copy, and a zip of them all with the library. Returns their titles."""
    folder.mkdir(parents=True, exist_ok=True)
    titles = {}
    for path in PROBLEM_SETS:
        copy = student_copy(path)
        nbformat.write(copy, folder / path.name)
        titles[folder / path.name] = copy.cells[0].source.splitlines()[0].removeprefix("# ")
    library = [ROOT / "pyproject.toml", ROOT / "README.md", ROOT / "vrlib" / "py.typed"]
    with ZipFile(folder / "problem_sets.zip", "w", ZIP_DEFLATED) as bundle:
        for file in titles:
            bundle.write(file, file.name)
        for file in [*library, *sorted(ROOT.glob("vrlib/**/*.py"))]:
            bundle.write(file, Path("library", file.relative_to(ROOT)))
    return {folder / "problem_sets.zip": "All the sets and the library, in one zip file"} | titles


class StudentCopies(SphinxDirective):
    """A list of links to the downloads."""

    def run(self) -> list[nodes.Node]:
        for path in PROBLEM_SETS:
            self.env.note_dependency(str(path))
        links = nodes.bullet_list()
        downloads = write_downloads(Path(self.env.doctreedir).parent / "student_copies")
        for file, title in downloads.items():
            # To Sphinx, a leading slash means the book's folder.
            target = "/" + Path(os.path.relpath(file, self.env.srcdir)).as_posix()
            link = addnodes.download_reference("", title, reftarget=target)
            links += nodes.list_item("", nodes.paragraph("", "", link))
        return [links]
