"""Let a command run without the book's environment being activated.

Any Python may import this, so it uses the standard library alone.
"""

import importlib.util
import os
import subprocess
import sys
import sysconfig
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def activate(module: str) -> None:
    """Put this Python's programs on the path. If it lacks nbgrader, rerun `module` in `.venv`."""
    if all(importlib.util.find_spec(name) for name in ("nbgrader", "numba")):
        # nbgrader runs the program `alembic` when it makes a gradebook.
        os.environ["PATH"] = os.pathsep.join([sysconfig.get_path("scripts"), *os.get_exec_path()])
        return
    environment = ROOT / ".venv"
    python = environment / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    is_in_use = Path(sys.prefix).resolve() == environment.resolve()
    if is_in_use or not python.exists():
        sys.exit("This needs nbgrader and vrlib. Run `make assignments`, which installs them.")
    rerun = subprocess.run([python, "-m", module, *sys.argv[1:]], check=False)
    sys.exit(rerun.returncode)
