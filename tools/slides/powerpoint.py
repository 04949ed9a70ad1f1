"""A deck as a PowerPoint file."""

from pathlib import Path
from xml.etree import ElementTree
from zipfile import ZipFile

from tools.slides.pandoc import convert


def _malformed_parts(path: Path) -> list[str]:
    malformed = []
    with ZipFile(path) as deck:
        for part in deck.namelist():
            if part.endswith((".xml", ".rels")):
                try:
                    ElementTree.fromstring(deck.read(part))
                except ElementTree.ParseError:
                    malformed.append(part)
    return malformed


def write_powerpoint(markdown: str, path: Path, pictures: Path, reference: Path) -> None:
    """Write the deck to `path`, in the layouts of the document `reference`."""
    convert(markdown, "pptx", path, f"--reference-doc={reference}", f"--resource-path={pictures}")
    if malformed := _malformed_parts(path):
        path.unlink()
        raise ValueError(
            f"pandoc wrote malformed XML in {', '.join(malformed)}, which PowerPoint would refuse. "
            "Look there for maths or raw XML in an unusual place."
        )
