"""What a reader does on the site: click, type and go back."""

import doctest
import re
import subprocess

import pytest
from playwright.sync_api import expect

from tests.book.helpers import CORE
from tools.lessons.notebooks import LESSONS, ROOT, read
from tools.lessons.questions import questions

LAPTOP, PHONE = 1280, 375
widths = pytest.mark.parametrize("width", [LAPTOP, PHONE])
SAMPLE = "notebooks/11_2_1_rationale"
CHENG = "notebooks/cheng_worker_assignment"


def search(page, query):
    page.locator(".search-button__button:visible").first.click()
    page.get_by_role("searchbox").fill(query)
    page.keyboard.press("Enter")
    return page.locator("#found .found-page")


@widths
def test_the_menu_leads_to_a_lesson(visit, width):
    page = visit("book/index", width)
    if width == PHONE:
        page.locator(".primary-toggle:visible").click()
    page.locator(".bd-sidebar-primary a:visible", has_text="11.2.1").click()
    expect(page.locator("article h1")).to_contain_text("11.2.1")


def test_the_contents_drawer_closes_after_a_choice(visit):
    page = visit(SAMPLE, PHONE)
    page.locator(".secondary-toggle").click()
    page.locator("dialog[open] a", has_text="Where it fails").click()
    expect(page.locator("dialog[open]")).to_have_count(0)
    expect(page.locator("#where-it-fails > h2")).to_be_in_viewport()


@pytest.mark.parametrize("width", [1000, 1200, 1280, 1400, 1600])
def test_hiding_the_sidebar_cuts_off_no_text(visit, width):
    page = visit("book/index", width)
    page.locator(".primary-toggle:visible").click()
    expect(page.locator("#pst-primary-sidebar")).to_be_hidden()
    assert page.locator("article h1").bounding_box()["x"] >= 0


def test_the_core_path_can_be_followed_from_the_front_page_to_its_end(visit):
    page = visit("book/index", LAPTOP)
    listed = page.locator("#how-to-read-it table a").evaluate_all("all => all.map(a => a.href)")
    marked = page.locator(".bd-links a:has(.core-mark)").evaluate_all("all => all.map(a => a.href)")
    assert listed == marked and len(listed) == len(CORE) == 11
    page.locator("#how-to-read-it table a").first.click()
    detours = 0
    for place, address in enumerate(listed, start=1):
        page.wait_for_url(address)
        footer = page.get_by_role("navigation", name="Core path")
        if place < len(listed):
            expect(footer).to_contain_text(f"lesson {place} of 11")
            leaves = page.locator("a.right-next").evaluate("a => a.href") != listed[place]
            assert leaves == ("not on the path" in footer.inner_text())
            detours += leaves
        footer.get_by_role("link").click()
    expect(page.locator("article h1")).to_contain_text("Which technique")
    assert detours == 4


@pytest.mark.parametrize(
    ("query", "first"),
    [
        ("0.5996", "seven methods"),
        ("11.2.4", "11.2.4"),
        ("antithetic", "11.3.1"),
        ("warm-up", "Steady state"),
        ("jackknife", "11.4.2"),
        ("vr.paired", "Means and differences"),
    ],
)
def test_search_puts_the_right_page_first(visit, query, first):
    page = visit("book/api/streams", LAPTOP)
    expect(search(page, query).first).to_contain_text(first)
    expect(page.locator("#pst-search-dialog [role=status]")).to_contain_text("Found in")
    assert page.locator("input[type=search]").count() == 1


@widths
def test_a_search_leads_to_the_place_and_back(visit, width):
    page = visit("book/index", width)
    search(page, "jackknife")
    expect(page.locator("#found a").first).to_be_focused()
    box = page.locator("#pst-search-dialog").bounding_box()
    assert box["x"] >= 0 and box["x"] + box["width"] <= width
    page.locator("#found li a[href*='#']").first.click()
    page.wait_for_url(re.compile("11_4_2.*#"))
    expect(page.locator(":target")).to_be_in_viewport()
    page.go_back()
    expect(search(page, "Neyman").first).to_contain_text("Stratified")
    page.keyboard.press("Escape")
    expect(page.locator("dialog[open]")).to_have_count(0)


