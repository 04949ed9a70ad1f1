"""Gather the results of notebooks that papermill has run."""

import json
import re
from pathlib import Path
from typing import Any

import pandas as pd

from vrlib.lesson.parameters import as_meant
from vrlib.published.report import output_metadata, stored_reports

PARAMETERS_KEY = "vrlib_parameters"
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")


def _as_used(notebook: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    """The parameters given to papermill, with the values that the lesson made of them."""
    used = {}
    for metadata in output_metadata(notebook):
        used.update(json.loads(metadata.get(PARAMETERS_KEY, "{}")))
    # A notebook run by the first release holds its parameters only as they were typed.
    return {name: used.get(name, as_meant(typed)) for name, typed in given.items()}


def _records(path: Path) -> list[dict[str, Any]]:
    """The rows that one executed notebook adds to the table of `collect`."""
    try:
        notebook = json.loads(path.read_text(encoding="utf-8-sig"))
        run = notebook["metadata"].get("papermill", {})
    except (ValueError, KeyError, TypeError) as error:
        raise ValueError(f"{path} is not a notebook: {error}") from error
    unfinished = run and not run.get("end_time")
    if unfinished or run.get("exception"):
        raise ValueError(f"{path} holds a run that failed or has not finished; rerun or remove it")
    parameters = _as_used(notebook, run.get("parameters", {}))
    records = []
    for report in stored_reports(notebook):
        for row in report.rows:
            record = {
                "notebook": path.stem,
                **parameters,
                "table": report.title,
                "quantity": row.quantity,
                "value": row.value,
                "stderr": row.stderr,
                "verdict": row.verdict,
            }
            records.append(record)
    return records


def collect(folder: str | Path) -> pd.DataFrame:
    """Every checked quantity in a folder of executed lessons, as one table.

    The columns are ``notebook``, one for each parameter that was given to papermill, and then
    ``table``, ``quantity``, ``value``, ``stderr`` (where there is one) and ``verdict``. A
    parameter has the value that the lesson used: 10000, whether it was typed as 1e4 or "10000".
    """
    records = []
    for path in sorted(Path(folder).glob("*.ipynb")):
        records += _records(path)
    if not records:
        raise ValueError(f"{folder} holds no executed lesson")
    table = pd.DataFrame(records)
    last = ["table", "quantity", "value", "stderr", "verdict"]
    first = table.columns.drop(last)
    return table[[*first, *last]].astype({"value": float, "stderr": float})


def _as_text(entry: Any) -> Any:
    """Mark as text anything that a spreadsheet would take for a formula."""
    return f"'{entry}" if isinstance(entry, str) and _FORMULA.match(entry) else entry


def write_csv(table: pd.DataFrame, path: str | Path) -> None:
    """Save a table's columns, without its index, for a spreadsheet to open.

    Text that a spreadsheet would run as a formula, such as a notebook named ``=1+1``, gets a
    leading apostrophe. The file is UTF-8 with the mark that Excel needs to see that.
    """
    safe = table.rename(columns=_as_text).astype(object).map(_as_text)
    safe.to_csv(path, index=False, encoding="utf-8-sig")
