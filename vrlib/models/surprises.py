"""The M/M/1 queue with controls made of weighted surprises."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from vrlib.arguments import Floats, nonnegative_number, positive_number, shown, whole_number
from vrlib.exact.next_delay import next_delay_moments
from vrlib.models.fields import store, tidy
from vrlib.models.queue import Queue
from vrlib.streams import NamedStreams


def _distinct(name: str, given: tuple[float, ...]) -> tuple[float, ...]:
    """Return a list of numbers that are 0 or more, and all different, as a tuple of floats."""
    if np.ndim(given) != 1:
        raise TypeError(f"{name} must be a sequence of numbers, such as (1, 2), not {shown(given)}")
    values = tuple(nonnegative_number(f"each of {name}", value) for value in given)
    # Controls are named by these digits, so two values that print alike would share a column.
    labels = {f"{value:.3g}" for value in values}
    if not values or len(labels) < len(values):
        raise ValueError(
            f"{name} needs one or more values that differ in their first three digits, "
            f"not {shown(given)}"
        )
    return values


@dataclass(frozen=True, kw_only=True)
class SurpriseQueue:
    r"""An M/M/1 queue that starts empty, and reports controls whose means are all zero.

    A surprise is :math:`D_{k+1}^i - \mathrm{E}(D_{k+1}^i \mid D_k)`: a delay (i = 1) or its
    square (i = 2), less the forecast made from the delay before. A control adds up one kind of
    surprise over the run, with weights :math:`r_k^b e^{-c D_k}`, where :math:`r_k` is the share
    of the customers who come after customer k. The weight is known before the surprise is, so
    every term has mean zero.

    The streams and the delays are those of `Queue` with exponential times.

    Parameters
    ----------
    mean_service, mean_interarrival
        Means of the exponential times.
    customers
        A whole number, 2 or more.
    moments
        1 uses the surprise in the delay, and 2 adds the surprise in its square.
    powers, decays
        The values of b and of c. Every pair gives a control for each moment. The default decays
        suit a mean interarrival time near 1; divide them by it if the unit of time differs.

    Returns
    -------
    dict
        ``"delay"`` is the mean delay in queue. The other entries are the controls, with names
        such as ``"moment 2, power 0.5, decay 0.1"``.

    Examples
    --------
    >>> from vrlib.models.surprises import SurpriseQueue
    >>> pilot = vr.replicate(SurpriseQueue(), n=2000, seed=1)
    >>> runs = vr.replicate(SurpriseQueue(), n=2000, seed=1, first=2000)
    >>> a = vr.control_variates(pilot.pop("delay"), pilot, np.zeros(32)).coefficients
    >>> x = runs.pop("delay")
    >>> estimate = vr.control_variates(x, runs, np.zeros(32), coefficients=a)
    >>> round(estimate.value, 2), (vr.mean(x).stderr / estimate.stderr) ** 2 > 1000
    (4.13, True)
    """

    mean_service: float = 0.9
    mean_interarrival: float = 1.0
    customers: int = 100
    moments: int = 2
    powers: tuple[float, ...] = (0.5, 1, 2, 3)
    decays: tuple[float, ...] = (0, 1 / 10, 1 / 3, 1)
    _queue: Queue = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        tidy(self, positive_number, "mean_service", "mean_interarrival")
        tidy(self, whole_number, "customers", least=2)
        tidy(self, whole_number, "moments", least=1)
        if self.moments > 2:
            raise ValueError(f"moments must be 1 or 2, not {self.moments}")
        tidy(self, _distinct, "powers", "decays")
        queue = Queue(
            interarrival=stats.expon(scale=self.mean_interarrival),
            service=stats.expon(scale=self.mean_service),
            customers=self.customers,
        )
        store(self, "_queue", queue)

    def controls(self, delays: ArrayLike) -> dict[str, Floats]:
        """The controls for a table of delays, with a row per replication.

        Their means are zero only if the delays come from this very queue.
        """
        table = np.asarray(delays, dtype=float)
        if table.ndim != 2 or table.shape[1] != self.customers:
            raise ValueError(
                f"delays must have shape (replications, {self.customers}), not {table.shape}"
            )
        now = table[:, :-1]
        following = table[:, 1:]
        forecasts = next_delay_moments(
            now, mean_service=self.mean_service, mean_interarrival=self.mean_interarrival
        )
        share_left = np.arange(self.customers - 1, 0, -1) / self.customers
        by_position = share_left ** np.array(self.powers)[:, None]
        by_delay = [np.exp(-decay * now) if decay else 1.0 for decay in self.decays]

        controls = {}
        for moment, forecast in enumerate(forecasts[: self.moments], start=1):
            surprises = following**moment - forecast
            for decay, weights in zip(self.decays, by_delay, strict=True):
                # A matrix product is faster, but its last digits depend on the batch size.
                sums = np.einsum("jk,bk->bj", weights * surprises, by_position)
                for power, column in zip(self.powers, sums, strict=True):
                    controls[f"moment {moment}, power {power:.3g}, decay {decay:.3g}"] = column
        return controls

    def __call__(self, streams: NamedStreams) -> dict[str, Floats]:
        gaps, services = self._queue.times(streams)
        delays = self._queue.delays(gaps, services)
        return {"delay": delays.mean(axis=1), **self.controls(delays)}
