"""The decks build, hold what a lecturer needs, and take their numbers from the lessons."""

import base64
import re
from types import SimpleNamespace
from xml.etree import ElementTree
from zipfile import ZipFile

import pytest
import yaml
from bs4 import BeautifulSoup
from sphinx.errors import SphinxError

from tests.book.helpers import BANKS
from tools import slides
from tools.lessons.notebooks import ROOT, code_cells, read
from tools.lessons.questions import questions
from tools.slides.names import HEADER
from vrlib.exact import mmc

SLIDE_WIDTH = 9_144_000
SOURCE = """---
title: A trial
lessons:
  11_2_1_rationale:
    parameters:
      customers: customers
    The means, exact and simulated:
      fast: mean delay, M/M/1
---

# Delay

{{customers:d}} customers wait {{fast:.4f}} minutes, or about {{fast}}.

![](fig-two-queues)

# Vote: q-crn-sharing

::: notes
Let them argue, and then reveal {{answer q-crn-sharing}}.
:::

# {{answer q-crn-sharing}}: the reason
"""


def parts(deck, kind):
    with ZipFile(deck) as archive:
        names = [name for name in archive.namelist() if re.fullmatch(rf"ppt/{kind}/\w+\.xml", name)]
        return [ElementTree.fromstring(archive.read(name)) for name in names]


def text(element):
    return "".join(run.text or "" for run in element.iterfind(".//{*}t"))


def paragraphs(deck, kind):
    return [text(found) for part in parts(deck, kind) for found in part.iterfind(".//{*}p")]


def web_page(deck):
    return BeautifulSoup(deck.with_suffix(".html").read_text("utf-8"), "html.parser")


def build(source, folder, executed=read):
    (folder / "trial.md").write_text(source, "utf-8")
    slides.write_decks([folder / "trial.md"], folder, executed)
    return folder / "trial.pptx"


def with_maths(tex, place):
    places = dict.fromkeys(["header", "title", "table", "notes"], "plain") | {place: f"${tex}$"}
    return (
        f"---\ntitle: T\nnotes: '{places['header']}'\n---\n\n# {places['title']}\n\n"
        f"| a | b |\n|---|---|\n| {places['table']} | 2 |\n\n::: notes\n{places['notes']}\n:::\n"
    )


@pytest.fixture(scope="module")
def decks(tmp_path_factory):
    folder = tmp_path_factory.mktemp("slides")
    slides.write_decks(slides.DECKS, folder)
    return folder


@pytest.mark.parametrize("source", slides.DECKS, ids=lambda path: path.stem)
def test_a_deck_is_ready_to_teach_from(source, decks):
    deck, markdown = decks / f"{source.stem}.pptx", source.read_text("utf-8")
    pages, notes = parts(deck, "slides"), parts(deck, "notesSlides")
    # Pandoc starts an untitled slide for whatever does not fit a layout.
    assert len(pages) == len(notes) == 1 + markdown.count("\n# ")
    assert all(len(text(note).split()) > 15 for note in notes)
    assert not any(re.search(r"\{\{|\}\}|\$|:::", text(part)) for part in pages + notes)
    equations = [found for page in pages for found in page.iterfind(".//{*}oMathPara")]
    assert len(equations) == markdown.count("$$") // 2 > 0
    assert sum(text(page).startswith("Vote:") for page in pages) == 3
    assert markdown.count("\n# Vote: q-") == 3
    assert not re.search(r"^# [A-E]: ", markdown, re.MULTILINE), "a vote's letter may change"
    pictures = [found for page in pages for found in page.iterfind(".//{*}pic")]
    assert len(pictures) == markdown.count("![](") >= len(pages) / 5
    for picture in pictures:
        width = int(picture.find(".//{*}xfrm/{*}ext").get("cx"))
        assert width > 0.88 * SLIDE_WIDTH, picture.find(".//{*}cNvPr").get("descr")


@pytest.mark.parametrize("source", slides.DECKS, ids=lambda path: path.stem)
def test_every_xml_part_parses(source, decks):
    with ZipFile(decks / f"{source.stem}.pptx") as archive:
        names = [name for name in archive.namelist() if name.endswith((".xml", ".rels"))]
        assert len([ElementTree.fromstring(archive.read(name)) for name in names]) > 100


@pytest.mark.parametrize("source", slides.DECKS, ids=lambda path: path.stem)
def test_a_page_holds_the_whole_deck_and_the_licences(source, decks):
    page, markdown = web_page(decks / source.name), source.read_text("utf-8")
    sections = page.select(".slides > section")
    assert len(sections) == 1 + markdown.count("\n# ")
    assert all(len(section.select_one("aside.notes").text.split()) > 15 for section in sections)
    assert len(page.select(".math.display")) == markdown.count("$$") // 2
    assert len(page.select("img")) == markdown.count("![](")
    assert all(len(image["alt"].split()) > 10 for image in page.select("img"))
    addresses = [tag.get("src") or tag["href"] for tag in page.select("[src], [href]")]
    assert all(address.startswith(("data:", "#")) for address in addresses)
    scripts = "".join(script.string for script in page.select("script"))
    assert "Hakim El Hattab" in scripts and "Permission is hereby granted" in scripts
    assert "The MathJax Consortium" in scripts


