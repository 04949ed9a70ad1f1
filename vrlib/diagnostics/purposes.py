"""Decide, from two logs of one stream, whether draw k did the same job in both models."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import NamedTuple

from vrlib.diagnostics.recording import Use

Log = Sequence[Sequence[Use | None]]
"""One model's uses of one stream, replication by replication."""

Purposes = dict[Use, Hashable]


class Draw(NamedTuple):
    """One uniform that both models used."""

    replication: int
    number: int
    first: Use
    second: Use


def shared_draws(first: Log, second: Log) -> list[Draw]:
    """The draws that both logs hold, in order."""
    return [
        Draw(replication, number, a, b)
        for replication, logs in enumerate(zip(first, second, strict=True))
        for number, (a, b) in enumerate(zip(*logs, strict=False))
        if a and b
    ]


def _by_place(uses: Sequence[Use]) -> Purposes:
    """Each place in the code is a purpose of its own."""
    return {use: use.calls for use in uses}


def _by_place_or_distribution(uses: Sequence[Use]) -> Purposes:
    """Places that draw from one distribution share a purpose, as when two events start service."""
    leader: dict[Hashable, Hashable] = {}

    def find(node: Hashable) -> Hashable:
        while leader.setdefault(node, node) != node:
            node = leader[node]
        return node

    for use in uses:
        if use.distribution:
            leader[find(use.distribution)] = find(use.calls)
    return {use: find(use.calls) for use in uses}


def _candidates(draws: list[Draw], a: Purposes, b: Purposes) -> Iterator[tuple[Hashable, Hashable]]:
    """Pairs of purposes that may be the same one, with the strongest evidence first."""
    clues: list[Callable[[Use], Hashable]] = [
        lambda use: use.calls[0],
        lambda use: use.distribution,
    ]
    for clue in clues:
        owners: list[dict[Hashable, set[Hashable]]] = [{}, {}]
        for owner, purposes in zip(owners, (a, b), strict=True):
            for use, purpose in purposes.items():
                owner.setdefault(clue(use), set()).add(purpose)
        for value, mine in owners[0].items():
            theirs = owners[1].get(value, set())
            if value and len(mine) == len(theirs) == 1:
                yield next(iter(mine)), next(iter(theirs))
    together = Counter((a[draw.first], b[draw.second]) for draw in draws)
    yield from together


def _strays(draws: list[Draw], group: Callable[[Sequence[Use]], Purposes]) -> list[Draw]:
    a = group(list(dict.fromkeys(draw.first for draw in draws)))
    b = group(list(dict.fromkeys(draw.second for draw in draws)))
    partner: dict[Hashable, Hashable] = {}
    for mine, theirs in _candidates(draws, a, b):
        if mine not in partner and theirs not in partner.values():
            partner[mine] = theirs
    return [draw for draw in draws if partner.get(a[draw.first]) != b[draw.second]]


def mismatches(draws: list[Draw]) -> list[Draw]:
    """The draws that serve different purposes in the two models."""
    return _strays(draws, _by_place) and _strays(draws, _by_place_or_distribution)
