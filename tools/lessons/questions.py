"""Read a lesson's multiple-choice questions, for the site, the PDF and the slides' votes.

docs/lessons.md shows how a question is written.
"""

import re
from dataclasses import dataclass
from string import ascii_uppercase

from nbformat import NotebookNode

from tools.lessons.notebooks import tags

Cells = list[NotebookNode]

POINTER = "*Choose one, and then look up [the answer](#Answers-to-the-questions).*"
"""The last line of a question. Only a reader of the plain notebook sees it."""

_QUESTION = re.compile(
    r"\*\*Question: (?P<title>[^\n]+)\*\*\n\n"
    r"(?P<stem>.+?)\n\n"
    r"(?P<options>- \*\*A\.\*\* .+)\n\n" + re.escape(POINTER),
    re.DOTALL,
)
_OPTION = re.compile(r"^- \*\*([A-Z])\.\*\* ", re.MULTILINE)
_VERDICT = re.compile(r"^- \*\*([A-Z] is (?:right|wrong))\.\*\* ", re.MULTILINE)
_ANSWER_HEADING = re.compile(r"### Answer: (.+)")


@dataclass(frozen=True)
class Option:
    """One of the answers on offer, and the reason why it is right or wrong."""

    letter: str
    text: str
    is_right: bool
    reason: str

    @property
    def verdict(self) -> str:
        """Such as "B is wrong."."""
        return f"{self.letter} is {'right' if self.is_right else 'wrong'}."


@dataclass(frozen=True)
class Question:
    """A question, in Markdown. `checks` holds the cells that confirm its answer by computation."""

    name: str
    title: str
    stem: str
    options: tuple[Option, ...]
    checks: tuple[NotebookNode, ...]

    @property
    def right(self) -> Option:
        """The right answer."""
        return next(option for option in self.options if option.is_right)


def split_answers(cells: Cells) -> tuple[Cells, dict[str, Cells]]:
    """The cells that are no part of the answers, and each answer's cells by its title."""
    lesson: Cells = []
    answers: dict[str, Cells] = {}
    destination = lesson
    for cell in cells:
        if "answer" in tags(cell):
            heading = _ANSWER_HEADING.fullmatch(cell.source)
            if not heading or heading[1] in answers:
                raise ValueError(
                    f"an answer opens with '### Answer: title', once for each: {cell.source!r}"
                )
            destination = answers.setdefault(heading[1], [])
        elif "references" in tags(cell):
            lesson.append(cell)
        elif "answers" not in tags(cell):
            destination.append(cell)
    return lesson, answers


def _items(text: str, opening: re.Pattern[str]) -> list[tuple[str, str]]:
    """The label and the text of each item of a list, with the text on one line."""
    before, *pieces = opening.split(text)
    if before:
        return []
    texts = [" ".join(piece.split()) for piece in pieces[1::2]]
    return list(zip(pieces[::2], texts, strict=True))


def _options(title: str, offered: str, explained: str) -> tuple[Option, ...]:
    texts = _items(offered, _OPTION)
    reasons = _items(explained, _VERDICT)
    letters = list(ascii_uppercase[: len(texts)])
    if len(texts) < 3 or [letter for letter, _ in texts] != letters:
        raise ValueError(f"the question {title!r} needs three or more options, lettered from A")
    if [verdict[0] for verdict, _ in reasons] != letters:
        raise ValueError(
            f"the answer to {title!r} needs an item for each option, in order, "
            "such as '- **A is wrong.** The reason.'"
        )
    options = []
    for (letter, text), (verdict, reason) in zip(texts, reasons, strict=True):
        options.append(Option(letter, text, verdict.endswith("right"), reason))
    if sum(option.is_right for option in options) != 1:
        raise ValueError(f"the question {title!r} must have exactly one right answer")
    return tuple(options)


def _question(cell: NotebookNode, answers: dict[str, Cells]) -> Question:
    parts = _QUESTION.fullmatch(cell.source)
    name = cell.metadata.get("name", "")
    if not parts or not name.startswith("q-"):
        raise ValueError(
            "a question has a name that starts 'q-', and holds '**Question: title**', its text, "
            f"a list of options from '- **A.** ', and the line {POINTER!r}: {cell.source[:80]!r}"
        )
    title = parts["title"]
    if not answers.get(title):
        raise ValueError(f"the question {title!r} has no answer of the same title")
    reasons, *checks = answers[title]
    if not all("checks" in tags(check) for check in checks):
        raise ValueError(f"the answer to {title!r} is one cell of reasons, and then only checks")
    options = _options(title, parts["options"], reasons.source)
    return Question(name, title, parts["stem"], options, tuple(checks))


def questions(notebook: NotebookNode) -> list[Question]:
    """The lesson's questions, in order. One that departs from the form raises `ValueError`."""
    lesson, answers = split_answers(notebook.cells)
    found = [_question(cell, answers) for cell in lesson if "question" in tags(cell)]
    if [question.title for question in found] != list(answers):
        raise ValueError("the answers must be those of the questions, in the same order")
    return found
