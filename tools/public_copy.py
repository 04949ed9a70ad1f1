"""Make a copy of the repository that holds no solution to the problem sets.

    python -m tools.public_copy [folder]

The copy has the files that git tracks, as they are now, and a history of one commit.
"""

import argparse
import shutil
import subprocess
import sys
from pathlib import Path

from tools.assignments import PROBLEM_SETS
from tools.environment import ROOT, activate

# A student's copy uses names that the student has yet to define.
RUFF = 'exclude = ["*.ipynb"]\n'


def _git(folder: Path, *arguments: str) -> str:
    command = ["git", *arguments]
    return subprocess.check_output(command, cwd=folder, encoding="utf-8")


def public_files(root: Path) -> dict[str, bytes]:
    """The tracked files, with students' copies for the sets, and without the sets' tests."""
    import nbformat

    from tools.assignments.solutions import leaks, student_copy

    files = {}
    for name in _git(root, "ls-files", "-z").split("\0"):
        is_private = name.startswith(("assignments/", "tests/assignments/"))
        if (root / name).is_file() and not is_private:
            files[name] = (root / name).read_bytes()
    for path in PROBLEM_SETS:
        text = nbformat.writes(student_copy(path)) + "\n"
        files[f"assignments/{path.name}"] = text.encode()
    files["assignments/ruff.toml"] = RUFF.encode()
    if found := leaks(files.items()):
        raise ValueError(f"No copy was made, since a solution is quoted in {', '.join(found)}.")
    return files


def make_copy(root: Path, folder: Path) -> None:
    """Write the public files of the repository at `root` to a new repository."""
    if folder.exists() and any(folder.iterdir()):
        raise ValueError(f"{folder} is not empty. Delete it, or name another folder.")
    files = public_files(root)
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
        if (root / name).exists():
            shutil.copymode(root / name, folder / name)
    _git(folder, "init", "--quiet", "--initial-branch=main")
    _git(folder, "add", "--all", "--force")
    _git(folder, "commit", "--quiet", "--message=Publish the book")


def main() -> None:
    """Read the command line, and say where the copy went."""
    parser = argparse.ArgumentParser(description="Make a copy that is safe to publish.")
    parser.add_argument("folder", nargs="?", type=Path, default=Path("results/public"))
    folder = parser.parse_args().folder
    activate("tools.public_copy")
    try:
        make_copy(ROOT, folder)
    except (ValueError, OSError) as error:
        sys.exit(str(error))
    except subprocess.CalledProcessError:
        sys.exit("git failed, and its reason is above.")
    print(f"{folder} is a new repository with no solutions in it. Publish that, and not this one.")


if __name__ == "__main__":
    main()
