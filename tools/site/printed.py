"""The page "The printed tables, checked", gathered from the lessons that this build has run."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective
from sphinx.util.nodes import make_refnode

from tools.lessons.notebooks import printed_rows, read
from tools.site.tables import Cell, table
from vrlib.published.report import WIDE, Row

_HEADINGS = ["quantity", "printed", "ours", "tolerance or band", "verdict"]


class _Slot(nodes.General, nodes.Element):
    """Holds the place until every lesson has been executed."""


class PrintedChecks(SphinxDirective):
    """``{printed-checks} tally``, ``disagreements`` or ``tables``."""

    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        self.env.note_reread()
        return [_Slot(part=self.arguments[0])]


def _reading_order(app: Sphinx, page: str) -> Iterator[str]:
    yield page
    for child in app.env.toctree_includes.get(page, []):
        yield from _reading_order(app, child)


def _rows_by_lesson(app: Sphinx) -> dict[str, list[Row]]:
    executed = Path(app.env.mystnb_config.output_folder)  # type: ignore[attr-defined]
    lessons = [p for p in _reading_order(app, app.config.root_doc) if p.startswith("notebooks/")]
    return {lesson: printed_rows(read(executed / f"{lesson}.ipynb")) for lesson in lessons}


def _groups(app: Sphinx, page: str) -> Iterator[tuple[nodes.paragraph, list[Row]]]:
    """The rows of each source table, under a heading that links to their lesson."""
    for lesson, rows in _rows_by_lesson(app).items():
        for source in dict.fromkeys(row.source for row in rows):
            title = nodes.Text(app.env.titles[lesson].astext())
            link = make_refnode(app.builder, page, lesson, None, title)
            heading = nodes.paragraph("", "", nodes.strong(text=source), nodes.Text(" · "), link)
            yield heading, [row for row in rows if row.source == source]


def _table(rows: list[Row]) -> nodes.table:
    grid = table([_HEADINGS], [row.cells for row in rows])
    grid["classes"].append("printed-checks")
    return grid


def _kind(row: Row) -> str:
    weak = row.verdict == "inside the band" and row.tolerance.endswith(WIDE)
    return "inside a wide band, which is weak evidence" if weak else row.verdict


def _tally(app: Sphinx, page: str) -> Iterator[nodes.Node]:
    counts = Counter(_kind(row) for _, rows in _groups(app, page) for row in rows)
    body: list[list[Cell]] = [[verdict, str(count)] for verdict, count in counts.most_common()]
    yield table([["verdict", "comparisons"]], [*body, ["in all", str(counts.total())]])


def _disagreements(app: Sphinx, page: str) -> Iterator[nodes.Node]:
    for heading, rows in _groups(app, page):
        if reasons := dict.fromkeys(row.reason for row in rows if row.reason):
            yield heading
        for reason in reasons:
            yield _table([row for row in rows if row.reason == reason])
            capitalized = reason[0].upper() + reason[1:]
            yield nodes.paragraph(text=capitalized.removesuffix(".") + ".")


def _tables(app: Sphinx, page: str) -> Iterator[nodes.Node]:
    for heading, rows in _groups(app, page):
        yield from (heading, _table(rows))


def fill_slots(app: Sphinx, tree: nodes.document, page: str) -> None:
    """Replace each slot with its part of the page."""
    parts = {"tally": _tally, "disagreements": _disagreements, "tables": _tables}
    for slot in list(tree.findall(_Slot)):
        slot.replace_self(list(parts[slot["part"]](app, page)))
