"""Build document tables, which every output format can typeset."""

from collections.abc import Sequence
from typing import TypeAlias

from docutils import nodes

Cell: TypeAlias = str | nodes.Node


def _row(cells: Sequence[Cell]) -> nodes.row:
    # Text nodes are escaped by each writer, so whatever a cell says stays text.
    contents = (nodes.Text(cell) if isinstance(cell, str) else cell for cell in cells)
    entries = ([nodes.paragraph("", "", each)] if each.astext() else [] for each in contents)
    return nodes.row("", *(nodes.entry("", *entry) for entry in entries))


def _length(cell: Cell) -> int:
    return len(cell if isinstance(cell, str) else cell.astext())


def table(head: Sequence[Sequence[Cell]], body: Sequence[Sequence[Cell]]) -> nodes.table:
    """A table whose columns are as wide as their contents call for."""
    columns = zip(*head, *body, strict=True)
    widths = [min(max(map(_length, column)), 40) + 7 for column in columns]
    group = nodes.tgroup("", *(nodes.colspec(colwidth=w) for w in widths), cols=len(widths))
    if head:
        group += nodes.thead("", *map(_row, head))
    group += nodes.tbody("", *map(_row, body))
    return nodes.table("", group, classes=["colwidths-given"] if sum(widths) > 100 else [])
