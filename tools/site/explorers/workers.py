"""Cheng's Table 1, from which the page works out the exact variances."""

from typing import Any

from vrlib.models.workers import ASSIGNED, AVAILABLE, TABLE_1


def data() -> dict[str, Any]:
    """The nine probabilities, with a row for each value of Y and a column for each of X."""
    return {"table": TABLE_1, "x": AVAILABLE, "y": ASSIGNED}
