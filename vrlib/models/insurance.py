"""A year of insurance claims, sampled as they are or tilted towards disaster."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import stats

from vrlib.arguments import Floats, nonnegative_number, positive_number
from vrlib.exact.insurance import stretch
from vrlib.memory import require_memory
from vrlib.streams import NamedStreams


@lru_cache(maxsize=32)
def _poisson(rate: float) -> Any:
    # Freezing a SciPy distribution takes about as long as running a batch.
    return stats.poisson(rate)


@dataclass(frozen=True, kw_only=True)
class Insurance:
    r"""A Poisson number of exponential claims, and a policy that pays what exceeds a retention.

    The number of claims takes one draw of the stream ``"counts"``, and claim k takes draw k of
    ``"sizes"``.

    Parameters
    ----------
    claim_rate, mean_claim
        The true mean number of claims in a year, and the true mean size of one.
    retention
        The policy pays the part of the year's total above this.
    tilt
        For importance sampling: :math:`\theta`, from 0 up to but not including 1 / `mean_claim`.
        A year with total S is made more likely in proportion to :math:`e^{\theta S}`, which
        divides both the rate and the mean size by 1 - `tilt` × `mean_claim`.

    Returns
    -------
    dict
        ``"total"`` is the sum of the claims, and ``"cost"`` is what the policy pays.
        ``"weight"`` is the likelihood ratio, which is 1 with no tilt. With a tilt, pass it to
        `importance`: a plain mean would describe the tilted world.

    Examples
    --------
    >>> from vrlib.models import Insurance
    >>> years = vr.replicate(Insurance(tilt=0.6), n=10_000, seed=1)
    >>> vr.importance(years["total"] > 32, years["weight"]).value < 1e-6
    True
    """

    claim_rate: float = 5.0
    mean_claim: float = 1.0
    retention: float = 11.0
    tilt: float = 0.0

    def __post_init__(self) -> None:
        rate = positive_number("claim_rate", self.claim_rate)
        nonnegative_number("retention", self.retention)
        claims = rate * stretch(self.tilt, self.mean_claim)
        require_memory(24 * claims, f"a year of {claims:.3g} claims", "lower claim_rate or tilt")

    def __call__(self, streams: NamedStreams) -> dict[str, Floats]:
        factor = stretch(self.tilt, self.mean_claim)
        count_distribution = _poisson(self.claim_rate * factor)
        counts = streams["counts"].sample(count_distribution).astype(np.intp)
        most_claims = int(counts.max(initial=1))
        sizes = streams["sizes"].exponential(self.mean_claim * factor, most_claims)
        # A running total adds in one order, however many spare claims the batch has drawn.
        running = np.cumsum(sizes, axis=1, out=sizes)
        years = np.arange(len(counts))
        at_last_claim = running[years, counts - 1]
        total = np.where(counts > 0, at_last_claim, 0.0)
        log_weight = self.claim_rate * (factor - 1) - self.tilt * total
        return {
            "total": total,
            "cost": np.maximum(total - self.retention, 0),
            "weight": np.exp(log_weight),
        }
