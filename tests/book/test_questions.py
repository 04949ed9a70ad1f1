"""The lessons' questions and numbered equations."""

from collections import Counter

import pytest

from tests.book.helpers import BANKS, CORE
from tools.lessons import equations
from tools.lessons.notebooks import LESSONS, ROOT, read, tags
from tools.lessons.questions import questions
from tools.lessons.rules import faults


@pytest.fixture(scope="module")
def asked():
    return [question for path in LESSONS for question in questions(read(path))]


@pytest.mark.parametrize("name", [*CORE, "notebooks/beyond_4_rare_events"])
def test_a_core_lesson_asks_three_to_five(name):
    assert 3 <= len(questions(read(ROOT / f"{name}.ipynb"))) <= 5


def test_each_question_has_its_own_name_and_each_option_its_own_reason(asked):
    assert len({question.name for question in asked}) == len(asked)
    reasons = [option.reason for question in asked for option in question.options]
    assert len(set(reasons)) == len(reasons)


def test_every_answer_is_checked_by_computation(asked):
    assert [question.name for question in asked if not question.checks] == []


def test_neither_the_letter_nor_the_length_gives_the_answer_away(asked):
    letters = Counter(question.right.letter for question in asked)
    longest = [max(each.options, key=lambda option: len(option.text)) for each in asked]
    assert max(letters.values()) < 0.45 * len(asked)
    assert sum(option.is_right for option in longest) < 0.45 * len(asked)


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("is wrong.**", "is right.**", "exactly one right answer"),
        ("is right.**", "is wrong.**", "exactly one right answer"),
        ("- **B is", "- B is", "an item for each option"),
        ("- **B.**", "- **C.**", "lettered from A"),
        ("**Question: ", "**Question: Another ", "no answer of the same title"),
        ("*Choose one", "*Pick one", "and the line"),
    ],
)
def test_a_malformed_question_is_refused(right, wrong, message):
    notebook = read(BANKS)
    cell = next(cell for cell in notebook.cells if right in cell.source)
    cell.source = cell.source.replace(right, wrong, 1)
    with pytest.raises(ValueError, match=message):
        questions(notebook)


def test_a_question_inside_an_optional_section_is_found():
    notebook = read(BANKS)
    place = next(k for k, cell in enumerate(notebook.cells) if "question" in tags(cell))
    notebook.cells[place - 1].source = "## Aside\n\nFor the keen."
    notebook.cells[place - 1].metadata.tags = ["optional"]
    assert any("inside an optional section" in fault for fault in faults(notebook))


def test_equations_get_labels_and_their_mentions_get_links():
    text = "$$a$$ and\n\n$$\nb \\tag{1}\n$$\n\nEquations (1) and\n(2), but not step (1) or (3.11)."
    assert equations.numbered(text) == [1] and equations.mentioned(text) == {1, 2}
    assert equations.with_labels(text, "x") == (
        "$$a$$ and\n\n$$\nb\n$$ (x-1)\n\n"
        "Equations {eq}`x-1` and\n{eq}`x-2`, but not step (1) or (3.11)."
    )


@pytest.mark.parametrize("addition", ["By equation (9).", "$$x \\tag{9}$$"])
def test_a_stray_equation_number_is_found(addition):
    notebook = read(BANKS)
    notebook.cells[0].source += f"\n\n{addition}"
    assert any("equations" in fault for fault in faults(notebook))
