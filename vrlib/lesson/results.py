"""Gather the results of notebooks that papermill has run."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from vrlib.published.report import stored_reports


def _records(path: Path) -> list[dict[str, Any]]:
    try:
        notebook = json.loads(path.read_text(encoding="utf-8-sig"))
        run = notebook["metadata"].get("papermill", {})
    except (ValueError, KeyError, TypeError) as error:
        raise ValueError(f"{path} is not a notebook: {error}") from error
    if run.get("exception") or (run and not run.get("end_time")):
        raise ValueError(f"{path} holds a run that failed or has not finished; rerun or remove it")
    given = {"notebook": path.stem, **run.get("parameters", {})}
    return [
        given
        | {"table": report.title, "quantity": row.quantity, "value": row.value}
        | {"stderr": row.stderr, "verdict": row.verdict}
        for report in stored_reports(notebook)
        for row in report.rows
    ]


def collect(folder: str | Path) -> pd.DataFrame:
    """Every checked quantity in a folder of executed lessons, as one table.

    The columns are ``notebook``, one for each parameter that was given to papermill, and then
    ``table``, ``quantity``, ``value``, ``stderr`` (where there is one) and ``verdict``.
    """
    records = [record for path in sorted(Path(folder).glob("*.ipynb")) for record in _records(path)]
    if not records:
        raise ValueError(f"{folder} holds no executed lesson")
    table = pd.DataFrame(records)
    last = ["table", "quantity", "value", "stderr", "verdict"]
    return table[[*table.columns.drop(last), *last]].astype({"value": float, "stderr": float})
