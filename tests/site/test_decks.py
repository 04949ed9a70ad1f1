"""A teacher presents a deck from a browser, reads its notes, and prints it."""

import re
import shutil
from zipfile import ZipFile

import pytest
from playwright.sync_api import expect

from tools import slides

QUICK_DECKS = ("cheng", "week_6")

# Each slide is measured as it is shown, in the 1280 by 720 pixels that it is laid out in.
FAULTS = """() => {
  const faults = [];
  Reveal.getSlides().forEach((slide, place) => {
    Reveal.slide(place);
    const report = (fault) => faults.push(`${slide.querySelector("h1").innerText}: ${fault}`);
    const frame = slide.getBoundingClientRect();
    const scale = frame.width / 1280;
    const boxes = [...slide.querySelectorAll("h1, p, li, table, code, img, mjx-container > svg")]
      .filter((part) => part.checkVisibility())
      .map((part) => part.getBoundingClientRect());
    const margin = 24 * scale;
    if (boxes.some((box) => box.bottom > frame.bottom - margin)) report("too tall");
    if (boxes.some((box) => box.right > frame.right - margin)) report("too wide");
    for (const image of slide.querySelectorAll("img")) {
      const width = image.clientHeight * image.naturalWidth / image.naturalHeight;
      if (!(width > 0.8 * 1280)) report("small picture");
    }
    const badMaths = '[data-mjx-error], [fill="red"], .math:not(:has(mjx-container))';
    if (slide.querySelector(badMaths)) report("bad TeX");
    if (!Reveal.getSlideNotes(slide)) report("no notes");
  });
  return faults;
}"""


def slide_count(name):
    (source,) = [source for source in slides.DECKS if source.stem == name]
    return 1 + source.read_text("utf-8").count("\n# ")


def title(page):
    return page.locator("section.present h1")


def printed_pages(page):
    """The width and height in points of each page of the PDF."""
    pdf = page.pdf(prefer_css_page_size=True)
    return re.findall(rb"/MediaBox \[0 0 (\d+) (\d+)\]", pdf)


@pytest.fixture
def open_file(tab):
    """Open a deck from the disk, with no network. An error or any other request fails the test."""
    context = tab.context.browser.new_context(offline=True, viewport={"width": 1280, "height": 720})
    problems, opened = [], []
    context.on("weberror", lambda error: problems.append(str(error.error)))
    context.on("console", lambda line: line.type == "error" and problems.append(line.text))
    context.on(
        "request", lambda ask: ask.url.startswith(("data:", *opened)) or problems.append(ask)
    )

    def open_deck(path):
        opened.append(path.as_uri())
        page = context.new_page()
        page.goto(path.as_uri())
        page.wait_for_selector(".reveal.ready")
        return page

    yield open_deck
    context.close()
    assert not problems


def test_a_teacher_downloads_the_decks_and_teaches_offline(visit, open_file, tmp_path):
    instructors = visit("book/instructors", 1200)
    with instructors.expect_download() as download:
        instructors.get_by_role("link", name="as one zip").click()
    with ZipFile(download.value.path()) as archive:
        page = open_file(tmp_path / archive.extract("slides/cheng.html", tmp_path))

    for key in ["ArrowRight", "Space", "PageDown", "ArrowLeft"]:
        page.keyboard.press(key)
    expect(title(page)).to_have_text("A run takes two uniforms")
    expect(page.locator("section.present mjx-container svg").first).to_be_visible()
    expect(page.locator("section.present .notes")).to_be_hidden()

    with page.expect_popup() as popup:
        page.keyboard.press("s")
    notes = popup.value.locator(".speaker-controls-notes .value")
    expect(notes).to_contain_text("A day is a random point in this square", timeout=30_000)
    page.keyboard.press("ArrowRight")
    expect(notes).to_contain_text("Start a scoreboard")
    expect(title(popup.value.frame_locator("#upcoming-slide iframe"))).to_have_text(
        "A shadow response", timeout=30_000
    )
    popup.value.close()

    # Printing must leave the overview, in which the pages would come out small.
    page.keyboard.press("Escape")
    expect(page.locator(".reveal.overview")).to_be_attached()
    assert printed_pages(page) == [(b"960", b"540")] * slide_count("cheng")
    expect(page.locator(".reveal.overview")).not_to_be_attached()
    expect(title(page)).to_have_text("The score to beat")


