"""The newsvendor's best order and expected profit."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import integrate

from vrlib.arguments import Floats, finite_number, shown

_TAIL = 1e-15  # demand that is less likely than this adds only a rounding error


def critical_ratio(*, cost: float, revenue: float, salvage: float) -> float:
    """(revenue - cost) / (revenue - salvage): the chance that the best order meets all demand.

    Examples
    --------
    >>> from vrlib.exact.newsvendor import critical_ratio
    >>> critical_ratio(cost=4, revenue=10, salvage=2)
    0.75
    """
    cost = finite_number("cost", cost)
    revenue = finite_number("revenue", revenue)
    if not finite_number("salvage", salvage) < cost < revenue:
        raise ValueError(
            "the prices must satisfy salvage < cost < revenue, or there is nothing to trade off; "
            f"they are salvage={salvage:g}, cost={cost:g} and revenue={revenue:g}"
        )
    return (revenue - cost) / (revenue - salvage)


def _lowest(demand: Any) -> float:
    """The least possible demand. Anything but a distribution from 0 or above is refused."""
    if not hasattr(demand, "dist"):
        raise TypeError(
            "demand must be a SciPy distribution with its parameters filled in, such as "
            f"stats.gamma(4, scale=25), not {shown(demand)}"
        )
    lowest = float(demand.support()[0])
    if not lowest >= 0:
        raise ValueError(f"demand must start at 0 or above, but it starts at {lowest:g}")
    return lowest


def best_order(demand: Any, *, cost: float, revenue: float, salvage: float) -> float:
    """The smallest order q at which P(demand ≤ q) reaches the critical ratio.

    Examples
    --------
    >>> from vrlib.exact.newsvendor import best_order
    >>> best_order(stats.uniform(0, 200), cost=4, revenue=10, salvage=2)
    150.0
    """
    _lowest(demand)
    return float(demand.ppf(critical_ratio(cost=cost, revenue=revenue, salvage=salvage)))


def _expected_sales(orders: Floats, demand: Any) -> Floats:
    """E min(demand, q), which is the area under P(demand > x) from 0 to q."""
    low = _lowest(demand)
    if hasattr(demand.dist, "xk"):
        # A table of values need not lie on the whole numbers, so sum over the table itself.
        values = demand.dist.xk - demand.dist.xk[0] + low
        return np.asarray(np.minimum(orders[:, None], values) @ demand.dist.pk)
    # Stopping where the tail dies out keeps a huge order from hiding the bulk of the area.
    high = np.fmin(demand.isf(_TAIL), orders.max() + low)
    widths = np.clip(orders, low, high) - low
    if hasattr(demand, "pmf"):
        steps = np.arange(np.ceil(widths.max()) + 1)
        heights = demand.sf(low + steps[:-1])
        area_to_step = np.append(0, heights.cumsum())
        area = np.interp(widths, steps, area_to_step)
    else:
        area, _ = integrate.quad_vec(
            lambda t: widths * demand.sf(low + t * widths), 0, 1, epsrel=1e-10, norm="max"
        )
    return np.minimum(orders, low) + area


def expected_profit(
    order: ArrayLike, demand: Any, *, cost: float, revenue: float, salvage: float
) -> Any:
    """(revenue - salvage) × E min(demand, order) - (cost - salvage) × order.

    `order` is a number or an array, and the result has its shape. `demand` is a frozen SciPy
    distribution, continuous or discrete.

    Examples
    --------
    >>> from vrlib.exact.newsvendor import expected_profit
    >>> prices = {"cost": 4, "revenue": 10, "salvage": 2}
    >>> expected_profit([100, 150, 200], stats.uniform(0, 200), **prices).round(6).tolist()
    [400.0, 450.0, 400.0]
    """
    critical_ratio(cost=cost, revenue=revenue, salvage=salvage)  # This checks the prices.
    orders = np.asarray(order)
    if orders.dtype.kind not in "iuf":
        raise TypeError(f"order must be a number or an array of numbers, not {shown(order)}")
    possible = (orders >= 0) & (orders < np.inf)
    if not (orders.size and possible.all()):
        raise ValueError(f"order must be one or more finite numbers, 0 or more, not {orders}")
    sales = _expected_sales(orders.astype(float).ravel(), demand).reshape(orders.shape)
    profit = (revenue - salvage) * sales - (cost - salvage) * orders
    return profit if orders.ndim else float(profit)
