"""Run a lesson in a kernel, and remember its outputs until its code or vrlib changes."""

import hashlib
import json
import site
import sys
from functools import cache
from importlib.metadata import distributions
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbformat import NotebookNode

from tools.lessons.notebooks import ROOT, code_cells

CACHE = ROOT / "_build" / "executed"


def library_files() -> list[Path]:
    """The source files of vrlib."""
    return sorted((ROOT / "vrlib").rglob("*.py"))


@cache
def _packages() -> list[str]:
    # Not all of sys.path, which grows during a build and would give one lesson two digests.
    installed = distributions(path=site.getsitepackages())
    return sorted(f"{package.name} {package.version}" for package in installed)


def _fingerprint(notebook: NotebookNode) -> str:
    """A digest of everything that the outputs depend on. The prose is no part of it."""
    library = {str(path.relative_to(ROOT)): path.read_text("utf-8") for path in library_files()}
    code = [cell.source for cell in code_cells(notebook)]
    inputs = json.dumps([sys.version, _packages(), library, code])
    return hashlib.sha256(inputs.encode()).hexdigest()


def execute(notebook: NotebookNode, folder: Path) -> NotebookNode:
    """Run every cell, in place. A cell that fails raises `CellExecutionError`."""
    NotebookClient(
        notebook,
        kernel_name="python3",
        extra_arguments=["--log-level=ERROR"],
        timeout=600,
        record_timing=False,
        coalesce_streams=True,
        resources={"metadata": {"path": str(folder)}},
    ).execute()
    return notebook


def with_outputs(notebook: NotebookNode, folder: Path, cache: Path = CACHE) -> NotebookNode:
    """Fill in the outputs, by running the notebook unless the cache has them.

    The outputs stored in the notebook itself are never trusted.
    """
    entry = cache / f"{_fingerprint(notebook)}.json"
    if not entry.exists():
        outputs = [cell.outputs for cell in code_cells(execute(notebook, folder))]
        cache.mkdir(parents=True, exist_ok=True)
        # Written aside first, so that an interrupted build leaves no half of an entry.
        draft = entry.with_suffix(".draft")
        draft.write_text(json.dumps(outputs), "utf-8")
        draft.replace(entry)
    stored = json.loads(entry.read_text("utf-8"))
    for cell, outputs in zip(code_cells(notebook), stored, strict=True):
        cell.outputs = nbformat.from_dict(outputs)
    return notebook
