"""A small communications network, in which coin flips route each message."""

from dataclasses import dataclass
from itertools import permutations
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from vrlib.arguments import Floats, finite_number, positive_number, whole_number
from vrlib.compiled import compiled
from vrlib.models.fields import tidy
from vrlib.models.times import time_distribution
from vrlib.streams import NamedStreams

STAGES = ("uplink", "trunk", "downlink", "processor")
_JOURNEYS = np.array(list(permutations(range(4), 2)))
_SKIP = -1  # in place of a trunk, for a message that stays on its own side


@compiled
def _route(
    journeys: NDArray[Any], coins: Floats, fast_share: float, fast_speed: float
) -> tuple[NDArray[np.int8], Floats]:
    """The server that each message uses at each stage, and the speed of its trunk.

    End points 0 and 1 and nodes 0 and 1 are in the west. The others are in the east.
    The link from a to b is server 4a + b of its stage.
    """
    replications, messages = coins.shape[:2]
    servers = np.empty((4, replications, messages), dtype=np.int8)
    trunk_speeds = np.empty((replications, messages))
    slow_speed = fast_speed / 2
    for j in range(replications):
        for k in range(messages):
            origin = journeys[j, k, 0]
            destination = journeys[j, k, 1]
            side = origin // 2
            node = 2 * side
            if coins[j, k, 0] >= 0.5:
                node += 1
            uplink = 4 * origin + node

            is_fast = coins[j, k, 1] < fast_share
            trunk = _SKIP
            if destination // 2 != side:
                # A fast trunk joins 0 to 2 or 1 to 3. A slow one joins 0 to 3 or 1 to 2.
                far_node = (node + 2) % 4 if is_fast else 3 - node
                trunk = 4 * node + far_node
                node = far_node
            downlink = 4 * node + destination

            trunk_speeds[j, k] = fast_speed if is_fast else slow_speed
            servers[0, j, k] = uplink
            servers[1, j, k] = trunk
            servers[2, j, k] = downlink
            servers[3, j, k] = destination
    return servers, trunk_speeds


@compiled
def _serve(clock: Floats, order: NDArray[Any], servers: NDArray[Any], work: Floats) -> Floats:
    """When each message leaves a stage of first-come, first-served servers, reached at `clock`."""
    leaves = clock.copy()
    for j in range(len(clock)):
        free_at = np.zeros(16)
        for k in order[j]:
            server = servers[j, k]
            if server != _SKIP:
                start = max(free_at[server], clock[j, k])
                finish = start + work[j, k]
                free_at[server] = finish
                leaves[j, k] = finish
    return leaves


@dataclass(frozen=True, kw_only=True)
class Network:
    """Four end points, joined through two pairs of transfer nodes. The design is our own.

    Two end points and a pair of nodes are in the west, and as many in the east. A message takes
    an uplink to either node on its own side, by a fair coin. If it must cross, a second coin picks
    that node's fast trunk or its slow one. It then takes a downlink, and the destination's
    processor reads it. Each direction of each link, and each processor, is a first-come,
    first-served queue that starts empty. Times are in ms, sizes in kB and speeds in kB per ms.

    Message k takes draw k of ``"times"``, ``"sizes"`` and ``"destinations"`` (which picks one of
    the twelve ordered pairs of end points), and draws 2k and 2k + 1 of ``"coins"``, needed or not.

    Parameters
    ----------
    fast_share
        The routing policy: the probability of choosing the fast trunk.
    rate
        Messages per ms in the whole network, in a Poisson process.
    size
        A frozen SciPy distribution.
    link_speed, trunk_speed, processor_speed
        `trunk_speed` is that of a fast trunk. A slow one has half of it.
    warmup, messages
        A run sends ``warmup + messages`` messages, and measures all but the first `warmup`.

    Returns
    -------
    dict
        ``"delay"`` is the mean time from end to end. It is the sum of ``"uplink"``, ``"trunk"``,
        ``"downlink"`` and ``"processor"``, the mean times spent at each stage, waiting included.

    Examples
    --------
    >>> from vrlib.models import Network
    >>> policies = {"even": Network(), "weighted": Network(fast_share=2 / 3)}
    >>> traffic = ["times", "sizes", "destinations"]
    >>> both = vr.compare(policies, n=20, seed=1, response="delay", common=traffic)
    >>> vr.paired(both["even"], both["weighted"]).low > 0
    True
    """

    fast_share: float = 0.5
    rate: float = 3.0
    size: Any = stats.uniform(0.2, 1.6)
    link_speed: float = 2.0
    trunk_speed: float = 2.0
    processor_speed: float = 1.0
    warmup: int = 100
    messages: int = 900

    def __post_init__(self) -> None:
        tidy(self, finite_number, "fast_share")
        if not 0 <= self.fast_share <= 1:
            raise ValueError(f"fast_share must be a probability, 0 to 1, not {self.fast_share:g}")
        tidy(self, positive_number, "rate", "link_speed", "trunk_speed", "processor_speed")
        time_distribution("size", self.size)
        tidy(self, whole_number, "warmup")
        tidy(self, whole_number, "messages", least=1)

    def inputs(self, streams: NamedStreams) -> tuple[Floats, Floats, NDArray[Any], Floats]:
        """Draw each message's starting time, size, (origin, destination) and two uniforms."""
        count = self.warmup + self.messages
        gaps = streams["times"].exponential(1 / self.rate, count)
        sizes = streams["sizes"].sample(self.size, count)
        u = streams["destinations"].uniform(count)
        picks = (len(_JOURNEYS) * u).astype(np.intp)
        journeys = _JOURNEYS.take(picks, axis=0)
        coins = streams["coins"].uniform(2 * count).reshape(-1, count, 2)
        return gaps.cumsum(axis=1), sizes, journeys, coins

    def stage_times(self, streams: NamedStreams) -> dict[str, Floats]:
        """Every message's time at each stage, of shape (replications, warmup + messages)."""
        clock, sizes, journeys, coins = self.inputs(streams)
        servers, trunk_speeds = _route(journeys, coins, self.fast_share, self.trunk_speed)
        speeds = (self.link_speed, trunk_speeds, self.link_speed, self.processor_speed)
        # No message returns to an earlier stage, so each stage can be finished before the next.
        spent = {}
        for stage, used, speed in zip(STAGES, servers, speeds, strict=True):
            order = clock.argsort(axis=1, kind="stable")
            leaves = _serve(clock, order, used, sizes / speed)
            spent[stage] = leaves - clock
            clock = leaves
        return spent

    def __call__(self, streams: NamedStreams) -> dict[str, Floats]:
        spent = self.stage_times(streams)
        means = {stage: times[:, self.warmup :].mean(axis=1) for stage, times in spent.items()}
        delay = np.sum(list(means.values()), axis=0)
        return {"delay": delay, **means}
