"""The decks' look: pandoc's 16:9 reference document, in the book's colours, with more room."""

import io
import subprocess
from pathlib import Path
from zipfile import ZipFile

import pypandoc

from vrlib.plots.style import BLUE, GREEN, ORANGE, PURPLE, RED, SKY

INCH = 914_400


def _box(top: float, height: float) -> str:
    """A place that spans the slide, which is 10 inches by 5.625, less a margin."""
    x, y, cx, cy = (round(INCH * length) for length in (0.3, top, 9.4, height))
    return f'<a:off x="{x}" y="{y}"/><a:ext cx="{cx}" cy="{cy}"/>'


_TITLE = _box(0.12, 0.65)
_OFFICE_ACCENTS = ["4F81BD", "C0504D", "9BBB59", "8064A2", "4BACC6", "F79646"]
_ACCENTS = [colour.removeprefix("#") for colour in (BLUE, ORANGE, GREEN, RED, PURPLE, SKY)]
_BODY = _box(0.85, 4.6)
_RECOLOURING = dict(zip(_OFFICE_ACCENTS, _ACCENTS, strict=True))
_HEADING = 'b="1" kern="1200"><a:solidFill><a:schemeClr val="accent1"/>'

# For each part of pandoc's document, the text to find and what to put in its place.
EDITS = {
    "ppt/theme/theme1.xml": {
        **_RECOLOURING,
        '"Calibri"': '"Arial"',
    },
    "ppt/slideMasters/slideMaster1.xml": {
        '<a:off x="457200" y="205979"/><a:ext cx="8229600" cy="857250"/>': _TITLE,
        '<a:off x="457200" y="1200151"/><a:ext cx="8229600" cy="3394472"/>': _BODY,
        '<p:titleStyle><a:lvl1pPr algn="ctr"': '<p:titleStyle><a:lvl1pPr algn="l"',
        'sz="2400"': 'sz="2200"',
        'sz="1350"': 'sz="2000"',
        'sz="3300" kern="1200"><a:solidFill><a:schemeClr val="tx1"/>': f'sz="2400" {_HEADING}',
        '<a:spcPct val="20000"/>': '<a:spcPct val="60000"/>',
    },
    # The title slide.
    "ppt/slideLayouts/slideLayout1.xml": {
        '<a:off x="685800" y="1597819"/><a:ext cx="7772400" cy="1102519"/>': _box(1.6, 1.0),
        '<a:off x="1371600" y="2914650"/><a:ext cx="6400800" cy="1314450"/>': _box(2.6, 1.6),
        'indent="0" algn="ctr"': 'indent="0" algn="l"',
        '<a:tint val="75000"/>': "",
    },
    # Text and then a table or a figure. Pandoc sets them side by side, and we put the text above.
    "ppt/slideLayouts/slideLayout8.xml": {
        '<a:off x="457201" y="204787"/><a:ext cx="3008313" cy="871538"/>': _TITLE,
        '<a:off x="457201" y="1076326"/><a:ext cx="3008313" cy="3518297"/>': _box(0.85, 0.95),
        '<a:off x="3575050" y="204788"/><a:ext cx="5111750" cy="4389835"/>': _box(1.9, 3.55),
        ' anchor="b"': "",
        'sz="1500" b="1"': "",
        'sz="1050"': 'sz="2200"',
    },
}


def write_reference(path: Path) -> None:
    """Write the document from which pandoc takes its layouts, fonts and colours."""
    command = [pypandoc.get_pandoc_path(), "--print-default-data-file=reference.pptx"]
    default = io.BytesIO(subprocess.check_output(command))
    with ZipFile(default) as old, ZipFile(path, "w") as new:
        for part in old.namelist():
            content = old.read(part)
            for before, after in EDITS.get(part, {}).items():
                if before.encode() not in content:
                    raise ValueError(f"this pandoc's reference document has no {before} in {part}")
                content = content.replace(before.encode(), after.encode())
            new.writestr(part, content)