def test_the_first_slide_offers_the_notes_and_printing(visit):
    page = visit("slides/week_2", 390)
    page.evaluate("addEventListener('beforeprint', () => { window.wasPrinted = true })")
    page.get_by_role("button", name="Print").click()
    page.wait_for_function("window.wasPrinted")
    with page.expect_popup() as popup:
        page.get_by_role("button", name="notes").click()
    notes = popup.value.locator(".speaker-controls-notes .value")
    expect(notes).to_contain_text("with three votes", timeout=30_000)
    popup.value.close()

    # The space bar must turn the page, and not press again the button that was last clicked.
    page.keyboard.press("Space")
    expect(title(page)).to_have_text("CRN needs a positive covariance")
    assert page.context.pages == [page]
    page.wait_for_url(re.compile("#/crn-needs-a-positive-covariance$"))
    page.reload()
    expect(title(page)).to_have_text("CRN needs a positive covariance", timeout=30_000)


def test_choices_saved_in_a_lessons_maths_menu_do_not_stop_a_deck(built, open_file):
    page = open_file(built / "slides" / "week_6.html")
    page.evaluate("localStorage['MathJax-Menu-Settings'] = JSON.stringify({explorer: true})")
    page.reload()
    page.wait_for_selector(".reveal.ready")
    assert page.locator("mjx-container > svg").count() == page.locator(".math").count() > 0


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(source.stem, marks=[] if source.stem in QUICK_DECKS else pytest.mark.slow)
        for source in slides.DECKS
    ],
)
def test_every_slide_fits_and_has_its_equations_and_notes(name, built, open_file):
    page = open_file(built / "slides" / f"{name}.html")
    assert page.evaluate("Reveal.getTotalSlides()") == slide_count(name)
    assert page.evaluate(FAULTS) == []


@pytest.mark.slow
@pytest.mark.parametrize("source", slides.DECKS, ids=lambda path: path.stem)
def test_a_deck_pages_to_its_end_and_prints_one_slide_to_a_page(source, built, open_file, tmp_path):
    page = open_file(shutil.copy(built / "slides" / f"{source.stem}.html", tmp_path / "alone.html"))
    count = slide_count(source.stem)
    for _ in range(count - 1):
        assert not page.evaluate("Reveal.isLastSlide()")
        page.keyboard.press("ArrowRight")
    expect(title(page)).to_have_text("What to take away")
    assert printed_pages(page) == [(b"960", b"540")] * count


def test_the_measurements_find_each_kind_of_fault(open_file, tmp_path):
    bodies = {
        "Long": "A line.\n\n" * 9,
        "Formula": "$$" + "x + " * 30 + "y$$",
        "Code": "```python\n" + "x" * 70 + "\n```",
        "Crowded": "A line.\n\n" * 5 + "![](draw-cross-fitting)",
        # Pandoc knows this command of siunitx, and MathJax does not.
        "Unknown": r"$\num{3}$",
    }
    source = tmp_path / "faulty.md"
    written = [f"# {name}\n\n{body}\n\n::: notes\nSay.\n:::\n" for name, body in bodies.items()]
    source.write_text("\n".join(["---\ntitle: Silent\n---\n", *written]), "utf-8")
    slides.write_decks([source], tmp_path)
    assert open_file(tmp_path / "faulty.html").evaluate(FAULTS) == [
        "Silent: no notes",
        "Long: too tall",
        "Formula: too wide",
        "Code: too wide",
        "Crowded: small picture",
        "Unknown: bad TeX",
    ]
