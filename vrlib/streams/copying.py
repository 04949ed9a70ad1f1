"""How a stream is copied, so that no draw is ever used twice."""

from typing import Any, NoReturn, Self


class OneSequence:
    """A source of draws that is its own copy.

    A true copy would replay the draws of its original, and two parts of a model that were meant
    to be independent would move together. Ciw, for one, deep-copies its distributions.
    """

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self


class OneRunOnly(OneSequence):
    """A source of draws for one replication, which cannot be carried out of its process."""

    def __reduce__(self) -> NoReturn:
        raise TypeError("a run's stream cannot be pickled, as the copy would repeat its draws")
