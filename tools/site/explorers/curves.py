"""What is shared by the three explorers that draw curves about the bank of lesson 11.2.1.

Such an explorer has `switches` (check boxes), and a `view` for each setting of them, keyed by a
digit per switch. A view has curves over `x`, and one readout, or one for each position of the
slider. A view may set `logScale`, or the ends of a linear scale, `yFrom` and `yTo`. A curve marked
`traced` is drawn only as far as the slider has been.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from vrlib.models import Queue

SEED = 1


def bank(mean_service: float, servers: int = 1) -> Queue:
    """A bank whose machines together work as fast as one with that mean service time."""
    service = stats.expon(scale=servers * mean_service)
    return Queue(servers=servers, interarrival=stats.expon(), service=service)


def curve(label: str, y: ArrayLike) -> dict[str, Any]:
    """A line of the chart, to four significant digits."""
    return {"label": label, "y": [float(f"{value:.4g}") for value in np.asarray(y)]}
