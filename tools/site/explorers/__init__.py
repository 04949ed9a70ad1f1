"""The ``{explorer}`` directive: data from vrlib in the page, and a script that draws it.

Each explorer is a module of this package, whose `data` function runs when the book is built.
The scripts are in book/_static/explorers, and share book/_static/explorers.js.
"""

import json
from html import escape
from importlib import import_module
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

SCRIPTS = {
    "intervals": "intervals.js",
    "common_streams": "curves.js",
    "one_stream": "one_stream.js",
    "coefficient": "curves.js",
    "workers": "workers.js",
    "tilt": "tilt.js",
    "traffic": "curves.js",
}
"""Every explorer, and the script that draws it."""


class Explorer(SphinxDirective):
    """``{explorer} name`` shows the data of the module with that name."""

    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        name = self.arguments[0]
        if name not in SCRIPTS:
            raise self.error(f"there is no explorer {name!r}; choose from {', '.join(SCRIPTS)}")
        module = import_module(f"{__name__}.{name}")
        self.env.note_dependency(str(module.__file__))
        data = json.dumps(module.data(), separators=(",", ":"), allow_nan=False)
        # Inside single quotes, JSON's many double quotes need no escaping.
        quoted = escape(data, quote=False).replace("'", "&#39;")
        html = (
            f"<div class='explorer' data-name='{name}' data-explorer='{quoted}'>"
            "<noscript>This explorer needs JavaScript.</noscript></div>"
        )
        widget = nodes.raw("", html, format="html", explorer=name)
        notice = nodes.paragraph("", "", nodes.emphasis(text="This explorer is on the website."))
        return [widget, addnodes.only("", notice, expr="latex")]


def _add_files(
    app: Sphinx, page: str, template: str, context: dict[str, Any], tree: nodes.document | None
) -> None:
    if tree is None:
        return
    scripts = {SCRIPTS[node["explorer"]] for node in tree.findall(nodes.raw) if "explorer" in node}
    if not scripts:
        return
    app.add_css_file("explorers.css", priority=900)
    app.add_js_file("explorers.js", loading_method="defer")
    for script in sorted(scripts):
        app.add_js_file(f"explorers/{script}", loading_method="defer")


def setup(app: Sphinx) -> None:
    """Register the directive, and give its styles and scripts to just the pages that use it."""
    app.add_directive("explorer", Explorer)
    app.connect("html-page-context", _add_files)
