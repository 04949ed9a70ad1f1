"""One day of a seller who must order before the demand is known."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from vrlib.arguments import Floats, finite_number, nonnegative_number
from vrlib.exact.newsvendor import critical_ratio
from vrlib.models.fields import tidy
from vrlib.models.times import time_distribution
from vrlib.streams import NamedStreams


@dataclass(frozen=True, kw_only=True)
class Newsvendor:
    """Buy `order` units, sell what the day's demand allows, and salvage the rest.

    A replication is one day, and takes one draw of the stream ``"demand"``.

    Parameters
    ----------
    order
        The number of units bought, 0 or more. It need not be whole.
    demand
        A frozen SciPy distribution that is never negative.
    cost, revenue, salvage
        The price of a unit when bought, sold and left over. A negative `salvage` is a charge
        for disposal.

    Returns
    -------
    dict
        ``"profit"``, and the ``"demand"`` that gave it.

    Examples
    --------
    >>> from vrlib.models import Newsvendor
    >>> stalls = {q: Newsvendor(order=q) for q in (100, 130, 160)}
    >>> int(vr.compare(stalls, n=1000, seed=1, response="profit").mean().idxmax())
    130
    """

    order: float
    demand: Any = stats.gamma(4, scale=25)
    cost: float = 4.0
    revenue: float = 10.0
    salvage: float = 2.0

    def __post_init__(self) -> None:
        tidy(self, nonnegative_number, "order", "cost", "revenue")
        tidy(self, finite_number, "salvage")
        # This refuses prices that leave nothing to trade off.
        critical_ratio(cost=self.cost, revenue=self.revenue, salvage=self.salvage)
        time_distribution("demand", self.demand)

    def __call__(self, streams: NamedStreams) -> dict[str, Floats]:
        demand = streams["demand"].sample(self.demand)
        sold = np.minimum(demand, self.order)
        left_over = self.order - sold
        profit = self.revenue * sold + self.salvage * left_over - self.cost * self.order
        return {"profit": profit, "demand": demand}
