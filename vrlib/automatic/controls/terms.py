"""Which controls to try, out of the endless products of a score and polynomials: simplest first."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from vrlib.arguments import Floats
from vrlib.automatic.controls.scores import SCORES


@dataclass(frozen=True, order=True)
class Term:
    """One control: a score, the degree of each variable in the weight, and a stream.

    Its `complexity` says how soon it is tried, and is no part of what it is.
    """

    score: int
    degrees: tuple[int, ...]
    source: int
    complexity: float = field(compare=False)


def simplest(count: int, limits: np.ndarray, scores: list[int], costs: Floats) -> list[Term]:
    """The `count` least complex terms.

    Parameters
    ----------
    limits, scores
        For each stream, the highest degree of each variable, and the number of scores.
    costs
        What one more degree in each variable adds to the complexity. The next score adds 1.
    """
    unweighted = (0,) * len(costs)
    waiting: list[tuple[float, Term]] = []
    for source, own_scores in enumerate(scores):
        for score in range(own_scores):
            heapq.heappush(waiting, (score, Term(score, unweighted, source, score)))
    seen = set()
    terms: list[Term] = []
    while waiting and len(terms) < count:
        _, term = heapq.heappop(waiting)
        terms.append(term)
        for variable in np.flatnonzero(term.degrees < limits[term.source]):
            degrees = list(term.degrees)
            degrees[variable] += 1
            # Rounding lets two equal sums of costs tie, in whichever order they were added.
            complexity = round(float(term.complexity + costs[variable]), 6)
            richer = replace(term, degrees=tuple(degrees), complexity=complexity)
            if richer not in seen:
                seen.add(richer)
                heapq.heappush(waiting, (complexity, richer))
    return terms


def traits(terms: Sequence[Term], streams: int) -> tuple[Floats, Floats]:
    """A row that describes each term, and a guess at how each trait scales its worth."""
    source = np.eye(streams)[[term.source for term in terms]]
    score = np.eye(SCORES)[[term.score for term in terms]]
    degrees = np.array([term.degrees for term in terms])
    rows = np.hstack([source, score, degrees, np.sign(degrees)])
    # Each later score, and each degree, is guessed to divide a term's worth by e.
    variables = degrees.shape[1]
    guess = np.hstack(
        [np.zeros(streams), -np.arange(SCORES), -np.ones(variables), np.zeros(variables)]
    )
    return rows, guess.astype(float)
