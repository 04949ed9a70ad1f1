"""What one customer's delay says about the next one's, in the M/M/1 queue."""

import numpy as np
from numpy.typing import ArrayLike

from vrlib.arguments import Floats, positive_number


def next_delay_moments(
    delay: ArrayLike, *, mean_service: float, mean_interarrival: float = 1.0
) -> tuple[Floats, Floats]:
    r"""The mean and the mean square of the next customer's delay, given this customer's.

    After a delay d, the next is :math:`\max(d + S - A, 0)`. With s and g the means of S and A,
    the server falls idle with probability :math:`p = e^{-d/g} g / (s + g)`, and an idle time is
    exponential with mean g. Taking that part out of the moments of :math:`d + S - A` leaves

    .. math:: d + s - g + pg \quad\text{and}\quad (d + s - g)^2 + s^2 + g^2 - 2pg^2.

    Examples
    --------
    >>> from vrlib.exact.next_delay import next_delay_moments
    >>> mean, square = next_delay_moments([0.0, 50.0], mean_service=1.0)
    >>> mean.tolist(), square.tolist()
    ([0.5, 50.0], [1.0, 2502.0])
    """
    s = positive_number("mean_service", mean_service)
    g = positive_number("mean_interarrival", mean_interarrival)
    d = np.asarray(delay, dtype=float)
    if not (d.min(initial=0) >= 0 and d.max(initial=0) < np.inf):
        raise ValueError("delay must hold finite times of 0 or more")
    mean_idle = np.exp(d / -g) * (g * g / (s + g))
    drifted = d + (s - g)
    mean = drifted + mean_idle
    variance_of_step = s * s + g * g
    mean_square = drifted**2 + variance_of_step - 2 * g * mean_idle
    return mean, mean_square
