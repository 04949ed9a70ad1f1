"""The ``{explorer}`` directive: data from vrlib in the page, and a script that draws it."""

import json
from html import escape

from docutils import nodes
from sphinx import addnodes
from sphinx.util.docutils import SphinxDirective


class Explorer(SphinxDirective):
    """``{explorer} name`` shows what the function of that name in `explorer_data` returns."""

    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        from tools.site import explorer_data

        name = self.arguments[0]
        data = escape(json.dumps(getattr(explorer_data, name)(), separators=(",", ":")))
        html = (
            f'<div class="explorer" id="explore-{escape(name)}" data-explorer="{data}">'
            "<noscript>This explorer needs JavaScript.</noscript></div>"
        )
        notice = nodes.paragraph("", "", nodes.emphasis(text="This explorer is on the website."))
        return [nodes.raw("", html, format="html"), addnodes.only("", notice, expr="latex")]