@pytest.mark.parametrize("term", ["Variance ratio", "covariance", "common random numbers"])
def test_a_search_for_a_term_offers_its_definition_first(visit, term):
    page = visit("book/index", LAPTOP)
    search(page, term)
    expect(page.locator("#found .found-term")).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.locator("dt:target")).to_contain_text(term.lower())


@pytest.mark.parametrize("query", ["zzzzqq", "0.599612", "<img src=x>qq"])
def test_a_search_that_finds_nothing_says_so(visit, query):
    page = visit("book/index", LAPTOP)
    search(page, query)
    status = page.locator("#pst-search-dialog [role=status]")
    expect(status).to_contain_text(f"Nothing matches “{query}”")


@widths
def test_each_option_gets_its_own_reason_at_once(visit, width):
    page = visit(SAMPLE, width)
    for question in questions(read(ROOT / f"{SAMPLE}.ipynb")):
        box = page.locator(f"#{question.name}")
        assert "is right" not in box.inner_text()
        for place, option in enumerate(question.options):
            status = box.get_by_role("status").nth(place)
            expect(status).to_be_empty()
            box.get_by_role("button").nth(place).click()
            expect(status).to_contain_text(option.verdict)
            expect(status).to_contain_text(max(re.findall("[A-Za-z ,]+", option.reason), key=len))
        expect(box.locator(".option.right")).to_contain_text(question.right.verdict)


def test_a_question_is_answered_by_keyboard(visit):
    page = visit(SAMPLE, LAPTOP)
    group = page.get_by_role("group", name="Question 1")
    group.get_by_role("button").first.focus()
    page.keyboard.press("Tab")
    page.keyboard.press("Space")
    expect(group.get_by_role("status").nth(1)).to_contain_text("B is")
    expect(group.get_by_role("button", name=re.compile(r"^B\."))).to_be_focused()


def test_a_question_needs_no_server_and_reads_without_a_script(tab, built):
    address = (built / f"{SAMPLE}.html").as_uri()
    with tab.context.browser.new_context() as context:
        page = context.new_page()
        page.goto(address)
        page.locator(".option button").first.click()
        expect(page.locator(".option [role=status]").first).to_contain_text("A is")
    with tab.context.browser.new_context(java_script_enabled=False) as context:
        page = context.new_page()
        page.goto(address)
        question = page.locator(".question").first
        expect(question.locator(".reason.right")).to_be_hidden()
        question.locator(".fold-answer > summary").press("Enter")
        expect(question.locator(".reason.right")).to_be_visible()


@pytest.mark.parametrize("kind", ["code", "checks", "optional", "answer", "finding", "solution"])
def test_a_fold_opens_alone_and_its_label_follows(visit, kind):
    page = visit(CHENG, LAPTOP)
    fold = page.locator(f".fold-{kind}:visible").last
    label = fold.locator("> summary")
    assert label.inner_text().startswith("Show ")
    label.click()
    assert label.inner_text().startswith("Hide ")
    assert page.locator("details[open]").count() == 1 and fold.evaluate("e => e.open")
    label.press("Enter")
    assert label.inner_text().startswith("Show ")


def test_a_link_opens_the_fold_round_its_target(visit, site):
    page = visit("book/index", LAPTOP)
    page.goto(f"{site}notebooks/11_2_3_synchronization.html#fig-seed-times-run")
    figure = page.locator("#fig-seed-times-run")
    expect(figure.locator("img")).to_be_in_viewport(ratio=0.9)

    page.locator(".fold-solution[open] > summary").click()
    expect(figure).to_be_hidden()
    solution = page.locator(".fold-solution").first
    page.evaluate("name => location.hash = name", solution.get_attribute("id"))
    expect(solution.locator("> p").first).to_be_in_viewport()


def test_back_returns_to_an_open_solution(visit):
    page = visit(SAMPLE, LAPTOP)
    page.locator(".fold-solution > summary").last.click()
    page.locator(".core-next a").click()
    page.wait_for_url(re.compile("11_2_2"))
    page.go_back()
    expect(page.locator(".fold-solution").last).to_have_attribute("open", "")
    expect(page.locator("details[open]")).to_have_count(1)


def test_a_mention_of_an_equation_leads_to_it(visit):
    page = visit(CHENG, LAPTOP)
    link = page.locator("article a[href*='#equation-']:not(.headerlink):visible").last
    number = link.inner_text()
    link.click()
    expect(page.locator(":target")).to_be_in_viewport()
    expect(page.locator(":target .eqno")).to_contain_text(number)


