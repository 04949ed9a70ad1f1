"""The steady state of the fire trucks, as a Markov chain on which trucks are out."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from vrlib.arguments import Floats, finite_number


class Town(Protocol):
    """What the chain needs to know. A `vrlib.models.FireTrucks` has all of it, checked."""

    @property
    def travel(self) -> Floats: ...
    @property
    def shares(self) -> tuple[float, ...]: ...
    @property
    def mean_gap(self) -> float: ...
    @property
    def mean_busy(self) -> float: ...
    @property
    def serious(self) -> float: ...
    @property
    def outside(self) -> float: ...


@dataclass(frozen=True)
class SteadyState:
    """The long-run law of what a serious fire meets. Truck i out adds ``2**i`` to a state.

    Attributes
    ----------
    states
        The probability of each state.
    chances, responses
        The probability of each state (row) and district (column) together, and the response time
        to a serious fire in that case.
    """

    states: Floats
    chances: Floats
    responses: Floats

    @property
    def mean(self) -> float:
        """The mean response time to a serious fire."""
        return float(np.sum(self.chances * self.responses))

    @property
    def variance(self) -> float:
        """The variance of the response time to one serious fire."""
        return float(np.sum(self.chances * (self.responses - self.mean) ** 2))

    def later_than(self, minutes: float) -> float:
        """The probability that the response to a serious fire takes more than `minutes`."""
        late = self.responses > finite_number("minutes", minutes)
        return float(self.chances[late].sum())


def solve(town: Town) -> SteadyState:
    """Solve the balance equations. Calls are Poisson, so they see the chain's steady state.

    Examples
    --------
    >>> from vrlib.exact.fire_trucks import solve
    >>> from vrlib.models import FireTrucks
    >>> round(solve(FireTrucks()).mean, 3)
    5.885
    """
    districts, trucks = town.travel.shape
    nearest = np.argsort(town.travel, axis=1, kind="stable")
    size = 2**trucks
    rates = np.zeros((size, size))
    responses = np.full((size, districts), town.outside)
    for state in range(size):
        out = [truck for truck in range(trucks) if state & 2**truck]
        for truck in out:
            rates[state, state - 2**truck] = 1 / town.mean_busy
        for district, share in enumerate(town.shares):
            ready = [truck for truck in nearest[district] if truck not in out]
            for needed, chance in ((1, 1 - town.serious), (2, town.serious)):
                after = state + sum(2**truck for truck in ready[:needed])
                rates[state, after] += share * chance / town.mean_gap
            if len(ready) >= 2:
                responses[state, district] = town.travel[district, ready[1]]

    balance = (rates - np.diag(rates.sum(axis=1))).T
    # Any one equation follows from the rest, so the first gives way to "the sum is 1".
    balance[0] = 1.0
    right_side = np.zeros(size)
    right_side[0] = 1.0
    states = np.linalg.solve(balance, right_side)
    return SteadyState(states, np.outer(states, town.shares), responses)
