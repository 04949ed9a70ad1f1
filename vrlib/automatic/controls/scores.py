"""Functions of one draw that have mean zero, whatever the model does with the draw."""

from functools import cache

import numpy as np

from vrlib.arguments import Floats

SCORES = 4

# The coefficients of 1, x, ..., x⁴ in the Legendre polynomials, scaled to have variance 1.
_LEGENDRE = np.sqrt([[3], [5], [7], [9]]) * [
    [0, 1, 0, 0, 0],
    [-0.5, 0, 1.5, 0, 0],
    [0, -1.5, 0, 2.5, 0],
    [0.375, 0, -3.75, 0, 4.375],
]


def _of_uniform(u: Floats) -> Floats:
    exponential = -np.log1p(-u)
    mirrored = -np.log(u)
    return np.array([exponential - 1, u - 0.5, exponential**2 - 2, mirrored - 1])


@cache
def _decorrelation() -> Floats:
    grid = (np.arange(2**14) + 0.5) / 2**14
    return np.linalg.inv(np.linalg.cholesky(np.cov(_of_uniform(grid))))


def _of_decision(low: Floats, high: Floats) -> Floats:
    """The first four Legendre polynomials in U, averaged over the uniforms with this outcome.

    For a yes or no with chance p, the first is a multiple of the outcome less p. Together they
    can make up any function of a choice among five outcomes or fewer, less its mean.
    """
    a = 2 * low - 1
    b = 2 * high - 1
    # The averages of x, x², x³ and x⁴ from a to b, in forms that do not divide by b - a.
    x1 = (a + b) / 2
    x2 = (a * a + a * b + b * b) / 3
    x3 = x1 * (a * a + b * b) / 2
    x4 = (a**4 + b**4) / 5 + 0.6 * (a * b) * x2
    return _LEGENDRE @ [np.ones(len(a)), x1, x2, x3, x4]


def scores(low: Floats, high: Floats) -> Floats:
    r"""A row for each of four scores, and a column for each draw.

    For an ordinary draw, `low` and `high` are both its uniform U. The scores are then
    :math:`T - 1`, :math:`U - 1/2`, :math:`T^2 - 2` and :math:`-\ln U - 1`, where
    :math:`T = -\ln(1 - U)`, mixed so as to be uncorrelated with variance 1. For a decision, they
    bound the uniforms that give its outcome, and the scores depend on the outcome alone.
    """
    decided = low < high
    # The low end of a decision may be 0, which has no logarithm.
    u = np.where(decided, 0.5, low)
    found = np.einsum("ij,jk->ik", _decorrelation(), _of_uniform(u))
    found[:, decided] = _of_decision(low[decided], high[decided])
    return found
