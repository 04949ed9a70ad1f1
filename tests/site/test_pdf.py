"""The LaTeX that a book of two small lessons produces. TeX itself is not needed."""

import os
import re
import subprocess

import nbformat
import pytest
import yaml
from nbformat.v4 import new_markdown_cell

from tools.lessons.notebooks import LESSONS, ROOT, read
from tools.lessons.questions import POINTER
from tools.site.lessons import for_site

QUESTION = f"""**Question: Pick**

Which one?

- **A.** Red.
- **B.** Green.
- **C.** Blue.

{POINTER}"""
REASONS = "- **A is wrong.** Too hot.\n- **B is right.** Just so.\n- **C is wrong.** Too cold."


def cell(text, *tags, **metadata):
    return new_markdown_cell(text, metadata={"tags": list(tags), **metadata})


def lesson(name, exercises):
    cells = [
        cell(f"# {name}"),
        cell(QUESTION, "question", name=f"q-{name.lower()}"),
        cell("$$x = 1 \\tag{1}$$\n\nSee equation (1)."),
        cell("## Extra\n\nIn view.", "optional"),
        cell("In the fold.\n\n### Deeper\n\nStill in the fold."),
        cell("## Exercises"),
    ]
    for title in exercises:
        text = f"### Exercise: {title} (easy)\nAsk about {title}."
        cells.append(cell(text, "exercise", name=f"ex-{title}"))
    cells.append(cell("## Afterword"))
    for title in exercises:
        cells += [cell(f"### Solution: {title}", "solution"), cell(f"Answer on {title}.")]
    cells += [cell("### Answer: Pick", "answer"), cell(REASONS)]
    return for_site(nbformat.v4.new_notebook(cells=cells, metadata=read(LESSONS[0]).metadata))


@pytest.fixture(scope="module")
def chapters(tmp_path_factory):
    folder = tmp_path_factory.mktemp("book")
    (folder / "index.md").write_text("# Front\n", "utf-8")
    nbformat.write(lesson("First", ["coins", "dice"]), folder / "first.ipynb")
    nbformat.write(lesson("Second", ["cards"]), folder / "second.ipynb")
    part = {"caption": "Lessons", "chapters": [{"file": "first"}, {"file": "second"}]}
    contents = {"format": "jb-book", "root": "index", "parts": [part]}
    config = yaml.safe_load((ROOT / "_config.yml").read_text("utf-8"))
    del config["bibtex_bibfiles"], config["sphinx"]["config"]["nb_custom_formats"]
    (folder / "_toc.yml").write_text(yaml.safe_dump(contents), "utf-8")
    (folder / "_config.yml").write_text(yaml.safe_dump(config), "utf-8")
    command = ["jupyter-book", "build", ".", "--builder", "latex"]
    subprocess.run(command, cwd=folder, env=os.environ | {"PYTHONPATH": str(ROOT)}, check=True)
    tex = (folder / "_build/latex/variance-reduction.tex").read_text("utf-8")
    return {text.partition("}")[0]: text for text in tex.split(r"\chapter{")[1:]}


def test_solutions_end_their_own_chapter(chapters):
    landmark = re.compile(
        r"Ask about \w+|Answer on \w+|(?<=\\section{)(?:Afterword|Solutions)"
        r"|Solution to|Exercise \d \(\w+\)"
    )
    assert landmark.findall(chapters["First"]) == [
        *("Exercise 1 (coins)", "Ask about coins"),
        *("Exercise 2 (dice)", "Ask about dice"),
        *("Afterword", "Solutions"),
        *("Solution to", "Exercise 1 (coins)", "Answer on coins"),
        *("Solution to", "Exercise 2 (dice)", "Answer on dice"),
    ]
    assert landmark.findall(chapters["Second"]) == [
        *("Exercise 3 (cards)", "Ask about cards"),
        *("Afterword", "Solutions"),
        *("Solution to", "Exercise 3 (cards)", "Answer on cards"),
    ]


def test_an_optional_section_is_printed_whole(chapters):
    assert re.search("In view.*In the fold.*Deeper.*Still in the fold", chapters["First"], re.S)
    assert "this section" not in chapters["First"]


def test_a_question_is_text_with_its_answer_apart(chapters):
    landmark = "Question 1: Pick|Which one|Green|Afterword|Answers to the questions|Just so"
    assert re.findall(landmark, chapters["Second"]) == [
        *("Question 1: Pick", "Which one", "Green", "Afterword"),
        *("Answers to the questions", "Question 1: Pick", "Just so"),
    ]
    assert "Choose one" not in chapters["Second"] and "pip" not in chapters["Second"]


def test_a_mention_refers_to_its_own_chapters_equation(chapters):
    for chapter in (chapters["First"], chapters["Second"]):
        (label,) = re.findall(r"\\begin{equation}\\label{(.*?)}", chapter)
        assert rf"equation \eqref{{{label}}}" in chapter
