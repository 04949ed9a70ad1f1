"""The expected cost of an (s, S) inventory policy, month by month."""

import numpy as np
from scipy import special

from vrlib.arguments import Floats, whole_number
from vrlib.memory import require_memory

# The system is stated afresh, not imported, so that a slip in the model shows up as a mismatch.
_DEMANDS_A_MONTH = 10
_SIZE_PROBABILITIES = np.array([0, 1, 2, 2, 1]) / 6
_FIRST_LEVEL = 60
_SETUP = 32
_PER_ITEM = 3
_HOLDING = 1
_BACKLOG = 5
_MOST_DEMANDS = 55  # a month has more with a probability below 1e-23


def _demand(times: Floats) -> Floats:
    """P(d items are demanded by time t), with a row for each t and a column for each d."""
    counts = np.arange(_MOST_DEMANDS + 1)
    # Row k is the distribution of the items in k demands, each of which is for at most 4.
    given_count = np.zeros((len(counts), 4 * _MOST_DEMANDS + 1))
    given_count[0, 0] = 1
    for k in counts[1:]:
        given_count[k] = np.convolve(given_count[k - 1], _SIZE_PROBABILITIES)[:-4]
    means = _DEMANDS_A_MONTH * times[:, None]
    log_poisson = counts * np.log(means) - means - special.gammaln(counts + 1)
    return np.exp(log_poisson) @ given_count


def _time_spent() -> tuple[Floats, Floats]:
    """The expected part of a month spent with d items demanded: before a delivery, and after."""
    # The integrand is smooth on each half of the month, so Gauss's rule is exact to rounding.
    nodes, weights = np.polynomial.legendre.leggauss(20)
    times = np.concatenate([nodes + 1, nodes + 3]) / 4
    weights = np.tile(weights, 2) / 4
    delivered = np.maximum(2 * times - 1, 0)  # the probability that the lag is over
    demand = _demand(times)
    before = (weights * (1 - delivered)) @ demand
    after = (weights * delivered) @ demand
    return before, after


def expected_cost(s: int, S: int, months: int = 120) -> float:
    """The exact expected cost per month of ``Inventory(s, S, months)``.

    Every order arrives within its month, so the level at the monthly review is a Markov chain.
    A month that starts at level i, and orders up to y (y = i if there is no order), has level
    i - D(t) before the delivery and y - D(t) after it, where D(t) is the demand so far.

    Examples
    --------
    >>> from vrlib.exact.inventory import expected_cost
    >>> round(expected_cost(20, 40), 3)
    125.124
    """
    s = whole_number("s", s)
    S = whole_number("S", S)
    months = whole_number("months", months, least=1)
    if s > S:
        raise ValueError(f"s={s} is above S={S}; give the smaller number first")
    require_memory(80 * S, f"S={S:,}", "choose a smaller S")

    (monthly,) = _demand(np.ones(1))
    reach = len(monthly) - 1
    levels = np.arange(-2 * reach, max(S, _FIRST_LEVEL) + 1)
    orders = levels < s
    place_of_S = S - levels[0]

    # The expected cost of a month that starts at each level, before the delivery and after it.
    cost_rates = np.maximum(_HOLDING * levels, -_BACKLOG * levels)
    time_before, time_after = _time_spent()
    before = np.convolve(cost_rates, time_before)[: len(levels)]
    after = np.convolve(cost_rates, time_after)[: len(levels)]
    after_ordering = after[place_of_S] + _SETUP + _PER_ITEM * (S - levels)
    costs = before + np.where(orders, after_ordering, after)

    chances = np.where(levels == _FIRST_LEVEL, 1.0, 0.0)
    total = 0.0
    for _ in range(months):
        total += float(chances @ costs)
        restocked = np.where(orders, 0, chances)
        restocked[place_of_S] += chances[orders].sum()
        chances = np.convolve(restocked, monthly[::-1])[reach:]
    return total / months
