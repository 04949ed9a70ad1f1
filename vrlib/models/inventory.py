"""One product, reviewed monthly under an (s, S) ordering policy."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vrlib.arguments import Floats, whole_number
from vrlib.compiled import compiled
from vrlib.models.fields import tidy
from vrlib.models.poisson_times import poisson_times
from vrlib.streams import NamedStreams

MEAN_GAP = 0.1
SIZES = (1, 2, 3, 4)
PROBABILITIES = (1 / 6, 1 / 3, 1 / 3, 1 / 6)
FIRST_LEVEL = 60
SETUP_COST = 32
ITEM_COST = 3
HOLDING_COST = 1
BACKLOG_COST = 5


@compiled
def _cost_rate(level: float) -> float:
    """The cost per month of holding stock or, if the level is negative, of owing it."""
    return max(HOLDING_COST * level, -BACKLOG_COST * level)


@compiled
def _run(
    s: float, S: float, times: Floats, sizes: NDArray[np.int64], lags: Floats
) -> tuple[Floats, NDArray[np.int64]]:
    """Each replication's cost per month, and the month of each order (-1 after the last)."""
    replications, months = lags.shape
    costs = np.empty(replications)
    order_months = np.full((replications, months), -1)
    for j in range(replications):
        level = float(FIRST_LEVEL)
        cost = now = 0.0
        demand = orders = 0
        for month in range(months):
            month_end = month + 1.0
            # A month with no order is treated as one with an empty delivery at its end.
            amount = 0.0
            delivery = month_end
            if level < s:
                amount = S - level
                delivery = month + lags[j, orders]
                cost += SETUP_COST + ITEM_COST * amount
                order_months[j, orders] = month
                orders += 1
            # A lag is under a month, so a month has two parts: before the delivery, and after.
            for until, delivered in ((delivery, amount), (month_end, 0.0)):
                while times[j, demand] < until:
                    cost += _cost_rate(level) * (times[j, demand] - now)
                    now = times[j, demand]
                    level -= sizes[j, demand]
                    demand += 1
                cost += _cost_rate(level) * (until - now)
                now = until
                level += delivered
        costs[j] = cost / months
    return costs, order_months


@dataclass(frozen=True)
class Inventory:
    """Law's inventory: at the start of a month, if the level is below `s`, order up to `S`.

    Demands of 1 to 4 items come every 0.1 month on average, and unmet demand waits as a backlog.
    An order costs 32 plus 3 an item, and comes after a lag of 0.5 to 1 month. An item costs 1 a
    month to hold and 5 a month to owe. The level starts at 60.

    Demand k takes draw k of ``"demand_times"`` and of ``"demand_sizes"``, so all policies on common
    streams see the same demands. Order k takes draw k of ``"lags"``, and policies may place
    their kth orders in different months.

    Parameters
    ----------
    s, S
        Whole numbers with 0 ≤ s ≤ S.
    months
        The length of a run. No order is placed at its very end.

    Returns
    -------
    dict
        ``"cost"`` is the mean cost per month, and ``"orders"`` is the number of orders placed.

    Examples
    --------
    >>> from vrlib.models import Inventory
    >>> costs = vr.replicate(Inventory(20, 40), n=1000, seed=1)["cost"]
    >>> round(costs.mean())
    125
    """

    s: int
    S: int
    months: int = 120

    def __post_init__(self) -> None:
        tidy(self, whole_number, "s", "S")
        tidy(self, whole_number, "months", least=1)
        if self.s > self.S:
            raise ValueError(
                f"the reorder point s={self.s} is above the level to order up to, S={self.S}; "
                "give the smaller number first"
            )

    def inputs(self, streams: NamedStreams) -> tuple[Floats, NDArray[np.int64], Floats]:
        """Draw the demands' times and sizes, and enough lags for an order every month."""
        times = poisson_times(streams["demand_times"], MEAN_GAP, self.months)
        sizes = streams["demand_sizes"].discrete(SIZES, PROBABILITIES, times.shape[1])
        lags = 0.5 + 0.5 * streams["lags"].uniform(self.months)
        return times, sizes, lags

    def __call__(self, streams: NamedStreams) -> dict[str, NDArray[np.number]]:
        times, sizes, lags = self.inputs(streams)
        costs, order_months = _run(float(self.s), float(self.S), times, sizes, lags)
        purposes = [f"the order of month {month}" for month in range(self.months)]
        streams["lags"].report_uses(order_months, purposes)
        return {"cost": costs, "orders": (order_months >= 0).sum(axis=1)}