@pytest.mark.parametrize("source", slides.DECKS, ids=lambda path: path.stem)
def test_a_header_names_no_number_that_is_not_used(source):
    markdown = source.read_text("utf-8")
    used = set(re.findall(r"\{\{(\w+)", markdown))
    if "(draw-" in markdown:
        for module in (ROOT / "tools" / "slides" / "drawings").glob("*.py"):
            used |= set(re.findall(r'numbers\("(\w+)"\)', module.read_text("utf-8")))
    lessons = yaml.safe_load(HEADER.match(markdown)[1])["lessons"].values()
    named = {name for tables in lessons for table in (tables or {}).values() for name in table}
    assert named and named <= used


def test_the_zip_holds_every_deck_in_both_forms(decks):
    names = [f"{source.stem}.{form}" for source in slides.DECKS for form in ("html", "pptx")]
    with ZipFile(decks / slides.ARCHIVE) as archive:
        assert archive.namelist() == [f"slides/{name}" for name in names]
        assert all(archive.read(f"slides/{name}") == (decks / name).read_bytes() for name in names)


def test_a_vote_follows_its_question_when_the_options_change_places(tmp_path):
    notebook = read(BANKS)
    (before,) = [found for found in questions(notebook) if found.name == "q-crn-sharing"]
    moved = [*before.options[1:], before.options[0]]
    offered, explained = [], []
    for letter, option in zip("ABCDE", moved, strict=False):
        offered.append(f"- **{letter}.** {option.text}")
        explained.append(f"- **{letter}{option.verdict[1:]}** {option.reason}")
    for place, cell in enumerate(notebook.cells):
        if cell.metadata.get("name") == before.name:
            opening = f"**Question: {before.title}**\n\nSee [the banks](#Banks), then choose."
            pointer = cell.source.splitlines()[-1]
            cell.source = "\n\n".join([opening, "\n".join(offered), pointer])
        if cell.source == f"### Answer: {before.title}":
            notebook.cells[place + 1].source = "\n".join(explained)
    right = "ABCDE"[moved.index(before.right)]
    assert right != before.right.letter

    deck = build(SOURCE, tmp_path, lambda _: notebook)
    _, _, vote, sequel = web_page(deck).select(".slides > section")

    def words(tag):
        return " ".join(tag.text.replace("’", "'").split())

    assert words(vote.h1) == f"Vote: {before.title}"
    assert words(vote.p) == "See the banks, then choose." and not vote.a
    assert [words(item) for item in vote.select("ol[type=A] li")] == [o.text for o in moved]
    answer, *reasons, advice = [words(line) for line in vote.select(".notes p")]
    assert answer == f"The answer is {right}."
    assert reasons == [line.removeprefix("- ").replace("**", "") for line in explained]
    assert advice == f"Let them argue, and then reveal {right}."
    assert words(sequel.h1) == f"{right}: the reason"
    assert answer in paragraphs(deck, "notesSlides")
    assert f"{right}: the reason" in paragraphs(deck, "slides")


@pytest.mark.parametrize("place", ["header", "title", "table", "notes"])
def test_maths_outside_a_slides_body_is_text_in_powerpoint(place, tmp_path):
    deck = build(with_maths(r"\sigma^2", place), tmp_path)
    pieces = parts(deck, "slides") + parts(deck, "notesSlides")
    (line,) = [found for part in pieces for found in part.iterfind(".//{*}p") if "σ" in text(found)]
    assert text(line) == "σ2"
    assert int(line.findall("{*}r/{*}rPr")[-1].get("baseline")) > 0
    is_typeset = place in ("title", "table")
    assert bool(web_page(deck).select(".math")) == is_typeset


def test_maths_on_one_line_keeps_its_meaning(tmp_path):
    expected = {
        r"\frac{a + b}{2n}": "(a + b)/(2n)",
        r"\frac{1}{2}x": "(1/2)x",
        r"x / \frac{a}{b}": "x/(a/b)",
        r"{\frac{a}{b}}^2": "(a/b)2",
        r"\sqrt{1 - p} \le -1": "√(1 − p) ≤ −1",
        r"\sqrt{2} x": "(√2)x",
        r"e^{-z^2}": "e−z^2",
        r"\bar X < \hat\mu": "X\u0304 < μ\u0302",
        r"\mathrm{Cov}(X, Y')": "Cov(X, Y′)",
        r"10{,}000 \ln x": "10,000 ln x",
    }
    deck = build(with_maths("$\n\n$".join(expected), "notes"), tmp_path)
    assert set(expected.values()) - set(paragraphs(deck, "notesSlides")) == set()


