"""The M/G/1 queue in steady state: its averages, and how well a long run estimates them."""

import math
from typing import Any

from vrlib.arguments import positive_number, shown, whole_number

_ROUNDING = 1e-12  # a variance below this share of E(S²) means that S is constant


def _service_moments(service: Any, count: int, rate: float) -> list[float]:
    """E(S^0) to E(S^count), for a queue that has a steady state."""
    lacks_parameters = getattr(service, "numargs", False)
    if lacks_parameters or not hasattr(service, "moment"):
        raise TypeError(
            "service must be a distribution with its parameters filled in and a moment method, "
            f"such as stats.expon(scale=0.5); not {shown(service)}"
        )
    if service.support()[0] < 0:
        raise ValueError("service can give a negative time; use one that starts at 0 or above")
    moments = [1.0] + [float(service.moment(k)) for k in range(1, count + 1)]
    if not all(0 < moment < math.inf for moment in moments):
        raise ValueError(f"service needs {count} finite moments above 0, but has {moments[1:]}")
    rho = rate * moments[1]
    if rho >= 1:
        raise ValueError(
            f"arrival_rate times the mean of service is {rho:g}, so the queue has "
            "no steady state; bring the product below 1"
        )
    return moments


def delay_moments(service: Any, count: int, *, arrival_rate: float = 1.0) -> list[float]:
    r"""The moments :math:`E(D), \dots, E(D^{count})` of the delay in queue, by Takács's recursion.

    .. math::

        E(D^k) = \frac{\lambda}{1 - \rho} \sum_{i=1}^k \binom{k}{i}
        \frac{E(S^{i+1})}{i + 1} E(D^{k-i})

    Examples
    --------
    >>> from vrlib.exact.mg1 import delay_moments
    >>> [round(moment, 6) for moment in delay_moments(stats.expon(scale=0.5), 3)]
    [0.5, 1.0, 3.0]
    """
    count = whole_number("count", count, least=1)
    rate = positive_number("arrival_rate", arrival_rate)
    s = _service_moments(service, count + 1, rate)
    rho = rate * s[1]
    moments = [1.0]
    for k in range(1, count + 1):
        total = 0.0
        for i in range(1, k + 1):
            weight = math.comb(k, i) * s[i + 1] / (i + 1)
            total += weight * moments[k - i]
        moments.append(rate / (1 - rho) * total)
    return moments[1:]


def averages(service: Any, *, arrival_rate: float = 1.0) -> dict[str, float]:
    """The mean times in queue and in the system, d and w, and the mean numbers there, Q and L.

    Examples
    --------
    >>> from vrlib.exact.mg1 import averages
    >>> averages(stats.expon(scale=0.5))
    {'d': 0.5, 'w': 1.0, 'Q': 0.5, 'L': 1.0}
    """
    (d,) = delay_moments(service, 1, arrival_rate=arrival_rate)
    w = d + float(service.moment(1))
    return {"d": d, "w": w, "Q": arrival_rate * d, "L": arrival_rate * w}


def estimator_variances(service: Any, *, arrival_rate: float = 1.0) -> dict[str, float]:
    r"""The limit of m × Var for three estimators of Q, from one run of m customers.

    Returns
    -------
    dict
        ``"direct"`` is for the time average of the number in queue, and ``"indirect"`` for
        :math:`\lambda` times the mean delay. ``"combined"`` is for the best weighted sum of those
        two and :math:`\lambda (\hat w - E(S))`, where :math:`\hat w` is the mean time in system.

    Examples
    --------
    >>> from vrlib.exact.mg1 import estimator_variances
    >>> {name: round(v, 6) for name, v in estimator_variances(stats.expon(scale=0.5)).items()}
    {'direct': 8.5, 'indirect': 7.25, 'combined': 4.0}
    """
    d, d2, d3 = delay_moments(service, 3, arrival_rate=arrival_rate)
    _, s1, s2, s3 = _service_moments(service, 3, arrival_rate)
    rate = arrival_rate
    rho = rate * s1
    idle = 1 - rho

    # These two are m × Var for the mean delay, and for the time average divided by the rate.
    delay_variance = d2 - d**2
    delay_with_square = d3 - d * d2  # Cov(D, D²)
    of_delay = (rate * delay_with_square + delay_variance * (1 + rho)) / idle
    of_time_average = of_delay + d**2 * (3 - rho) / idle

    # Combining amounts to using the mean gap and the mean service time as controls. They are
    # independent, so each takes away its own share: covariance squared over variance.
    by_gaps = (d / idle) ** 2
    service_variance = s2 - s1**2
    service_with_square = s3 - s1 * s2  # Cov(S, S²)
    covariance = rate * (service_with_square / 2 + d * service_variance) / idle
    by_services = 0.0
    if service_variance > _ROUNDING * s2:
        by_services = covariance**2 / service_variance

    scale = rate**2
    return {
        "direct": scale * of_time_average,
        "indirect": scale * of_delay,
        "combined": scale * (of_delay - by_gaps - by_services),
    }
