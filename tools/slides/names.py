"""Replace the names in a deck's source by the lessons' own numbers, figures and questions."""

import base64
import re
import string
from collections.abc import Callable, Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml
from nbformat import NotebookNode

from tools.lessons.notebooks import LESSONS, defaults, tags
from tools.lessons.questions import Question, questions
from tools.slides import votes
from tools.slides.drawings import DRAWINGS, draw
from vrlib.arguments import choices
from vrlib.published.report import stored_reports

HEADER = re.compile(r"---\n(.*?)\n---\n", re.DOTALL)
NUMBER = re.compile(r"\{\{([^{}:]+)(?::([^{}]*))?\}\}")
FIGURE = re.compile(r"!\[\]\(((?:fig|draw)-[^)]*)\)")
LETTER = re.compile(r"\{\{answer ([^{}]*)\}\}")


def _look_up(name: str, known: Mapping[str, Any], complaint: str) -> Any:
    if name not in known:
        raise ValueError(f"{complaint} {name!r}. {choices(name, known)}")
    return known[name]


def _tables(notebook: NotebookNode) -> dict[str, dict[str, float]]:
    """A lesson's numbers, by table and quantity. Its parameters count as one more table."""
    tables = {"parameters": defaults(notebook)}
    for report in stored_reports(notebook):
        values = {row.quantity: row.value for row in report.rows if row.value is not None}
        tables.setdefault(report.title, {}).update(values)
    return tables


def _figures(notebook: NotebookNode) -> dict[str, tuple[str, str]]:
    """A lesson's figures by name, each as its encoded PNG and its alt text."""
    return {
        caption.metadata["name"]: (output.data["image/png"], cell.metadata["alt"])
        for cell, caption in pairwise(notebook.cells)
        if "caption" in tags(caption)
        for output in cell.outputs
        if "image/png" in output.get("data", {})
    }


def _numbers(lesson: str, notebook: NotebookNode, wanted: dict[str, Any]) -> dict[str, float]:
    """The values of one lesson's entries in a deck's header, by their short names."""
    numbers, tables = {}, _tables(notebook)
    for title, quantities in wanted.items():
        table = _look_up(title, tables, f"{lesson} has no table")
        for name, quantity in quantities.items():
            numbers[name] = _look_up(quantity, table, f"in {lesson}, {title!r} has no number")
    return numbers


def _formatted(value: float, style: str | None) -> str:
    """With no style, two significant digits, which is all that most estimated gains deserve."""
    if style:
        text = format(value, style)
    elif abs(rounded := float(f"{value:.2g}")) >= 10:
        text = f"{rounded:,.0f}"
    else:
        text = f"{value:#.2g}"
    return text.replace("-", "−")


def fill_in(source: str, executed: Callable[[Path], NotebookNode], folder: Path) -> str:
    """The Markdown for pandoc. The figures that it shows are written to `folder`."""
    if not (header := HEADER.match(source)):
        raise ValueError("a deck opens with a header between two lines of '---'")
    metadata = yaml.safe_load(header[1])
    paths = {path.stem: path for path in LESSONS}
    numbers: dict[str, float] = {}
    figures: dict[str, tuple[str, str]] = {}
    asked: dict[str, list[Question]] = {}
    for lesson, wanted in metadata.pop("lessons", {}).items():
        notebook = executed(_look_up(lesson, paths, "there is no lesson"))
        names = [*numbers, *(name for table in (wanted or {}).values() for name in table)]
        if repeated := sorted({name for name in names if names.count(name) > 1}):
            raise ValueError(f"the header gives two numbers the name {repeated[0]!r}")
        numbers |= _numbers(lesson, notebook, wanted or {})
        figures |= _figures(notebook)
        for found in questions(notebook):
            asked.setdefault(found.name, []).append(found)

    def question(name: str) -> Question:
        first, *others = _look_up(name, asked, "the header's lessons have no question")
        if others:
            raise ValueError(f"the header's lessons have two questions named {name!r}")
        return first

    def vote(match: re.Match[str]) -> str:
        return votes.slide(question(match["name"]), match["rest"])

    def letter(match: re.Match[str]) -> str:
        return question(match[1]).right.letter

    def value(name: str) -> float:
        return _look_up(name, numbers, "the header names no number")

    def number(match: re.Match[str]) -> str:
        return _formatted(value(match[1]), match[2])

    def figure(match: re.Match[str]) -> str:
        path = folder / f"{match[1]}.png"
        if match[1].startswith("draw-"):
            drawing = _look_up(match[1], DRAWINGS, "there is no drawing")
            alt = draw(drawing, value, path)
        else:
            png, alt = _look_up(match[1], figures, "the header's lessons have no figure")
            path.write_bytes(base64.b64decode(png))
        plain = re.sub(f"[{re.escape(string.punctuation)}]", r"\\\g<0>", alt)
        # Pandoc makes an image's title its alt text, and would show a description as a caption.
        return f'![]({match[1]}.png "{plain}")'

    text = f"---\n{yaml.safe_dump(metadata)}---\n{source[header.end() :]}"
    text = LETTER.sub(letter, text)
    text = NUMBER.sub(number, text)
    text = FIGURE.sub(figure, text)
    # The votes come last, because a question's TeX may hold double braces.
    return votes.VOTE.sub(vote, text)
