r"""Numbered equations. A notebook ends one with ``\tag{2}``, and calls it "equation (2)"."""

import re

NUMBERED = re.compile(r"\$\$(?P<tex>(?:(?!\$\$).)+?)\s*\\tag\{(?P<number>\d+)\}\s*\$\$", re.DOTALL)
MENTION = re.compile(r"\b[Ee]quations?\s+\(\d+\)(?:(?:,|,?\s+and|\s+to|\s+or)\s+\(\d+\))*")
NUMBER = re.compile(r"\((\d+)\)")


def numbered(markdown: str) -> list[int]:
    """The numbers that the equations carry, in order."""
    return [int(equation["number"]) for equation in NUMBERED.finditer(markdown)]


def mentioned(markdown: str) -> set[int]:
    """The numbers of the equations that the text refers to."""
    mentions = " ".join(MENTION.findall(markdown))
    return {int(number) for number in NUMBER.findall(mentions)}


def with_labels(markdown: str, lesson: str) -> str:
    """The same text in MyST, where Sphinx numbers the equations and links each mention."""

    def labelled(equation: re.Match[str]) -> str:
        return f"$${equation['tex']}\n$$ ({lesson}-{equation['number']})"

    def linked(mention: re.Match[str]) -> str:
        return NUMBER.sub(rf"{{eq}}`{lesson}-\1`", mention[0])

    return MENTION.sub(linked, NUMBERED.sub(labelled, markdown))
