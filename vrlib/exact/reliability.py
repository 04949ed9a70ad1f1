"""A small network whose links fail independently, solved by listing every state."""

import itertools
from collections.abc import Hashable, Sequence
from functools import lru_cache

import numpy as np

from vrlib.arguments import Floats, choices, finite_number, shown

Link = tuple[Hashable, Hashable]

BRIDGE: tuple[Link, ...] = (("s", "a"), ("s", "b"), ("a", "b"), ("a", "t"), ("b", "t"))
"""Two routes from s to t, through a and through b, with a bridge between them."""

_MOST_LINKS = 18  # about a quarter of a million states


def network_links(links: Sequence[Link], source: Hashable, sink: Hashable) -> tuple[Link, ...]:
    """Return the links as a tuple of pairs, refusing a source or sink that none of them touches."""
    try:
        pairs = tuple((a, b) for a, b in links)
        nodes = dict.fromkeys(itertools.chain(*pairs))  # each node once, in order
    except (TypeError, ValueError):
        raise TypeError(
            f"links must be pairs of nodes, such as [('s', 'a'), ('a', 't')], not {shown(links)}"
        ) from None
    for name, node in (("source", source), ("sink", sink)):
        if node not in list(nodes):
            raise ValueError(
                f"{name}={shown(node)} is on none of the links. {choices(node, nodes)}"
            )
    if source == sink:
        raise ValueError(f"source and sink must be different nodes, but both are {shown(source)}")
    return pairs


def failure_chances(failure: float | Sequence[float], links: int) -> tuple[float, ...]:
    """Return one probability of failure for each link."""
    given = np.asarray(failure, dtype=object)
    if given.shape not in ((), (links,)):
        raise ValueError(
            f"failure must be one probability, or one for each of the {links} links, "
            f"not {shown(failure)}"
        )
    chances = tuple(finite_number("failure", q) for q in np.broadcast_to(given, links))
    if not all(0 <= q <= 1 for q in chances):
        raise ValueError(f"failure must be a probability, from 0 to 1, not {shown(failure)}")
    return chances


@lru_cache(maxsize=8)
def _cut_off(links: tuple[Link, ...], source: Hashable, sink: Hashable) -> Floats:
    """1 for each state that parts source from sink. Axis k is link k: 0 is up and 1 is down."""
    if len(links) > _MOST_LINKS:
        raise ValueError(
            f"links has {len(links)} entries, and listing every state is too slow beyond "
            f"{_MOST_LINKS}; simulate the network with vrlib.models.Reliability"
        )
    table = np.empty((2,) * len(links))
    for state in itertools.product((0, 1), repeat=len(links)):
        # Every node starts as an island, and each working link joins two islands into one.
        island = {node: {node} for node in itertools.chain(*links)}
        for (a, b), down in zip(links, state, strict=True):
            if not down:
                merged = island[a] | island[b]
                for node in merged:
                    island[node] = merged
        table[state] = sink not in island[source]
    return table


def cut_off_probability(
    failure: float | Sequence[float],
    *,
    links: Sequence[Link] = BRIDGE,
    source: Hashable = "s",
    sink: Hashable = "t",
) -> float:
    """The probability that no path of working links joins `source` to `sink`.

    The arguments are those of `vrlib.models.Reliability`. The work doubles with each link.

    Examples
    --------
    >>> from vrlib.exact.reliability import cut_off_probability
    >>> round(cut_off_probability(0.1), 8)
    0.02152
    """
    table = _cut_off(network_links(links, source, sink), source, sink)
    for q in failure_chances(failure, table.ndim):
        # Average over the state of the first link that is left, which removes its axis.
        table = (1 - q) * table[0] + q * table[1]
    return float(table)


def both_cut_off_probability(
    failure: float | Sequence[float],
    *,
    links: Sequence[Link] = BRIDGE,
    source: Hashable = "s",
    sink: Hashable = "t",
) -> float:
    """The probability that a run and its antithetic partner are both cut off.

    A link is down in the run if U < q, and in the partner if 1 - U < q.

    Examples
    --------
    >>> from vrlib.exact.reliability import both_cut_off_probability
    >>> round(both_cut_off_probability(0.25, links=[("s", "a"), ("a", "t")]), 8)
    0.125
    """
    table = partner = _cut_off(network_links(links, source, sink), source, sink)
    for q in failure_chances(failure, table.ndim):
        one_down = min(q, 1 - q)
        both_up = max(1 - 2 * q, 0)
        both_down = max(2 * q - 1, 0)
        joint = np.array([[both_up, one_down], [one_down, both_down]])
        # Each step sums over the first axis and adds a last one, so the order comes full circle.
        partner = np.tensordot(partner, joint, axes=(0, 0))
    return float((table * partner).sum())
