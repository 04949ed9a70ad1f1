"""Run a lesson's code with other parameters, without a kernel and without drawing its figures."""

import ast
import io
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from typing import Any
from unittest.mock import patch

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from nbformat import NotebookNode

from tools.lessons.notebooks import code_cells, tags


def _display(shown: Any, raw: bool = False, metadata: Any = None) -> None:
    # The line that lists the parameters is left out, or any parameter would change the output.
    if not metadata:
        print(shown["text/plain"] if raw else shown)


def _run(source: str, namespace: dict[str, Any]) -> None:
    """Execute a cell, and print its last value as a notebook would show it."""
    *body, last = ast.parse(source).body
    if not isinstance(last, ast.Expr):
        body.append(last)
    exec(compile(ast.Module(body, []), "<cell>", "exec"), namespace)
    if isinstance(last, ast.Expr):
        print(repr(eval(ast.unparse(last), namespace)))


@contextmanager
def _as_plain_text() -> Iterator[None]:
    """Print whatever a lesson displays, and close its figures unseen."""
    plt.switch_backend("agg")
    with (
        patch.object(plt, "show", lambda: plt.close("all")),
        patch("IPython.display.display", _display),
    ):
        yield


@contextmanager
def _temporary_settings() -> Iterator[None]:
    """A lesson sets these for its session; they must not outlive it here."""
    with (
        warnings.catch_warnings(),
        np.printoptions(),
        pd.option_context("display.float_format", None, "display.max_colwidth", None),
    ):
        yield


def outputs(notebook: NotebookNode, changes: Mapping[str, Any]) -> Iterator[str]:
    """The text that each code cell shows. A failed check raises, as it would under papermill."""
    namespace: dict[str, Any] = {"__name__": "__main__", "display": print}
    with _as_plain_text(), _temporary_settings():
        for cell in code_cells(notebook):
            with redirect_stdout(io.StringIO()) as shown:
                _run(cell.source, namespace)
            if "parameters" in tags(cell):
                namespace.update(changes)
            yield shown.getvalue()
