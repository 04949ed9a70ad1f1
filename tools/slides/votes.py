"""The slide for a vote, made from a lesson's question."""

import re

from tools.lessons.questions import Question

VOTE = re.compile(r"^# Vote: (?P<name>q-\S*) *\n(?P<rest>.*?)(?=^# |\Z)", re.MULTILINE | re.DOTALL)
_ADVICE = re.compile(r"::: notes\n(.*)\n:::", re.DOTALL)
_LINK = re.compile(r"\[([^\[\]]+)\]\((?:#|\w[\w.]*\.ipynb|\.\./)[^()]*\)")


def _advice(question: Question, rest: str) -> str:
    """What the deck's source adds to the notes. It may add nothing to the slide itself."""
    if not rest.strip():
        return ""
    notes = _ADVICE.fullmatch(rest.strip())
    if not notes:
        raise ValueError(
            f"the vote {question.name!r} takes its text from the lesson, so it can have only notes"
        )
    return notes[1]


def slide(question: Question, rest: str) -> str:
    """The slide's Markdown. `rest` is what follows the vote's title in the deck's source."""
    options = [f"{option.letter}.  {option.text}" for option in question.options]
    reasons = [f"**{option.verdict}** {option.reason}" for option in question.options]
    blocks = [
        f"# Vote: {question.title}",
        question.stem,
        "\n".join(options),
        "::: notes",
        f"The answer is {question.right.letter}.",
        *reasons,
        _advice(question, rest),
        ":::",
    ]
    # A link from one place in the book to another leads nowhere from a deck.
    return _LINK.sub(r"\1", "\n\n".join(blocks)) + "\n\n"
