"""Write the students' copies of the problem sets: ``python -m tools.assignments [folder]``."""

import argparse
import subprocess
import sys
from pathlib import Path

from tools.assignments import COURSE, PROBLEM_SETS, has_solutions, release
from tools.environment import activate


def main() -> None:
    """Read the command line, and say where the copies went."""
    parser = argparse.ArgumentParser(
        prog="python -m tools.assignments",
        description="Write the students' copies of the problem sets.",
    )
    parser.add_argument("folder", nargs="?", type=Path, default=COURSE)
    course = parser.parse_args().folder
    if not all(map(has_solutions, PROBLEM_SETS)):
        sys.exit("This copy of the book holds no solutions, so it cannot mark. Use a full copy.")
    activate("tools.assignments")
    try:
        release(course)
    except OSError as error:
        sys.exit(f"Cannot write the course to {course}: {error.strerror}. Name another folder.")
    except subprocess.CalledProcessError:
        sys.exit("nbgrader could not write the copies. Its reason is above.")
    print(f"The students' copies are in {course / 'release'}. Hand out nothing else.")


if __name__ == "__main__":
    main()
