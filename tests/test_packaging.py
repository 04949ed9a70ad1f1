"""vrlib installs by itself, and the files that describe the environment agree."""

import ast
import os
import re
import shutil
import subprocess
import sys
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tools.lessons.notebooks import LESSONS, ROOT, code_cells, read

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
EXTRAS = PROJECT["optional-dependencies"]
USE_IT = """
import importlib.util, pathlib, vrlib as vr
from scipy import stats
from vrlib.models import Queue

assert "site-packages" in pathlib.Path(vr.__file__).parts
assert not any(map(importlib.util.find_spec, ["sphinx", "jupyter_book", "matplotlib", "tools"]))
queue = Queue(interarrival=stats.expon(), service=stats.expon(scale=0.9))
assert abs(vr.mean(vr.replicate(queue, 10_000, seed=1, workers=2)["delay"]).value - 4.134) < 0.15
"""


def test_environment_yml_agrees_with_pyproject():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text("utf-8"))["dependencies"]
    oldest = PROJECT["requires-python"].removeprefix(">=")
    assert f"python={oldest}" in conda, "Binder reads python=3.11, but not python>=3.11"
    (extras,) = [re.fullmatch(r"--editable \.\[(.*)\]", line)[1] for line in pip["pip"]]
    assert (
        {"notebook", "book", "dask", "simulators", "grading"}
        <= set(extras.split(","))
        <= set(EXTRAS)
    )


def test_the_lock_file_pins_every_requirement():
    text = (ROOT / "requirements.lock").read_text("utf-8")
    pins = [Requirement(line) for line in text.splitlines()]
    assert "://" not in text
    for line in PROJECT["dependencies"] + sum(EXTRAS.values(), []):
        wanted = Requirement(line)
        versions = [str(p.specifier)[2:] for p in pins if p.name == canonicalize_name(wanted.name)]
        assert versions and all(version in wanted.specifier for version in versions), line


def run(*command, folder, scripts=None):
    path = os.pathsep.join([str(scripts), os.environ["PATH"]]) if scripts else os.environ["PATH"]
    subprocess.run(command, cwd=folder, check=True, env=os.environ | {"PATH": path})


@pytest.mark.slow
def test_it_installs_from_git_and_from_a_wheel_and_runs_a_lesson_alone(tmp_path):
    source = tmp_path / "source"
    empty = tmp_path / "empty"
    scripts = tmp_path / "env" / "bin"
    shutil.copytree(ROOT / "vrlib", source / "vrlib", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    author = "-c", "user.name=test", "-c", "user.email=test@example.invalid"
    for step in (["init"], ["add", "."], [*author, "commit", "--message=copy"]):
        run("git", *step, folder=source)
    run(sys.executable, "-m", "build", "--wheel", folder=source)
    (wheel,) = (source / "dist").glob("*.whl")
    run(sys.executable, "-m", "venv", "env", folder=tmp_path)
    empty.mkdir()

    def python(*arguments):
        run(scripts / "python", *arguments, folder=empty, scripts=scripts)

    install = "-m", "pip", "install", "--quiet", "--constraint", ROOT / "requirements.lock"
    python(*install, f"git+{source.as_uri()}")
    python("-c", USE_IT)

    python("-m", "pip", "uninstall", "--quiet", "--yes", "vrlib")
    python(*install, f"{wheel}[notebook]")
    shutil.copy(ROOT / "notebooks" / "own_1_your_model.ipynb", empty)
    python("-m", "papermill", "own_1_your_model.ipynb", "done.ipynb", "--no-progress-bar")

    # A lesson reads no files, so the rest can run here if they can import what they need.
    alone = [path for path in LESSONS if "pip install treat-sim" not in path.read_text("utf-8")]
    assert len(alone) == len(LESSONS) - 1
    trees = (ast.parse(cell.source) for path in alone for cell in code_cells(read(path)))
    nodes = (node for tree in trees for node in ast.walk(tree))
    lines = {ast.unparse(node) for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)}
    assert "import simpy" in lines
    python("-c", "\n".join(lines))


def test_the_readmes_example_runs(capsys):
    (example,) = re.findall(r"(?s)```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"))
    exec(example, {})
    shown = capsys.readouterr().out
    assert "±" in shown and "automatic controls: worth about" in shown
    assert example.split("\n\n\nprint")[0] in (ROOT / "book" / "start.md").read_text("utf-8")
