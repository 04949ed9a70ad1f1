"""Hold computed numbers against printed and known ones, and raise if they disagree."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from vrlib.arguments import Floats
from vrlib.estimators.data import observations
from vrlib.estimators.estimate import Estimate, t_multiplier, to_error
from vrlib.published.printed import Printed
from vrlib.published.report import NOT_APPLICABLE, NOT_COMPARABLE, WIDE, Report, Row
from vrlib.streams import Streams

STANDARD_ERRORS = 4.5
"""How far an estimate may stray. A sound normal one goes further about 7 times in a million."""

BAND = 0.999
_ORDINARY = 0.95  # a figure inside this middle share of the repeats is not unusual
_LEAST_REPEATS = 1000  # with fewer, the ends of the band would lie beyond all of them
_FLOAT_ERROR = 1e-12  # what arithmetic in floats may leave behind
_LAST_DIGITS = "the printed figure is off in its last digits, by no more than the tolerance shown"


class CheckError(AssertionError):
    """A computed number disagrees with what it was checked against."""


def redraw(runs: ArrayLike, size: int, *, seed: int, repeats: int = 10_000) -> NDArray[Any]:
    """Imitate `repeats` experiments of `size` replications, by drawing rows of a long run.

    Rows are drawn with replacement, and the result has shape ``(repeats, size, ...)``.
    """
    pool = np.asarray(runs)
    u = Streams(seed, repeats)["redraw"].uniform(size)
    rows = (u * len(pool)).astype(np.intp)
    return pool.take(rows, axis=0)


def _number(value: float) -> str:
    if 1e6 <= abs(value) < 1e10:
        return f"{value:,.0f}"
    return f"{value:.6g}" if abs(value) > _FLOAT_ERROR else "0"


def _within(tolerance: float) -> str:
    if 1e-6 <= tolerance < 1e-4:
        return f"within {tolerance:.7f}".rstrip("0")
    return f"within {tolerance:g}"


def _shown(value: float | Estimate) -> str:
    if isinstance(value, Estimate):
        return to_error(value.value, value.half_width)
    return _number(value)


def _rough(value: float | Estimate) -> str:
    """A simulated number that came with no standard error gets three digits."""
    if isinstance(value, Estimate):
        return _shown(value)
    if abs(value) < _FLOAT_ERROR or not math.isfinite(value):
        return _number(value)
    leading_place = math.floor(math.log10(abs(value)))
    return to_error(value, 10.0 ** (leading_place - 1))


def _stored(number: float) -> float | None:
    """A number as a notebook keeps it: to eight digits, or None if JSON cannot hold it."""
    return float(f"{number:.8g}") if math.isfinite(number) else None


def _middle(values: Floats, share: float, printed: Printed) -> tuple[float, float, bool]:
    """The ends of the middle `share` of the values, and whether the figure lies between them."""
    low, high = np.quantile(values, [(1 - share) / 2, (1 + share) / 2])
    inside = low - printed.rounding <= printed.value <= high + printed.rounding
    return low, high, inside


class Checks:
    """A table of comparisons. Add rows, then call `verify`, which raises if any has failed.

    In a notebook the table shows as one line, such as "12 checks pass", that unfolds.

    Parameters
    ----------
    title
        The table's caption.
    applies
        Whether the parameters are those of the printed case. If not, the rows that involve a
        printed figure, and the claims, say that they do not apply. The rest are still checked.

    Examples
    --------
    >>> from vrlib.published import Checks, Printed
    >>> checks = Checks("A fair die")
    >>> checks.exact(Printed("a textbook", "variance", "2.92"), 35 / 12)
    >>> checks.verify().rows[0].verdict
    'agrees'
    """

    def __init__(self, title: str, *, applies: bool = True) -> None:
        self._title = title
        self._applies = applies
        self._rows: list[Row] = []

    def exact(self, printed: Printed, computed: float, tolerance: float | None = None) -> None:
        """An exact value against a printed one, which agrees if it is correctly rounded.

        A wider `tolerance` lets a figure that is slightly off pass, with the verdict "differs".
        """
        limit = printed.rounding if tolerance is None else tolerance
        # The slight shrinking lets a value that is exactly half-way be rounded in either direction.
        gap = abs(computed - printed.value) / (1 + 1e-9)
        passed = gap <= limit
        if gap <= printed.rounding:
            self._add(printed, computed, _within(min(limit, printed.rounding)), "agrees", passed)
        else:
            self._add(printed, computed, _within(limit), "differs", passed, reason=_LAST_DIGITS)

    def exceeds(self, printed: Printed, computed: float) -> None:
        """An exact value against a figure printed as "over ...", to within its last digit."""
        top = printed.value + 2 * printed.rounding
        bounds = f"{printed.value:g} to {top:g}"
        self._add(printed, computed, bounds, "agrees", printed.value < computed < top)

    def differs(self, printed: Printed, computed: float, reason: str) -> None:
        """A printed value that we hold to be off. The check fails if it agrees after all."""
        apart = abs(computed - printed.value) > printed.rounding
        tolerance = _within(printed.rounding)
        self._add(printed, computed, tolerance, "differs", apart, reason=reason)

    def band(
        self, printed: Printed, repeats: ArrayLike, computed: float | Estimate, *, unusual: str = ""
    ) -> None:
        """A printed estimate against the band that holds 99.9% of repeats of its experiment.

        `repeats` holds the statistic from each repeat, and `computed` is its long-run value. If
        the printed figure is known to lie near or beyond the edge, say why in `unusual`. The
        check then fails if the figure is an ordinary one, inside the middle 95%.

        A band is marked as wide if it would also admit the figure doubled, or halved. To lie
        inside such a band is little evidence that two models are the same.
        """
        values = observations("repeats", repeats, least=_LEAST_REPEATS)
        low, high, passed = _middle(values, BAND, printed)
        verdict = "inside the band"
        if unusual:
            verdict = "near the edge" if passed else "outside the band"
            _, _, is_ordinary = _middle(values, _ORDINARY, printed)
            passed = not is_ordinary
        # Show enough digits to tell the ends apart, and to set them beside the printed figure.
        step = min(high - low, 100 * printed.rounding) / 3
        band = f"{to_error(low, step)} to {to_error(high, step)}"
        if low <= 2 * printed.value <= high or low <= printed.value / 2 <= high:
            band += WIDE
        self._add(printed, computed, band, verdict, passed, show=_rough, reason=unusual)

    def beside(self, printed: Printed, computed: float | Estimate, reason: str) -> None:
        """Show a printed figure that cannot be checked, as when the source withholds its model."""
        self._add(printed, computed, "none", NOT_COMPARABLE, True, show=_rough, reason=reason)

    def estimate(
        self, quantity: str, estimate: Estimate, reference: float | Estimate | Printed
    ) -> None:
        """Our estimate against a known value, within 4.5 standard errors (more, for a small df).

        The reference may be an independent `Estimate`, or a printed figure that is not itself
        an estimate.
        """
        stderr = estimate.stderr
        df = estimate.df
        slack = 0.0
        if isinstance(reference, Estimate):
            target = reference.value
            stderr = math.hypot(stderr, reference.stderr)
            df = min(df, reference.df)
        elif isinstance(reference, Printed):
            target = reference.value
            slack = reference.rounding
        else:
            target = reference
        level = 1 - 2 * special.ndtr(-STANDARD_ERRORS)
        limit = t_multiplier(df, level) * stderr + slack + _FLOAT_ERROR * abs(target)
        close = abs(estimate.value - target) <= limit
        tolerance = f"within {to_error(limit, limit)}"
        if isinstance(reference, Printed):
            labelled = Printed(reference.source, quantity, reference.text)
            self._add(labelled, estimate, tolerance, "agrees", close)
        else:
            known = _shown(reference)
            if isinstance(reference, Estimate):
                known += " (simulated)"
            self._add(quantity, estimate, tolerance, "agrees", close, known=known)

    def equal(self, quantity: str, computed: float, known: float, tolerance: float = 1e-9) -> None:
        """Two routes to one exact value, within an absolute tolerance."""
        close = abs(computed - known) <= tolerance
        self._add(quantity, computed, _within(tolerance), "agrees", close, known=_number(known))

    def claim(
        self,
        statement: str,
        computed: float | Estimate,
        *,
        above: float = -math.inf,
        below: float = math.inf,
    ) -> None:
        """A statement in the lesson's prose, which holds if `computed` lies within the bounds."""
        sides = {"above": above, "below": below}
        bounds = [f"{side} {bound:,.5g}" for side, bound in sides.items() if math.isfinite(bound)]
        if not bounds:
            raise ValueError("a claim needs a finite bound, above= or below=, or it cannot fail")
        value = computed.value if isinstance(computed, Estimate) else computed
        if self._applies:
            verdict = "holds"
            passed = above < value < below
        else:
            verdict = NOT_APPLICABLE
            passed = True
        self._add(statement, computed, " and ".join(bounds), verdict, passed, show=_rough)

    def verify(self) -> Report:
        """Return the table, or raise `CheckError` with it if any row has failed."""
        if not self._rows:
            raise CheckError(f"{self._title}: nothing was checked")
        title = self._title
        if any(row.verdict == NOT_APPLICABLE for row in self._rows):
            title += " (the parameters have left the printed case, so some rows do not apply)"
        report = Report(title, tuple(self._rows))
        failed = [row.quantity for row in self._rows if not row.passed]
        if failed:
            raise CheckError(f"failed: {'; '.join(failed)}\n\n{report!r}")
        return report

    def _add(
        self,
        subject: str | Printed,
        computed: float | Estimate,
        limit: str,
        verdict: str,
        passed: bool,
        *,
        show: Callable[[Any], str] = _shown,
        known: str = "",
        reason: str = "",
    ) -> None:
        """Add a row about a printed figure, or about a named quantity whose value is `known`."""
        quantity = str(subject)
        source = ""
        if isinstance(subject, Printed):
            quantity = subject.quantity
            known = subject.text
            source = subject.source
            if not self._applies:
                limit = "none"
                verdict = NOT_APPLICABLE
                passed = True
                reason = ""
        if isinstance(computed, Estimate):
            value = _stored(computed.value)
            stderr = _stored(computed.stderr)
        else:
            value = _stored(computed)
            stderr = None
        row = Row(
            quantity=quantity,
            reference=known,
            computed=show(computed),
            tolerance=limit,
            verdict=verdict if passed else "FAILS",
            passed=bool(passed),
            source=source,
            reason=reason,
            value=value,
            stderr=stderr,
        )
        self._rows.append(row)
