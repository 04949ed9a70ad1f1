"""A network whose links fail independently: is there still a way from source to sink?"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vrlib.exact.reliability import BRIDGE, Link, failure_chances, network_links
from vrlib.models.fields import store
from vrlib.streams import NamedStreams


@dataclass(frozen=True, kw_only=True)
class Reliability:
    """One day in a network of two-way links, each of which is down with some probability.

    Link k is down when draw k of the stream ``"links"`` falls below its probability of failure.
    Two networks with the same list of links therefore stay in step on common streams.

    Parameters
    ----------
    failure
        The probability that a link is down: one number for all, or one for each link. A link
        with 0 is perfect, and a link with 1 is as good as absent.
    links
        The pair of nodes that each link joins. The default is the bridge network: s-a, s-b, a-b,
        a-t and b-t.
    source, sink
        The two nodes that must stay connected.

    Returns
    -------
    dict
        ``"cut_off"`` is 1 if no path of working links joins source to sink, and otherwise 0.
        ``"links_down"`` counts the links that are down.

    Examples
    --------
    >>> from vrlib.models import Reliability
    >>> x = vr.replicate(Reliability(failure=0.1), n=10_000, seed=1, response="cut_off")
    >>> vr.mean(x).covers(0.02152)
    True
    """

    failure: float | Sequence[float] = 0.1
    links: Sequence[Link] = BRIDGE
    source: Hashable = "s"
    sink: Hashable = "t"

    def __post_init__(self) -> None:
        store(self, "links", network_links(self.links, self.source, self.sink))
        store(self, "failure", failure_chances(self.failure, len(self.links)))

    def cut_off(self, down: ArrayLike) -> NDArray[np.bool_]:
        """Whether the sink is out of reach, given which links are down: (replications, links)."""
        states = np.asarray(down)
        if states.dtype != bool and not np.isin(states, (0, 1)).all():
            raise ValueError("down must hold only True and False; for uniforms u, pass u < failure")
        works = ~states.astype(bool)
        if works.ndim != 2 or works.shape[1] != len(self.links):
            raise ValueError(
                f"down must have shape (replications, {len(self.links)}), not {works.shape}"
            )
        # For each node, the replications in which a path from the source has reached it so far.
        reached = {node: np.zeros(len(works), dtype=bool) for node in chain(*self.links)}
        reached[self.source][:] = True
        spreading = True
        while spreading:
            spreading = False
            for (a, b), up in zip(self.links, works.T, strict=True):
                crosses = up & (reached[a] != reached[b])
                reached[a] |= crosses
                reached[b] |= crosses
                if crosses.any():
                    spreading = True
        return ~reached[self.sink]

    def __call__(self, streams: NamedStreams) -> dict[str, NDArray[Any]]:
        u = streams["links"].uniform(len(self.links))
        down = u < np.asarray(self.failure)
        return {"cut_off": self.cut_off(down).astype(np.int64), "links_down": down.sum(axis=1)}
