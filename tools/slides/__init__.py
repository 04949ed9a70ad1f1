"""The decks, made by pandoc from the Markdown in book/slides. See docs/slides.md."""

from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZIP_DEFLATED, ZipFile

from nbformat import NotebookNode
from sphinx.application import Sphinx
from sphinx.errors import SphinxError
from yaml import YAMLError

from tools.lessons.execution import with_outputs
from tools.lessons.notebooks import ROOT, read
from tools.slides.browser import write_page
from tools.slides.names import fill_in
from tools.slides.powerpoint import write_powerpoint
from tools.slides.style import write_reference

DECKS = sorted((ROOT / "book" / "slides").glob("*.md"))
ARCHIVE = "slides.zip"


def write_decks(
    sources: Iterable[Path], folder: Path, executed: Callable[[Path], NotebookNode] = read
) -> None:
    """Write each source to `folder` as a page and for PowerPoint, and then a zip of them all.

    `executed` gives a lesson with its outputs.
    """
    folder.mkdir(parents=True, exist_ok=True)
    executed = cache(executed)
    written = []
    with TemporaryDirectory() as name:
        scratch = Path(name)
        reference = scratch / "reference.pptx"
        write_reference(reference)
        for source in sources:
            page = folder / f"{source.stem}.html"
            powerpoint = folder / f"{source.stem}.pptx"
            try:
                markdown = fill_in(source.read_text("utf-8"), executed, scratch)
                # This goes first, since only PowerPoint's writer reads the TeX and finds mistakes.
                write_powerpoint(markdown, powerpoint, scratch, reference)
                write_page(markdown, page, scratch)
            except (ValueError, YAMLError) as error:
                raise ValueError(f"{source.name}: {error}") from error
            written += [page, powerpoint]
    with ZipFile(folder / ARCHIVE, "w", ZIP_DEFLATED) as archive:
        for path in written:
            archive.write(path, f"slides/{path.name}")


def add_to_site(app: Sphinx, error: Exception | None) -> None:
    """Write the decks beside the pages. By now every lesson's outputs are in the cache."""
    sources = sorted(Path(app.srcdir, "book", "slides").glob("*.md"))
    if error or app.builder.format != "html" or not sources:
        return
    try:
        write_decks(
            sources, Path(app.outdir, "slides"), lambda path: with_outputs(read(path), path.parent)
        )
    except ValueError as fault:
        raise SphinxError(fault) from fault
