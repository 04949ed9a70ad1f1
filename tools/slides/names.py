"""Replace the names in a deck's source by the lessons' own numbers, figures and questions."""

import base64
import re
import string
from collections.abc import Callable, Mapping
from dataclasses import dataclass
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
NUMBER = re.compile(r"\{\{(?P<name>[^{}:]+)(?::(?P<style>[^{}]*))?\}\}")
FIGURE = re.compile(r"!\[\]\((?P<name>(?:fig|draw)-[^)]*)\)")
LETTER = re.compile(r"\{\{answer (?P<name>[^{}]*)\}\}")
_PUNCTUATION = re.compile(f"[{re.escape(string.punctuation)}]")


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
    figures = {}
    for cell, caption in pairwise(notebook.cells):
        if "caption" not in tags(caption):
            continue
        for output in cell.outputs:
            if "image/png" in output.get("data", {}):
                name = caption.metadata["name"]
                figures[name] = (output.data["image/png"], cell.metadata["alt"])
    return figures


def _numbers(lesson: str, notebook: NotebookNode, wanted: dict[str, Any]) -> dict[str, float]:
    """The values of one lesson's entries in a deck's header, by their short names."""
    tables = _tables(notebook)
    numbers = {}
    for title, quantities in wanted.items():
        table = _look_up(title, tables, f"{lesson} has no table")
        for name, quantity in quantities.items():
            numbers[name] = _look_up(quantity, table, f"in {lesson}, {title!r} has no number")
    return numbers


def _formatted(value: float, style: str | None) -> str:
    """With no style, two significant digits, which is all that most estimated gains deserve."""
    rounded = float(f"{value:.2g}")
    if style:
        text = format(value, style)
    elif abs(rounded) >= 10:
        text = f"{rounded:,.0f}"
    else:
        text = f"{value:#.2g}"
    return text.replace("-", "−")


@dataclass(frozen=True)
class _Material:
    """What a deck can take from the lessons in its header, by name."""

    numbers: dict[str, float]
    figures: dict[str, tuple[str, str]]
    questions: dict[str, list[Question]]

    def number(self, name: str) -> float:
        return _look_up(name, self.numbers, "the header names no number")

    def question(self, name: str) -> Question:
        first, *others = _look_up(name, self.questions, "the header's lessons have no question")
        if others:
            raise ValueError(f"the header's lessons have two questions named {name!r}")
        return first

    def image(self, name: str, folder: Path) -> str:
        """Write a lesson's figure or a drawing to `folder`, and return the Markdown to show it."""
        path = folder / f"{name}.png"
        if name.startswith("draw-"):
            drawing = _look_up(name, DRAWINGS, "there is no drawing")
            alt = draw(drawing, self.number, path)
        else:
            png, alt = _look_up(name, self.figures, "the header's lessons have no figure")
            path.write_bytes(base64.b64decode(png))
        escaped = _PUNCTUATION.sub(r"\\\g<0>", alt)
        # Pandoc makes an image's title its alt text, and would show a description as a caption.
        return f'![]({name}.png "{escaped}")'


def _refuse_repeats(names: list[str]) -> None:
    for name in sorted(names):
        if names.count(name) > 1:
            raise ValueError(f"the header gives two numbers the name {name!r}")


def _gather(lessons: dict[str, Any], executed: Callable[[Path], NotebookNode]) -> _Material:
    """Read the lessons that a deck's header lists."""
    paths = {path.stem: path for path in LESSONS}
    numbers: dict[str, float] = {}
    figures: dict[str, tuple[str, str]] = {}
    asked: dict[str, list[Question]] = {}
    for lesson, entries in lessons.items():
        notebook = executed(_look_up(lesson, paths, "there is no lesson"))
        wanted = entries or {}
        new_names = [name for table in wanted.values() for name in table]
        _refuse_repeats([*numbers, *new_names])
        numbers |= _numbers(lesson, notebook, wanted)
        figures |= _figures(notebook)
        for question in questions(notebook):
            asked.setdefault(question.name, []).append(question)
    return _Material(numbers, figures, asked)


def fill_in(source: str, executed: Callable[[Path], NotebookNode], folder: Path) -> str:
    """The Markdown for pandoc. The figures that it shows are written to `folder`."""
    header = HEADER.match(source)
    if not header:
        raise ValueError("a deck opens with a header between two lines of '---'")
    metadata = yaml.safe_load(header[1])
    material = _gather(metadata.pop("lessons", {}), executed)

    def letter(match: re.Match[str]) -> str:
        return material.question(match["name"]).right.letter

    def number(match: re.Match[str]) -> str:
        return _formatted(material.number(match["name"]), match["style"])

    def figure(match: re.Match[str]) -> str:
        return material.image(match["name"], folder)

    def vote(match: re.Match[str]) -> str:
        return votes.slide(material.question(match["name"]), match["rest"])

    text = f"---\n{yaml.safe_dump(metadata)}---\n{source[header.end() :]}"
    text = LETTER.sub(letter, text)
    text = NUMBER.sub(number, text)
    text = FIGURE.sub(figure, text)
    # The votes come last, because a question's TeX may hold double braces.
    return votes.VOTE.sub(vote, text)
