"""Decide, from two logs of one stream, whether draw k did the same job in both models.

There are three steps. Sort each model's draws into purposes. Pair the purposes of one model with
those of the other. Then look for a draw whose two purposes are not a pair.
"""

from collections import defaultdict
from collections.abc import Hashable
from itertools import chain, combinations
from typing import NamedTuple

from vrlib.diagnostics.recording import Use

Log = list[list[Use | None]]
"""One model's uses of one stream, replication by replication."""

Purposes = dict[Use, Hashable]
"""A label for each use. Uses with the same label serve the same purpose."""


class Draw(NamedTuple):
    """One uniform that both models used."""

    replication: int
    number: int
    first: Use
    second: Use


def shared_draws(first: Log, second: Log) -> list[Draw]:
    """The draws that both logs hold, in order."""
    draws = []
    for replication, (first_run, second_run) in enumerate(zip(first, second, strict=True)):
        for number, (first_use, second_use) in enumerate(zip(first_run, second_run, strict=False)):
            if first_use and second_use:
                draws.append(Draw(replication, number, first_use, second_use))
    return draws


def _distinct_uses(log: Log) -> list[Use]:
    """Each use once, in order of its first appearance."""
    return [use for use in dict.fromkeys(chain(*log)) if use]


def _one_purpose_per_path(uses: list[Use]) -> Purposes:
    """Each path through the code is a purpose of its own."""
    return {use: use.path for use in uses}


def _alike_paths_joined(uses: list[Use]) -> Purposes:
    """Paths that ask for the same thing share a purpose, as when two events start a service.

    They do so if they draw from one distribution, or reach one line whose distribution says
    nothing: a bare uniform, or one that changes along a path, as when the mean follows the clock.
    """
    from scipy.cluster.hierarchy import DisjointSet  # slow to import, and seldom needed

    requests: dict[Hashable, set[Hashable]] = defaultdict(set)  # what each path asks for
    for use in uses:
        requests[use.path].add(use.distribution or use.line)
    changing_lines = {use.line for use in uses if len(requests[use.path]) > 1}
    for use in uses:
        if use.line in changing_lines:
            requests[use.path].add(use.line)

    groups = DisjointSet(requests)
    for path, other in combinations(requests, 2):
        if requests[path] & requests[other]:
            groups.merge(path, other)
    return {use: groups[use.path] for use in uses}


def _purposes_by(clue: str, purposes: Purposes) -> defaultdict[Hashable, set]:
    """The purposes that go with each value of a `clue`, which names an attribute of `Use`."""
    found = defaultdict(set)
    for use, purpose in purposes.items():
        value = getattr(use, clue)
        if value:
            found[value].add(purpose)
    return found


def _pairs_from_clues(first: Purposes, second: Purposes) -> list[tuple[Hashable, ...]]:
    """Pairs of purposes that some clue singles out, one in each model. The surest come first."""
    clues = ["line", "distribution"]
    first_families = {use.short_family for use in first}
    second_families = {use.short_family for use in second}
    # If each model has a family that the other lacks, any of the families may have been replaced.
    if first_families <= second_families or second_families <= first_families:
        clues.append("short_family")

    pairs = []
    for clue in clues:
        second_by_value = _purposes_by(clue, second)
        for value, in_first in _purposes_by(clue, first).items():
            in_second = second_by_value[value]
            if len(in_first) == len(in_second) == 1:
                pairs.append((*in_first, *in_second))
    return pairs


def _partners(candidates: list[tuple[Hashable, ...]]) -> dict[Hashable, Hashable]:
    """Accept each pair of purposes in turn, unless one of the two already has a partner."""
    partners: dict[Hashable, Hashable] = {}
    for in_first, in_second in candidates:
        if in_first not in partners and in_second not in partners.values():
            partners[in_first] = in_second
    return partners


def _strays(draws: list[Draw], first: Purposes, second: Purposes) -> list[Draw]:
    """The draws whose two purposes are not partners."""
    meetings = [(first[draw.first], second[draw.second]) for draw in draws]
    # With no clue left, two purposes are partners if they are the first to meet on a draw.
    partners = _partners([*_pairs_from_clues(first, second), *meetings])
    strays = []
    for draw, (in_first, in_second) in zip(draws, meetings, strict=True):
        if partners.get(in_first) != in_second:
            strays.append(draw)
    return strays


def mismatches(first_log: Log, second_log: Log) -> list[Draw]:
    """The draws that serve different purposes, however the models' code is read."""
    draws = shared_draws(first_log, second_log)
    first_uses = _distinct_uses(first_log)
    second_uses = _distinct_uses(second_log)
    for reading in (_one_purpose_per_path, _alike_paths_joined):
        strays = _strays(draws, reading(first_uses), reading(second_uses))
        if not strays:
            break
    return strays
