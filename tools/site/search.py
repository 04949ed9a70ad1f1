"""Index the site with Pagefind, which finds numbers as well as words. search.js is the box."""

import re
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from bs4 import BeautifulSoup, Tag
from sphinx.application import Sphinx

_NOT_WORTH_FINDING = (
    "summary, .headerlink, .viewcode-link, .how-to-run, .run-parameters, .toctree-wrapper, "
    ".explorer, .fold-answer, .fold-checks, .fold-code, script"
)
_TEX_MARKUP = re.compile(
    r"\\(?:begin|end)\{\w+\}|\\(?:math\w+|text|q?quad|left|right|[Bb]ig+[lr]?)|\\\W|[{}&]"
)
_AFTER_A_NAME = re.compile(r"(?<=\w) ?\(.*", re.DOTALL)  # its arguments, or its abbreviation


def turn_off_sphinx_search(app: Sphinx) -> None:
    """Sphinx's own index holds no numbers, and a site needs only one search."""
    app.builder.search = False  # type: ignore[attr-defined]


def _add_heading(soup: BeautifulSoup, place: Tag, text: str) -> None:
    heading = soup.new_tag("h4", id=str(place.attrs.pop("id")))
    heading.string = text
    place.insert(0, heading)


def _for_index(html: str, shelf: str) -> str:
    """A page's article alone. Pagefind links a match to the last heading with an id before it."""
    soup = BeautifulSoup(html[html.index("<article") : html.rindex("</article>")], "html.parser")
    for tag in soup.select(_NOT_WORTH_FINDING):
        tag.extract()
    for formula in soup.select(".math"):
        formula.string = _TEX_MARKUP.sub("", formula.get_text()).replace("\\", " ")
    for heading in soup.select("section > :is(h2, h3, h4)"):
        assert heading.parent
        heading["id"] = heading.parent.attrs.pop("id")
    for term in soup.select("dt[id]"):
        name = _AFTER_A_NAME.sub("", term.get_text()).strip()
        term.clear()
        _add_heading(soup, term, name)
        term["data-pagefind-weight"] = "10"  # the most: a name's own entry outranks its uses
    for solution in soup.select(".fold-solution"):
        _add_heading(soup, solution, "Solution")
    return f'<html lang="en"><body data-pagefind-filter="shelf:{shelf}">{soup}</body></html>'


def write_index(app: Sphinx, error: Exception | None) -> None:
    """Write the index to the site's folder ``pagefind``."""
    if error or app.builder.format != "html":
        return
    index = Path(app.outdir, "pagefind")
    shutil.rmtree(index, ignore_errors=True)
    with TemporaryDirectory() as folder:
        for page in app.env.found_docs:
            built = Path(app.outdir, f"{page}.html")
            shelf = "reference" if page.startswith(tuple(app.config.reference_pages)) else "book"
            copy = Path(folder, f"{page}.html")
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_text(_for_index(built.read_text("utf-8"), shelf), "utf-8")
        command = [sys.executable, "-m", "pagefind", "--site", folder, "--output-path", str(index)]
        subprocess.run([*command, "--keep-index-url", "--silent"], check=True)
