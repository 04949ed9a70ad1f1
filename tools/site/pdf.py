"""Fit the notebooks' cells to paper."""

from typing import Any

from bs4 import BeautifulSoup, Tag
from docutils import nodes
from sphinx import addnodes
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx_exercise.nodes import solution_node

from tools.site.tables import table


def _grid(rows: list[Tag]) -> list[list[str]]:
    """The text of an HTML table, with blanks in the places that a merged cell spans."""
    filled: dict[tuple[int, int], str] = {}
    for top, row in enumerate(rows):
        left = 0
        for cell in row.find_all(["th", "td"]):
            while (top, left) in filled:
                left += 1
            for down in range(int(str(cell.get("rowspan", "1")))):
                for across in range(int(str(cell.get("colspan", "1")))):
                    filled[top + down, left + across] = "" if down or across else cell.get_text()
    width = 1 + max(left for _, left in filled)
    return [[filled.get((top, left), "") for left in range(width)] for top in range(len(rows))]


def _typeset(html: str) -> list[nodes.Element]:
    page = BeautifulSoup(html, "html.parser")
    if summary := page.select_one(".fold-checks summary"):
        outcome = summary.get_text().partition("(")[2].removesuffix(")")
        return [nodes.paragraph("", "", nodes.emphasis(text=f"({outcome}.)"))]
    grid = _grid(page.select("tr"))
    head = len(page.select("thead tr"))
    return [table(grid[:head], grid[head:])]


class FitToPaper(SphinxPostTransform):
    """Leave out the code that the website folds, and typeset tables instead of printing text."""

    formats = ("latex",)
    default_priority = 3  # before MyST-NB throws the HTML away

    def run(self, **_: Any) -> None:
        self._make_preface()
        # LaTeX sets the references at the end, under a heading of its own.
        for section in list(self.document.findall(nodes.section)):
            if section[0].astext() == "Bibliography":
                _title, _introduction, *references = section.children
                section.parent.replace(section, references)
        for cell in list(self.document.findall(nodes.container)):
            if cell.get("nb_element") != "cell_code":
                continue
            shown: list[nodes.Node] = []
            for part in cell.children:
                if part.get("nb_element") == "cell_code_output":
                    shown += [node for output in part.children for node in self._output(output)]
                elif "tag_hide-input" not in cell["classes"]:
                    shown += part.children
            # Unboxed, a long table can break across pages.
            cell.parent.replace(cell, shown)

    def _make_preface(self) -> None:
        """Keep the front page together; LaTeX would make a chapter of each of its headings."""
        front = self.document.next_node(nodes.section)
        for section in [child for child in front.children if isinstance(child, nodes.section)]:
            title, *body = section.children
            front.replace(section, [nodes.rubric(text=title.astext()), *body])
        front.insert(1, nodes.raw("", r"\chapter{Preface}", format="latex"))

    @staticmethod
    def _output(output: nodes.Node) -> list[Any]:
        html = "".join(raw.astext() for raw in output.findall(nodes.raw))
        if "run-parameters" in html:
            return []
        return _typeset(html) if "<table" in html else [output]


def _chapter(node: nodes.Element) -> nodes.Element:
    """The top section of the page that a node comes from."""
    while not isinstance(node.parent, addnodes.start_of_file | nodes.document):
        node = node.parent
    return node


class AnswersApart(SphinxPostTransform):
    """Gather the answers to a chapter's questions at its end, where they give nothing away."""

    formats = ("latex",)
    default_priority = 899  # before the solutions are put after them

    def run(self, **_: Any) -> None:
        sections: dict[nodes.Element, nodes.section] = {}
        for box in list(self.document.findall(nodes.container)):
            if "finding" in box["classes"]:
                box.insert(0, nodes.paragraph("", "", nodes.strong(text="What you should find")))
            if "answer" not in box["classes"]:
                continue
            question = box.parent
            chapter = _chapter(question)
            if chapter not in sections:
                sections[chapter] = nodes.section("", nodes.title(text="Answers to the questions"))
                chapter.append(sections[chapter])
            question.remove(box)
            sections[chapter].extend([nodes.rubric(text=question[0].astext()), *box.children])


class UnboxSolutions(SphinxPostTransform):
    """Set solutions as running text at the end of their chapter, since paper cannot fold them.

    LaTeX cannot break code or a table well inside a box.
    """

    formats = ("latex",)
    default_priority = 900  # after each solution has been given its exercise's title

    def run(self, **_: Any) -> None:
        sections: dict[nodes.Element, nodes.section] = {}
        for solution in list(self.document.findall(solution_node)):
            chapter = _chapter(solution)
            if chapter not in sections:
                sections[chapter] = nodes.section("", nodes.title(text="Solutions"))
                chapter.append(sections[chapter])
            solution.parent.remove(solution)
            title, *parts = solution.children
            body = [node for part in parts for node in part.children]
            sections[chapter].extend([nodes.rubric("", "", *title.children), *body])
