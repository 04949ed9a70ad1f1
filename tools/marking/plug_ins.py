"""What the course's nbgrader_config.py adds to `nbgrader autograde` and `nbgrader export`."""

from pathlib import Path
from typing import Any

from nbformat import NotebookNode
from nbgrader.api import Gradebook
from nbgrader.plugins import ExportPlugin
from nbgrader.preprocessors import NbGraderPreprocessor
from traitlets.config import Config

from tools.lessons.kernels import use_private_sockets
from tools.marking.cells import mend
from tools.marking.files import blank_sets, name_properly, which_set
from tools.marking.report import results, say, summary
from tools.marking.tables import write_rows


def find_the_notebook(notebooks: list[str], **_: Any) -> None:
    """Before a student's work is marked, point nbgrader to the right file under the right name."""
    folder = Path(notebooks[0]).parent
    proper = name_properly(Path.cwd(), folder)
    if proper.exists():
        notebooks[:] = [str(proper)]


class MendCells(NbGraderPreprocessor):
    """Repair copied and deleted cells. An error here skips this student, and no other."""

    def preprocess(
        self, nb: NotebookNode, resources: dict[str, Any]
    ) -> tuple[NotebookNode, dict[str, Any]]:
        course = Path.cwd()  # nbgrader works in the course's folder
        problem_set = resources["nbgrader"]["assignment"]
        if which_set(course, nb) != problem_set:
            raise ValueError(f"this notebook is not a copy of {problem_set}")
        for note in mend(nb, blank_sets(course)[problem_set]):
            self.log.warning("Look at %s: %s", resources["nbgrader"]["student"], note)
        return nb, resources


class ExportMarks(ExportPlugin):
    """Write grades.csv. nbgrader's own exporter quotes nothing, and gives failed work a 0."""

    def export(self, gradebook: Gradebook) -> None:
        course = Path(self.parent.coursedir.root)
        rows: list[list[object]] = [
            ["assignment", "student_id", "name", "score", "max_score", "complete", "needs_a_look"]
        ]
        for problem_set in gradebook.assignments:
            if self.assignment and problem_set.name not in self.assignment:
                continue
            found = results(course, gradebook, problem_set.name)
            if self.student:
                found = [each for each in found if each.student in map(str, self.student)]
            for each in found:
                complete = "no" if each.unread or each.score is None else "yes"
                notes = "; ".join(each.notes)
                marks = [each.score, problem_set.max_score, complete, notes]
                rows.append([problem_set.name, each.student, each.name, *marks])
            if found:
                say(f"{problem_set.name}: {summary(found)}")
        # Excel needs the byte-order mark to see that accents are in UTF-8.
        write_rows(Path(self.to or "grades.csv"), rows, "utf-8-sig")


def configure(c: Config) -> None:
    """Turn the plug-ins on."""
    use_private_sockets()
    c.Autograde.pre_convert_hook = find_the_notebook
    c.Autograde.sanitize_preprocessors.prepend([MendCells])
    c.ExportApp.plugin_class = ExportMarks
