"""The site's one kind of fold, for code, checks, optional sections, answers and solutions.

It is the browser's own ``<details>``, so it works by keyboard, by screen reader and with no script.
"""

from collections.abc import Sequence
from html import escape
from typing import Any

from docutils import nodes
from myst_nb.sphinx_ import HideCodeCellNode
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx_exercise.nodes import solution_node

OPTIONAL = "<!-- the rest of this section is optional -->"
"""Stands in a page where an optional section's fold begins."""


def opening(kind: str, subject: str, name: str = "") -> str:
    """The HTML that opens a fold, labelled "Show <subject>" or, once open, "Hide <subject>"."""
    anchor = f' id="{escape(name)}"' if name else ""
    return (
        f'<details class="fold fold-{kind}"{anchor}><summary>'
        f'<span class="when-closed">Show</span><span class="when-open">Hide</span> '
        f"{escape(subject)}</summary>"
    )


def _folded(
    content: Sequence[nodes.Node], kind: str, subject: str, name: str = ""
) -> list[nodes.Node]:
    start = nodes.raw("", opening(kind, subject, name), format="html")
    end = nodes.raw("", "</details>", format="html")
    return [start, *content, end]


class MakeFolds(SphinxPostTransform):
    """Put our fold in place of each extension's own."""

    formats = ("html",)
    default_priority = 200  # just after MyST-NB has marked the code to hide

    def run(self, **_: Any) -> None:
        for code in list(self.document.findall(HideCodeCellNode)):
            code.parent.replace(code, _folded(code.children, "code", "the code"))

        for solution in list(self.document.findall(solution_node)):
            _title, *parts = solution.children
            content = [node for part in parts for node in part.children]
            fold = _folded(content, "solution", "the solution", solution["label"])
            solution.parent.replace(solution, fold)

        for box in list(self.document.findall(nodes.container)):
            if "answer" in box["classes"]:
                box.parent.replace(box, _folded(box.children, "answer", "the answer"))
            elif "finding" in box["classes"]:
                box.parent.replace(box, _folded(box.children, "finding", "what you should find"))

        for marker in list(self.document.findall(nodes.raw)):
            if marker.astext().strip() == OPTIONAL:
                section = marker.parent
                place = section.index(marker)
                section[place:] = _folded(section[place + 1 :], "optional", "this section")
