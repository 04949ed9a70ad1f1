"""A lesson's own list of the works that it cites, for readers of the bare notebook."""

import re

import pybtex.database
from nbformat import NotebookNode
from pybtex.style.formatting.plain import Style

from tools.lessons.notebooks import ROOT, prose_of

CITATION = re.compile(r'\[([^\[\]]+)\]\(#References\s+"([\w-]+)"\)')
"""A citation is a link to the list, whose title is the key: [Law](#References "law")."""


def reference_list(notebook: NotebookNode) -> str:
    """The Markdown of the closing cell, from the book's bibliography; empty if nothing is cited."""
    keys = {key for _, key in CITATION.findall(prose_of(notebook))}
    if not keys:
        return ""
    works = pybtex.database.parse_file(ROOT / "book" / "references.bib", encoding="utf-8").entries
    if unknown := sorted(keys - set(works)):
        raise ValueError(f"book/references.bib has no entry for {', '.join(unknown)}")
    entries = Style().format_entries([works[key] for key in sorted(keys)])
    lines = [f"- {entry.text.render_as('text')}" for entry in entries]
    return "\n".join(["## References", "", *lines])
