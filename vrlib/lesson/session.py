"""Prepare a notebook's session for a lesson."""

import ast
import sys
import warnings
from typing import Any

import numpy as np
import pandas as pd

from vrlib.arguments import SuspectResultWarning, choices
from vrlib.lesson.parameters import Rule, whole

_PAPERMILL_HEADING = "# Parameters\n"


def _injected_names(namespace: dict[str, Any]) -> list[str]:
    """The names that papermill set, read from the cell that it inserts."""
    cells = [cell for cell in namespace.get("In", []) if cell.startswith(_PAPERMILL_HEADING)]
    statements = ast.parse(cells[-1]).body if cells else []
    # A name such as mean-service is not valid on the left of "=", and fails in its own cell.
    return [ast.unparse(line.targets[0]) for line in statements if isinstance(line, ast.Assign)]


def _show_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    # Python's own format starts with a file's path, which differs on every machine.
    print(f"{category.__name__}: {message}", file=sys.stdout)


def _readable(value: float) -> str:
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e9 else f"{value:z#.4g}" if value else "0"


def start(namespace: dict[str, Any], **rules: Rule) -> None:
    """Check the lesson's parameters, tidy their values in place, and set the book's style.

    Call it as ``lesson.start(globals(), n=lesson.whole(1000), ...)``, with a rule for every
    parameter but ``seed``. A name that has no rule, or a value that breaks one, stops the run.
    """
    rules = {"seed": whole(0)} | rules
    for name in _injected_names(namespace):
        if name not in rules and not name.startswith("PAPERMILL_"):  # from --inject-paths
            raise ValueError(f"this lesson has no parameter {name!r}. {choices(name, rules)}")
    if missing := [name for name in rules if name not in namespace]:
        raise ValueError(f"the parameters cell must set {', '.join(missing)}; has it been run?")
    namespace.update({name: rule(name, namespace[name]) for name, rule in rules.items()})

    from vrlib.plots import use_style

    use_style()
    warnings.showwarning = _show_warning
    warnings.simplefilter("always", SuspectResultWarning)
    np.set_printoptions(precision=4, suppress=True, legacy="1.25")
    pd.set_option("display.float_format", _readable, "display.max_colwidth", None)
