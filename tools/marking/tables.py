"""Read and write CSV files, as learning platforms and spreadsheets save them."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

Line = tuple[int, list[str]]


def _decode(file: Path) -> str:
    data = file.read_bytes()
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        text = None
    if text is None or "\0" in text:
        raise ValueError(f"{file} is not a CSV file in UTF-8. Use it as it was downloaded.")
    return text


def _lines(text: str, delimiter: str) -> Iterator[Line]:
    """Each line's number and its entries, with their spaces tidied."""
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)
    for entries in reader:
        yield reader.line_num, [" ".join(entry.split()) for entry in entries]


def _rows_under(header: list[str], lines: Iterable[Line], file: Path) -> list[dict[str, str]]:
    """The lines that are not blank, each as its entries by column."""
    rows = []
    for number, entries in lines:
        if not any(entries):
            continue
        if any(entries[len(header) :]):
            raise ValueError(
                f"Line {number} of {file} has more entries than there are "
                "columns. Has a name with a comma lost its quotes?"
            )
        padded = entries + [""] * len(header)
        rows.append(dict(zip(header, padded, strict=False)))
    return rows


def read_rows(file: Path, headings: Sequence[set[str]]) -> list[dict[str, str]]:
    """The rows beneath the first line that holds one of these sets of headings."""
    text = _decode(file)
    for delimiter in ",;\t":
        unread = _lines(text, delimiter)
        for _, entries in unread:
            if any(wanted <= set(entries) for wanted in headings):
                return _rows_under(entries, unread, file)
    choices = " or ".join(str(sorted(wanted)) for wanted in headings)
    raise ValueError(f"{file} must have the columns {choices}. Use it as it was downloaded.")


def _as_text(entry: object) -> object:
    """An apostrophe keeps a spreadsheet from running a name as a formula."""
    return f"'{entry}" if isinstance(entry, str) and re.match(r"\s*[=+\-@].", entry) else entry


def write_rows(file: Path, rows: Iterable[Iterable[object]], encoding: str) -> None:
    """Write a CSV file in which any name stays one entry, and stays text."""
    with file.open("w", encoding=encoding, newline="") as output:
        csv.writer(output).writerows([map(_as_text, row) for row in rows])
