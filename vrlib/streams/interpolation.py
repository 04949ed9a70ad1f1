"""A quick stand-in for a quantile function that is smooth but slow to compute.

As a function of the log-odds t = ln(U / (1 - U)), such a quantile bends gently even in the tails.
So the t axis is cut into short pieces, and on each a polynomial of degree 5 is put through six
exact values. A piece is fitted when a draw first lands on it. One draw then costs six exact values
at most, and a variate depends on its uniform alone, whatever else has been drawn.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from vrlib.arguments import Floats

_PIECES_PER_UNIT = 16
# The pieces cover |t| < 12, which is all but one draw in 80,000. The rest are computed exactly.
_REACH = 12 * _PIECES_PER_UNIT
# Where on a piece the exact values are taken. Chebyshev's points keep the error even along it.
_NODES = (1 + np.polynomial.chebyshev.chebpts1(6)) / 2
_VALUES_TO_COEFFICIENTS = np.linalg.inv(np.vander(_NODES))


class Interpolated:
    """Agrees with the quantile function `exact` to about 11 significant digits."""

    def __init__(self, exact: Callable[[Any], Any]) -> None:
        self._exact = exact
        # A column for each piece, highest power first. Negative pieces count from the end.
        self._table = np.full((len(_NODES), 2 * _REACH), np.nan)
        # The same as plain floats, on which single draws are several times quicker.
        self._fitted: dict[int, list[float]] = {}

    def at(self, u: float | Floats) -> Any:
        """The quantile at one uniform, or at each of an array of them."""
        if not isinstance(u, float):
            return self._at_each(u)
        place = _PIECES_PER_UNIT * float(np.log(u / (1 - u)))
        if abs(place) >= _REACH:
            return float(self._exact(u))
        piece = math.floor(place)
        along = place - piece
        a, b, c, d, e, f = self._fitted.get(piece) or self._fit(piece)
        # Horner's rule, written out because a loop would be slower.
        quadratic = (a * along + b) * along + c
        quartic = (quadratic * along + d) * along + e
        return quartic * along + f

    def _at_each(self, u: Floats) -> Floats:
        """The quantiles at an array of uniforms, by the same arithmetic as for one."""
        place = _PIECES_PER_UNIT * np.log(u / (1 - u))
        tails = np.abs(place) >= _REACH
        place[tails] = 0
        pieces = np.floor(place).astype(np.intp)
        along = np.subtract(place, pieces, out=place)
        leading = self._table[0]
        is_unfitted = np.isnan(leading)
        for piece in np.unique(pieces[is_unfitted[pieces]]).tolist():
            self._fit(piece)
        variates = leading[pieces]
        for coefficients in self._table[1:]:
            variates *= along
            variates += coefficients[pieces]
        variates[tails] = self._exact(u[tails])
        return variates

    def _fit(self, piece: int) -> list[float]:
        """Work out the coefficients of one piece, and remember them."""
        log_odds = (piece + _NODES) / _PIECES_PER_UNIT
        values = self._exact(special.expit(log_odds))
        # Fitting the rise above the first value keeps the rounding errors small.
        first = values[0]
        coefficients = (_VALUES_TO_COEFFICIENTS * (values - first)).sum(axis=1)
        coefficients[-1] += first
        self._table[:, piece] = coefficients
        as_floats = coefficients.tolist()
        self._fitted[piece] = as_floats
        return as_floats
