"""Cheng's worker assignment: X workers are available, and Y of them are assigned."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vrlib.arguments import probability_table, whole_number
from vrlib.exact.joint import Joint
from vrlib.models.fields import store
from vrlib.streams import NamedStreams

AVAILABLE = (1, 2, 3)
ASSIGNED = (0, 1, 2)

TABLE_1 = (
    (0.18, 0.13, 0.00),
    (0.12, 0.23, 0.05),
    (0.00, 0.09, 0.20),
)
"""P(X = x, Y = y), with a row for each y in ASSIGNED and a column for each x in AVAILABLE."""

TABLE_2 = (
    (0.12, 0.09, 0.00),
    (0.18, 0.25, 0.03),
    (0.00, 0.11, 0.22),
)
"""The same for the second system, which Cheng compares with the first."""


@dataclass(frozen=True)
class Workers:
    """One day: 1, 2 or 3 workers are available, and 0, 1 or 2 of them are assigned.

    X takes one draw of the stream ``"available"``, and Y given X takes one of ``"assigned"``.
    Both use inversion, so a larger uniform never gives fewer workers.

    Parameters
    ----------
    table
        P(X = x, Y = y), with rows y = 0, 1, 2 and columns x = 1, 2, 3. Cheng's two systems are
        ``TABLE_1`` and ``TABLE_2`` in this module.
    available
        Fix X at this value, to sample one stratum. By default X is drawn.

    Returns
    -------
    dict
        ``"available"`` is X and ``"assigned"`` is Y.

    Examples
    --------
    >>> from vrlib.models import Workers
    >>> runs = vr.replicate(Workers(), n=1000, seed=1)
    >>> exact = Workers().joint()
    >>> vr.stratified(runs["assigned"], runs["available"], exact.p).n
    1000
    >>> round(exact.mean_y, 4), round(exact.within, 4)
    (0.98, 0.3284)
    """

    table: Any = TABLE_1
    available: int | None = None

    def __post_init__(self) -> None:
        table = probability_table("table", self.table)
        if table.shape != (len(ASSIGNED), len(AVAILABLE)):
            raise ValueError(
                f"table needs rows y = 0, 1, 2 and columns x = 1, 2, 3, not shape {table.shape}"
            )
        if table[2, 0]:
            raise ValueError(
                "table assigns 2 workers when 1 is available; the rows must run y = 0, 1, 2"
            )
        store(self, "table", tuple(tuple(row) for row in table.tolist()))
        if self.available is not None:
            x = whole_number("available", self.available, least=1)
            possible = Joint(table, x=AVAILABLE, y=ASSIGNED).p.index.tolist()
            if x not in possible:
                raise ValueError(f"available must be one of {possible}, or None; not {x}")
            store(self, "available", x)

    def joint(self) -> Joint:
        """The exact distribution of what this model returns."""
        table = np.array(self.table)
        if self.available is not None:
            table = np.where(np.equal(AVAILABLE, self.available), table, 0.0)
            table /= table.sum()
        return Joint(table, x=AVAILABLE, y=ASSIGNED)

    def __call__(self, streams: NamedStreams) -> dict[str, NDArray[Any]]:
        totals = np.cumsum(self.table, axis=0)
        p = totals[-1]  # P(X = x)
        u = streams["assigned"].uniform()
        if self.available is None:
            x = streams["available"].discrete(AVAILABLE, p)
        else:
            x = np.full(len(u), self.available)
        # Y is the number of steps of P(Y <= y | X) that lie below the uniform.
        column = x - 1
        steps = totals[:-1, column] / p[column]
        y = (steps < u).sum(axis=0)
        return {"available": x, "assigned": y}
