"""The MyST for a lesson's questions and explorers, which the site shows as boxes."""

import re

from nbformat import NotebookNode

from tools.lessons.questions import Question

EXPLORER = re.compile(
    r"\*\*Explore: (?P<title>[^\n]+)\*\*\n\n(?P<prompt>.+)\n\n"
    r"\*This explorer runs on \[the book's website\]\(\.\./book/explorers\.md\)\.\*\n\n"
    r"\*\*What you should find\.\*\* (?P<finding>.+)",
    re.DOTALL,
)


def _directive(heading: str, *blocks: str) -> str:
    """A directive round some blocks, with a fence longer than any that they hold."""
    body = "\n\n".join(blocks)
    longest = max(map(len, re.findall("`+", body)), default=0)
    fence = "`" * max(3, longest + 1)
    return "\n\n".join([fence + heading, *blocks]) + f"\n{fence}"


def question_box(question: Question, number: int, checks: list[str]) -> str:
    """A question and its answer, as text. questions.js makes a button of each option.

    `checks` is the HTML of the checks that confirm the answer.
    """
    options = [f"**{option.letter}.** {option.text}" for option in question.options]
    answer = []
    for option in question.options:
        kind = "right" if option.is_right else "wrong"
        reason = f"**{option.verdict}** {option.reason}"
        answer.append(_directive(f"{{container}} reason {kind}", reason))
    answer += [_directive("{raw} html", html) for html in checks]
    return _directive(
        f"{{admonition}} Question {number}: {question.title}\n"
        f":class: question\n:name: {question.name}",
        question.stem,
        _directive("{container} options", *options),
        _directive("{container} answer", *answer),
    )


def explorer_box(cell: NotebookNode) -> str:
    """An explorer, between its prompt and a fold that says what the reader should find."""
    parts = EXPLORER.fullmatch(cell.source.strip())
    name = cell.metadata.get("name", "")
    if not parts or not name.startswith("explore-"):
        raise ValueError(
            f"an explorer's cell has the form shown in docs/lessons.md: {cell.source[:80]!r}"
        )
    widget = name.removeprefix("explore-").replace("-", "_")
    # A link reaches this kind of target in the PDF too, which it does not with the option :name:.
    return f"({name})=\n" + _directive(
        f"{{admonition}} Explore: {parts['title']}\n:class: explore",
        parts["prompt"],
        _directive(f"{{explorer}} {widget}"),
        _directive("{container} finding", parts["finding"]),
    )
