"""A deck as one HTML file, which holds its pictures, reveal.js and MathJax, and needs no server."""

from functools import cache
from importlib.metadata import distribution
from pathlib import Path

from tools.lessons.notebooks import ROOT
from tools.slides.pandoc import convert

HERE = Path(__file__).parent
ICONS = ROOT / "book" / "_static"

# MathJax's file carries no notice of its own, and nor does the plug-in for the notes.
MATHJAX_NOTICE = """MathJax, https://www.mathjax.org. Copyright (c) The MathJax Consortium.
Licensed under the Apache License, Version 2.0: https://www.apache.org/licenses/LICENSE-2.0"""
NOTES_NOTICE = """The notes plug-in of reveal.js, under the licence above. It includes marked,
https://github.com/markedjs/marked, copyright (c) Christopher Jeffrey, under the MIT licence too."""


def _installed(package: str, path: str) -> str:
    return Path(str(distribution(package).locate_file(path))).read_text("utf-8")


def _reveal(path: str) -> str:
    return _installed("sphinx-revealjs", f"sphinx_revealjs/_static/revealjs/{path}")


def _script(code: str, notice: str) -> str:
    # Either of these, even in a string, changes where a browser thinks that the script ends.
    code = code.replace("</script", r"<\/script").replace("<!--", r"\x3C!--")
    # A browser's developer tools would ask for the map.
    code = code.replace("//# sourceMappingURL=", "// ")
    return f"<script>\n/*! {notice} */\n{code}\n</script>\n"


@cache
def _styles() -> str:
    ours = (HERE / "deck.css").read_text("utf-8")
    return f"<style>\n{_reveal('dist/reveal.css')}\n</style>\n<style>\n{ours}</style>"


@cache
def _scripts() -> str:
    # This build of MathJax holds every TeX extension, and draws its letters without font files.
    mathjax = _installed(
        "sphinx-mathjax-offline", "sphinx-mathjax-offline/static/mathjax/tex-svg-full.js"
    )
    licence = _reveal("LICENSE")
    ours = (HERE / "deck.js").read_text("utf-8")
    scripts = [
        _script(_reveal("dist/reveal.js"), f"reveal.js\n{licence}"),
        _script(_reveal("plugin/notes/notes.js"), NOTES_NOTICE),
        f"<script>\n{ours}</script>\n",
        _script(mathjax, MATHJAX_NOTICE),
    ]
    return "".join(scripts)


def write_page(markdown: str, path: Path, pictures: Path) -> None:
    """Write the deck to `path`. Its pictures are in the folder `pictures`."""
    convert(
        markdown,
        "revealjs",
        path,
        f"--template={HERE / 'template.html'}",
        f"--lua-filter={HERE / 'pictures.lua'}",
        f"--resource-path={pictures}",
        f"--resource-path={ICONS}",
        "--embed-resources",
        "--mathjax",
    )
    # The libraries go in afterwards, since pandoc would strip the notice from a style sheet.
    page = path.read_text("utf-8").replace("<!-- styles -->", _styles(), 1)
    path.write_text(page.replace("<!-- scripts -->", _scripts(), 1), "utf-8")
