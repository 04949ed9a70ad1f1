"""Make an nbgrader course from the problem sets, and write the students' copies.

nbgrader does the work. This only lays out the folders that it expects, and runs it.
The command imports this before it finds the book's environment, so it needs no other package.
"""

import shutil
import subprocess
import sys
from pathlib import Path

from tools.environment import ROOT

PROBLEM_SETS = sorted((ROOT / "assignments").glob("*.ipynb"))
COURSE = Path("results/course")
COURSE_ID = "variance_reduction"
CONFIG = f"""\
import sys

sys.path.insert(0, {str(ROOT)!r})  # the book's folder
from tools.marking.plug_ins import configure

c = get_config()
configure(c)
c.CourseDirectory.course_id = "{COURSE_ID}"
# Seconds for one cell. In the last set, one cell runs a student's own model 40,000 times.
c.Execute.timeout = 300
"""


def has_solutions(problem_set: Path) -> bool:
    """False for a student's copy, which is all that a public copy of the book holds."""
    return "BEGIN SOLUTION" in problem_set.read_text("utf-8")


def lay_out(course: Path) -> None:
    """Put each set in the course's `source` folder, keeping what an instructor has changed."""
    course.mkdir(parents=True, exist_ok=True)
    config = course / "nbgrader_config.py"
    # The folder will hold students' work and marks, which must never be committed.
    for file, text in {config: CONFIG, course / ".gitignore": "*\n"}.items():
        if not file.exists():
            file.write_text(text, encoding="utf-8")
    if "configure(c)" not in config.read_text("utf-8"):
        print(f"Kept {config}, which lacks the plug-ins for marking. Delete it to take the book's.")
    for original in PROBLEM_SETS:
        source = course / "source" / original.stem / original.name
        if not source.exists():
            source.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(original, source)
        elif source.read_bytes() != original.read_bytes():
            print(f"Kept {source}, which differs from the book's. Delete it to take the book's.")


def release(course: Path) -> None:
    """Write the students' copies to the course's `release` folder."""
    lay_out(course)
    command = ["generate_assignment", "*", "--force", "--log-level=ERROR"]
    subprocess.run([sys.executable, "-m", "nbgrader", *command], cwd=course, check=True)
