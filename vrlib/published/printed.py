"""A figure as a source prints it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal


@dataclass(frozen=True)
class Printed:
    """One printed number. It is kept as text, because its last digit says how it was rounded.

    With an empty `source` it can still be checked, but is not listed among the printed figures.
    """

    source: str
    quantity: str
    text: str

    @property
    def value(self) -> float:
        """The number itself."""
        return float(self.text)

    @property
    def rounding(self) -> float:
        """Half of the last printed digit."""
        last_place = int(Decimal(self.text).as_tuple().exponent)
        return 0.5 * 10.0**last_place

    def __str__(self) -> str:
        return self.text


def printed_table(
    source: str, columns: Sequence[str], rows: Mapping[str, str]
) -> dict[tuple[str, str], Printed]:
    """A table keyed by (row, column). Each row is its figures, separated by spaces."""
    return {
        (row, column): Printed(source, f"{row}, {column}", text)
        for row, texts in rows.items()
        for column, text in zip(columns, texts.split(), strict=True)
    }
