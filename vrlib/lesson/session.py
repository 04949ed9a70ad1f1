"""Prepare a notebook's session for a lesson."""

import ast
import json
import sys
import warnings
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from vrlib.arguments import SuspectResultWarning, choices
from vrlib.lesson.parameters import Rule, whole
from vrlib.lesson.results import PARAMETERS_KEY

_PAPERMILL_HEADING = "# Parameters\n"


def _injected_names(namespace: dict[str, Any]) -> list[str]:
    """The names that papermill set, read from the cell that it inserts."""
    cells = [cell for cell in namespace.get("In", []) if cell.startswith(_PAPERMILL_HEADING)]
    if not cells:
        return []
    statements = ast.parse(cells[-1]).body
    # A name such as mean-service is not valid on the left of "=", and fails in its own cell.
    return [ast.unparse(line.targets[0]) for line in statements if isinstance(line, ast.Assign)]


def _show_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    # Python's own format starts with a file's path, which differs on every machine.
    print(f"{category.__name__}: {message}", file=sys.stdout)


def _readable(value: float) -> str:
    """How pandas shows a float in a lesson."""
    if value == 0:
        return "0"
    if 1000 <= abs(value) < 1e9:
        return f"{value:,.0f}"
    return f"{value:z#.4g}"


def _show_parameters(values: dict[str, Any]) -> None:
    """Say what the run uses, which need not be what was typed: YAML reads 0012345 as octal."""
    from IPython.display import display

    listed = ", ".join(f"{name} = {value!r}" for name, value in values.items())
    sentence = f"Running with {listed}."
    html = f'<p class="run-parameters">{escape(sentence, quote=False)}</p>'
    forms = {"text/plain": sentence, "text/html": html}
    # As text, because a seed can be longer than the numbers that a notebook editor keeps.
    display(forms, raw=True, metadata={PARAMETERS_KEY: json.dumps(values)})


def start(namespace: dict[str, Any], **rules: Rule) -> None:
    """Check the lesson's parameters, tidy them in place, show them, and set the book's style.

    Call it as ``lesson.start(globals(), n=lesson.whole(1000), ...)``, with a rule for every
    parameter but ``seed``. A name that has no rule, or a value that breaks one, stops the run.
    """
    rules = {"seed": whole(0)} | rules
    for name in _injected_names(namespace):
        if name not in rules and not name.startswith("PAPERMILL_"):  # from --inject-paths
            raise ValueError(f"this lesson has no parameter {name!r}. {choices(name, rules)}")
    missing = [name for name in rules if name not in namespace]
    if missing:
        raise ValueError(f"the parameters cell must set {', '.join(missing)}; has it been run?")
    values = {name: rule(name, namespace[name]) for name, rule in rules.items()}
    namespace.update(values)
    _show_parameters(values)

    from vrlib.plots import use_style

    use_style()
    warnings.showwarning = _show_warning
    warnings.simplefilter("always", SuspectResultWarning)
    np.set_printoptions(precision=4, suppress=True, legacy="1.25")
    pd.set_option("display.float_format", _readable, "display.max_colwidth", None)