def test_a_long_formula_scrolls_on_a_phone_and_shows_that_it_does(visit):
    page = visit(SAMPLE, PHONE)
    formula = page.locator("div.math mjx-container.more-right").first.element_handle()
    assert "scroll" in formula.evaluate("e => getComputedStyle(e, '::after').content")
    formula.focus()
    for _ in range(20):
        page.keyboard.press("ArrowRight")
    page.wait_for_function("e => e.matches('.more-left:not(.more-right)')", arg=formula)
    page.set_viewport_size({"width": LAPTOP, "height": 800})
    expect(page.locator("div.math :is(.more-left, .more-right)")).to_have_count(0)


def test_a_tap_enlarges_a_figure(visit):
    page = visit(SAMPLE, PHONE)
    small = page.locator("#fig-crn-pairs img")
    large = page.locator("dialog.enlarged img")
    for close in (page.get_by_role("button", name="Close").click, lambda: large.press("Escape")):
        small.click()
        assert large.bounding_box()["width"] > 2 * small.bounding_box()["width"]
        assert large.get_attribute("alt") == small.get_attribute("alt")
        close()
        expect(large).to_be_hidden()


@pytest.mark.parametrize("name", ["genindex", "py-modindex", "_modules/vrlib/estimators/controls"])
def test_an_index_or_a_source_page_fits_a_phone(visit, name):
    page = visit(name, PHONE)
    ends = page.locator("article a").evaluate_all(
        "all => all.map(a => a.getClientRects()[0]?.right)"
    )
    assert 0 < max(filter(None, ends)) <= PHONE
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE


def test_printing_from_dark_mode_gives_dark_code_and_no_dead_labels(visit, tmp_path):
    page = visit(CHENG, LAPTOP)
    colour = "getComputedStyle(document.querySelector('.cell_input .n')).color"
    light = page.evaluate(colour)
    page.evaluate("document.documentElement.dataset.theme = 'dark'")
    dark = page.evaluate(colour)
    page.evaluate(f"addEventListener('beforeprint', () => window.printed = {colour})")
    page.pdf(path=tmp_path / "page.pdf")
    assert page.evaluate("window.printed") == light != dark == page.evaluate(colour)
    assert page.locator("details[open]").count() == 0

    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    text = page.locator("article").inner_text()
    page.emulate_media(media="null")
    assert not re.search(r"(Show|Hide) (the|this|what) ", text)
    for kind in ("optional", "solution", "answer"):
        hidden = page.locator(f".fold-{kind} p").first.inner_text()
        assert hidden[:30] in text and len(hidden) > 10


def test_the_copy_button_takes_an_examples_code_alone(visit):
    page = visit("book/api/estimators", LAPTOP)
    page.context.grant_permissions(["clipboard-read"])
    example = page.locator("dl:has(> [id='vrlib.paired']) .doctest").first
    example.hover()
    example.locator("button.copybtn").click()
    copied = page.evaluate("navigator.clipboard.readText()")
    shown = doctest.DocTestParser().get_examples(example.locator("pre").inner_text())
    assert any(each.want for each in shown)
    assert copied.split() == "".join(each.source for each in shown).split()
    exec(copied, {})


def test_a_lesson_offers_itself_and_a_wheel_that_works(visit, tmp_path):
    page = visit("notebooks/own_4_treatment_centre", LAPTOP)
    line = page.locator(".how-to-run")
    for text in ("its notebook", "vrlib"):
        with page.expect_download() as download:
            line.get_by_role("link", name=text).click()
        download.value.save_as(tmp_path / download.value.suggested_filename)
    notebook, wheel = sorted(tmp_path.iterdir())
    assert notebook.read_bytes() == LESSONS[0].with_name(notebook.name).read_bytes()
    assert f'pip install "{wheel.name}[notebook,lab]" treat-sim' in line.inner_text()

    install = ["pip", "install", "--quiet", "--no-index", "--no-deps", "--target", "here", wheel]
    subprocess.run(install, cwd=tmp_path, check=True)
    use = "import vrlib as vr; print(vr.__file__, vr.mean([1, 2, 4]).n)"
    shown = subprocess.check_output(["python", "-c", use], cwd=tmp_path / "here", text=True)
    assert shown.split() == [str(tmp_path / "here" / "vrlib" / "__init__.py"), "3"]
