"""The M/M/c queue that starts empty, customer by customer."""

import numpy as np
from scipy.linalg import solve_banded

from vrlib.arguments import Floats, positive_number, whole_number

_NEGLIGIBLE = 1e-30  # dropping states less likely than this keeps a long run quick


def expected_delays(
    *, mean_service: float, mean_interarrival: float = 1.0, servers: int = 1, customers: int = 100
) -> Floats:
    """The exact expected delay in queue of each of the first `customers` customers.

    The number that an arrival finds in the system is a Markov chain. With i present, the next
    event is a departure with probability min(i, c)μ / (λ + min(i, c)μ). A customer who finds
    i ≥ c waits for i - c + 1 departures, each taking 1 / (cμ) on average.

    Examples
    --------
    >>> from vrlib.exact.mmc import expected_delays
    >>> expected_delays(mean_service=1.0, customers=3).round(3).tolist()
    [0.0, 0.5, 0.875]
    """
    service = positive_number("mean_service", mean_service)
    gap = positive_number("mean_interarrival", mean_interarrival)
    servers = whole_number("servers", servers, least=1)
    customers = whole_number("customers", customers, least=1)

    present = np.arange(customers + 1)
    busy = np.minimum(present, servers)
    departs = busy * gap / (busy * gap + service)
    waits = np.maximum(present - servers + 1, 0) * service / servers

    delays = np.empty(customers)
    finds = np.ones(1)  # finds[i] is the probability that customer k finds i others
    for k in range(customers):
        delays[k] = finds @ waits[: len(finds)]
        joined = np.concatenate([[0.0], finds])
        size = len(joined)
        # The chance of passing through i before the next arrival solves
        # passes[i] = joined[i] + departs[i + 1] * passes[i + 1].
        diagonals = np.array([-departs[:size], np.ones(size)])
        passes = solve_banded((0, 1), diagonals, joined)
        finds = passes * (1 - departs[:size])
        most = np.flatnonzero(finds > _NEGLIGIBLE)[-1]
        finds = finds[: most + 1]
    return delays


def mean_delay(
    *, mean_service: float, mean_interarrival: float = 1.0, servers: int = 1, customers: int = 100
) -> float:
    """The exact expectation of the mean delay in queue of the first `customers` customers.

    Examples
    --------
    >>> from vrlib.exact.mmc import mean_delay
    >>> round(mean_delay(mean_service=1.8, servers=2), 4)
    3.7
    """
    delays = expected_delays(
        mean_service=mean_service,
        mean_interarrival=mean_interarrival,
        servers=servers,
        customers=customers,
    )
    return float(delays.mean())
