"""How a list of checks is shown: as text, as HTML, and as data for the book's summary page."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from html import escape
from typing import Any

METADATA_KEY = "vrlib_checks"
FORMAT = 1
HEADINGS = ("quantity", "compared with", "computed", "tolerance or band", "verdict")
NOT_APPLICABLE = "does not apply"
NOT_COMPARABLE = "not comparable"
WIDE = " (wide)"
"""Ends the text of a band that would also admit the printed figure doubled, or halved."""


def _counted(count: int, one: str, several: str) -> str:
    return f"1 {one}" if count == 1 else f"{count} {several}"


def _listed(names: list[str]) -> str:
    """One or two names in full, or else the first and a count of the rest."""
    if len(names) < 3:
        return "; ".join(names)
    first, *others = names
    return f"{first}, and {len(others)} more rows"


def _html_row(cells: tuple[str, ...]) -> str:
    inside = "".join(f"<td>{escape(cell)}</td>" for cell in cells)
    return f"<tr>{inside}</tr>"


@dataclass(frozen=True)
class Row:
    """One comparison, as text for reading, with the computed `value` as a number too.

    `source` is empty unless the reference is a printed figure.
    """

    quantity: str
    reference: str
    computed: str
    tolerance: str
    verdict: str
    passed: bool
    source: str = ""
    reason: str = ""
    value: float | None = None
    stderr: float | None = None

    @property
    def cells(self) -> tuple[str, ...]:
        """The entries under `HEADINGS`."""
        return self.quantity, self.reference, self.computed, self.tolerance, self.verdict


def _filled_fields(row: Row) -> dict[str, Any]:
    """What a notebook stores of a row. Leaving out the empty fields keeps the file small."""
    return {name: value for name, value in asdict(row).items() if value not in ("", None)}


@dataclass(frozen=True, repr=False)
class Report:
    """A titled table of checks, followed by the reasons for any disagreement."""

    title: str
    rows: tuple[Row, ...]

    def summary(self) -> str:
        """The one line that stands for the table. Rows that could not fail are counted apart."""
        verdicts = [row.verdict for row in self.rows]
        skipped = verdicts.count(NOT_APPLICABLE)
        shown = verdicts.count(NOT_COMPARABLE)
        checked = len(verdicts) - skipped - shown
        parts = []
        if checked:
            parts.append(_counted(checked, "check passes", "checks pass"))
        if shown:
            parts.append(_counted(shown, "printed figure", "printed figures") + " not comparable")
        if skipped:
            parts.append(_counted(skipped, "check does", "checks do") + " not apply")
        return "; ".join(parts)

    def notes(self) -> list[str]:
        """Each reason once, with the quantities it explains."""
        explained: dict[str, list[str]] = {}
        for row in self.rows:
            if row.reason:
                explained.setdefault(row.reason, []).append(row.quantity)
        notes = [f"{_listed(names)}: {reason}" for reason, names in explained.items()]
        if any(row.tolerance.endswith(WIDE) for row in self.rows):
            notes.append(
                "A wide band would also admit the printed figure doubled or halved, so lying "
                "inside it is weak evidence."
            )
        return notes

    def _lines(self) -> list[tuple[str, ...]]:
        """The headings and the rows, without any column that is empty throughout."""
        cells = [row.cells for row in self.rows]
        columns = zip(HEADINGS, *cells, strict=True)
        filled = [column for column in columns if any(column[1:])]
        return list(zip(*filled, strict=True))

    def __repr__(self) -> str:
        lines = self._lines()
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        table = ["  ".join(map(str.ljust, line, widths)).rstrip() for line in lines]
        return "\n".join([self.title, *table, *self.notes()])

    def _repr_html_(self) -> tuple[str, dict[str, Any]]:
        headings, *lines = self._lines()
        head = "".join(f'<th scope="col">{heading}</th>' for heading in headings)
        body = "\n".join(_html_row(line) for line in lines)
        notes = "".join(f'<p class="check-note">{escape(note)}</p>' for note in self.notes())
        html = (
            f'<details class="checks"><summary>{self.summary()}</summary>\n'
            f'<div class="tex2jax_ignore mathjax_ignore"><table class="checks">'
            f"<caption>{escape(self.title)}</caption>\n<thead><tr>{head}</tr></thead>\n"
            f"<tbody>\n{body}\n</tbody></table>{notes}</div></details>"
        )
        rows = [_filled_fields(row) for row in self.rows]
        return html, {METADATA_KEY: {"format": FORMAT, "title": self.title, "rows": rows}}


def output_metadata(notebook: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """The metadata of each output in an executed notebook."""
    for cell in notebook["cells"]:
        for output in cell.get("outputs", []):
            yield output.get("metadata", {})


def stored_reports(notebook: Mapping[str, Any]) -> Iterator[Report]:
    """The tables of checks in an executed notebook, which carry their rows as metadata."""
    for metadata in output_metadata(notebook):
        stored = metadata.get("text/html", {}).get(METADATA_KEY)
        if not stored:
            continue
        if stored["format"] > FORMAT:
            raise ValueError("this notebook was run by a later vrlib; upgrade to read it")
        # An empty reference was not stored, and that field has no default.
        rows = tuple(Row(**{"reference": "", **fields}) for fields in stored["rows"])
        yield Report(stored["title"], rows)
