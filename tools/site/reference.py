"""The library's reference: the names as typed, whole examples, and links back from the source."""

import re
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

_IMPORTS = {
    "np": "import numpy as np",
    "stats": "from scipy import stats",
    "vr": "import vrlib as vr",
}
_LINK_BACK = re.compile(r'(class="viewcode-back" href=")([^"#]*)#([\w.]+)"')


def use_short_names(app: Sphinx, tree: nodes.document) -> None:
    """Show ``vrlib.mean`` as ``vr.mean``."""
    for prefix in tree.findall(addnodes.desc_addname):
        if prefix.astext() == "vrlib.":
            prefix[:] = [nodes.Text("vr.")]


def add_imports_to_examples(app: Sphinx, tree: nodes.document) -> None:
    """Begin each example with the imports that its tests are given, so that it runs when copied."""
    for example in tree.findall(nodes.doctest_block):
        code = example.astext()
        needed = [line for name, line in _IMPORTS.items() if re.search(rf"\b{name}\.", code)]
        example.rawsource = "".join(f">>> {line}\n" for line in needed) + code
        example[:] = [nodes.Text(example.rawsource)]


def mend_links_from_source(
    app: Sphinx, page: str, template: str, context: dict[str, Any], _: Any
) -> None:
    """Point each [docs] link at its entry.

    Sphinx supposes that all of a file's objects are documented under one module's name. Ours are
    not: one may be ``vrlib.importance`` and its neighbour ``vrlib.estimators.importance.X``.
    """
    if not page.startswith("_modules/"):
        return
    entries = app.env.domaindata["py"]["objects"]
    module = page.removeprefix("_modules/").replace("/", ".")

    def mended(link: re.Match[str]) -> str:
        parts = link[3].split(".")
        # An entry is also recorded under the name of the module that defines it.
        for start in range(len(parts)):
            entry = entries.get(".".join([module, *parts[start:]]))
            if entry:
                return f'{link[1]}{context["pathto"](entry.docname)}#{entry.node_id}"'
        return link[0]

    context["body"] = _LINK_BACK.sub(mended, context["body"])