@pytest.mark.parametrize(
    ("tex", "place", "reason"),
    [
        (r"\begin{matrix} a \\ b \end{matrix}", "table", "several rows"),
        (r"\binom{n}{k}", "title", "binomial"),
        (r"\overline{XY}", "notes", "a mark on top"),
        (r"\nonsense", "header", "cannot read"),
    ],
)
def test_maths_that_cannot_be_text_is_refused(tex, place, reason, tmp_path):
    with pytest.raises(ValueError, match=f"{place}.*{re.escape(tex)}.*{reason}.*body of the slide"):
        build(with_maths(tex, place), tmp_path)
    assert not (tmp_path / "trial.pptx").exists()


def test_a_file_that_powerpoint_would_refuse_is_not_kept(tmp_path):
    with pytest.raises(ValueError, match="malformed XML in ppt/slides/slide2.xml"):
        build("---\ntitle: T\n---\n\n# Raw\n\n`<a:r>`{=openxml}\n", tmp_path)
    assert not (tmp_path / "trial.pptx").exists()


def test_numbers_figures_and_alt_text_are_the_lessons_own(tmp_path):
    deck = build(SOURCE, tmp_path)
    (page,) = [page for page in parts(deck, "slides") if text(page).startswith("Delay")]
    exact = mmc.mean_delay(mean_service=0.9, servers=1, customers=100)
    assert f"100 customers wait {exact:.4f} minutes, or about {exact:.1f}." in text(page)

    drawing = next(cell for cell in code_cells(read(BANKS)) if "alt" in cell.metadata)
    assert page.find(".//{*}pic//{*}cNvPr").get("descr").startswith(drawing.metadata["alt"])
    assert web_page(deck).img["alt"] == drawing.metadata["alt"]
    with ZipFile(deck) as archive:
        (image,) = [name for name in archive.namelist() if name.endswith(".png")]
        assert archive.read(image) == base64.b64decode(drawing.outputs[0].data["image/png"])


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("11_2_1_rationale", "11_2_1_reasons", "no lesson '11_2_1_reasons'"),
        ("The means,", "The mean,", "has no table 'The mean, exact"),
        ("M/M/1", "M/M/9", "has no number 'mean delay, M/M/9'"),
        ("{{fast}}", "{{quick}}", "names no number 'quick'"),
        ("fig-two-queues", "fig-two-lines", "no figure 'fig-two-lines'.*mean 'fig-two-queues'"),
        ("fig-two-queues", "draw-score", "no drawing 'draw-score'.*mean 'draw-scores'"),
        ("fig-two-queues", "draw-scoreboard", "names no number 'budget'"),
        ("Vote: q-crn-sharing", "Vote: q-crn", "no question 'q-crn'.*choices.*q-crn-sharing"),
        ("answer q-crn-sharing", "answer q-crn", "no question 'q-crn'.*choices.*q-crn-sharing"),
        ("::: notes", "More text.\n\n::: notes", "can have only notes"),
        ("fast: mean", "customers: mean", "two numbers the name 'customers'"),
        ("A trial", "Week 1: a trial", "mapping values"),
        ("minutes", r"$\nonsense{x}$", "nonsense"),
    ],
)
def test_a_mistake_stops_the_build_and_is_named(right, wrong, message, tmp_path):
    with pytest.raises(ValueError, match=f"(?s)^trial.md: .*{message}"):
        build(SOURCE.replace(right, wrong), tmp_path)


def test_the_site_takes_fresh_outputs_and_not_the_stored_ones(tmp_path, monkeypatch):
    def without_outputs(notebook, folder):
        for cell in code_cells(notebook):
            cell.outputs = []
        return notebook

    monkeypatch.setattr(slides, "with_outputs", without_outputs)
    (tmp_path / "book" / "slides").mkdir(parents=True)
    (tmp_path / "book" / "slides" / "trial.md").write_text(SOURCE, "utf-8")
    app = SimpleNamespace(srcdir=tmp_path, outdir=tmp_path, builder=SimpleNamespace(format="html"))
    with pytest.raises(SphinxError, match="has no table"):
        slides.add_to_site(app, None)


def test_the_instructors_page_offers_every_deck():
    page = (ROOT / "book" / "instructors.md").read_text("utf-8")
    offered = re.findall(r'href="\.\./slides/([\w.]+)"', page)
    names = [f"{source.stem}.{form}" for source in slides.DECKS for form in ("html", "pptx")]
    assert sorted(offered) == sorted([*names, slides.ARCHIVE])
