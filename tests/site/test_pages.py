"""Every page, in a real browser."""

import pytest
import yaml
from axe_playwright_python.base import AXE_SCRIPT

from tools.lessons.notebooks import ROOT

CONTENTS = yaml.safe_load((ROOT / "_toc.yml").read_text("utf-8"))
CHAPTERS = [chapter for part in CONTENTS["parts"] for chapter in part["chapters"]]
SECTIONS = [section for chapter in CHAPTERS for section in chapter.get("sections", [])]
PAGES = [CONTENTS["root"], *(entry["file"] for entry in CHAPTERS + SECTIONS)]
DESKTOP, PHONE = 1200, 390
TALLEST = {"notebooks/cheng_worker_assignment": 18_000}
BAD_MATHS = 'mjx-container [mathcolor="red"], mjx-merror, .math:not(:has(mjx-container))'
UNFOLD = """() => {
    document.querySelectorAll('article details').forEach(e => e.open = true);
    document.querySelectorAll('.option button').forEach(e => e.click());
}"""
SETTLE = "() => new Promise(done => requestAnimationFrame(() => setTimeout(done, 350)))"
STRAY_MARKUP = r"""() => {
    const prose = document.querySelector('article').cloneNode(true);
    prose.querySelectorAll('pre, code, .math, .sig').forEach(e => e.remove());
    return prose.textContent.match(/.{0,30}(\$|`|\{eval\}|\*\*|\\[a-z]{3}).{0,30}/g);
}"""
AXE = """async ([context, choice]) => {
    const options = { preload: false, resultTypes: ['violations'], ...choice };
    const { violations } = await axe.run(context, options);
    return violations.filter(rule => ['serious', 'critical'].includes(rule.impact))
        .map(rule => [rule.id, rule.nodes.slice(0, 3).map(node => node.html.slice(0, 150))]);
}"""
ARTICLE = "article.bd-article"
CONTRAST = {"runOnly": ["color-contrast"]}
ALL_BUT_CONTRAST = {"rules": {"color-contrast": {"enabled": False}}}
# Besides contrast, only these rules can change their answer with the theme or the width.
SECOND_LOOK = {"runOnly": ["link-in-text-block", "scrollable-region-focusable"]}
# Contrast is by far the slowest rule, so it sees one text of each colour, type and background.
ONE_TEXT_OF_EACH_LOOK = r"""article => {
    const grounds = new Map(), texts = new Map();
    for (const e of document.querySelectorAll(`${article} *`)) {
        const { color, fontSize, fontWeight, backgroundColor, opacity } = getComputedStyle(e);
        grounds.set(e, [grounds.get(e.parentElement), backgroundColor, opacity].join());
        const look = [grounds.get(e), color, fontSize, fontWeight].join();
        const hasWords = [...e.childNodes].some(n => n.nodeName == '#text' && /\w/.test(n.data));
        if (hasWords && e.checkVisibility() && e.offsetWidth > 1 && !texts.has(look))
            texts.set(look, e);
    }
    return [...texts.values()];
}"""
PROSE_SIZES = """() => [...document.querySelectorAll('article :is(section, .fold-optional) > p')]
    .filter(e => !e.className).map(e => getComputedStyle(e).fontSize)"""
# Glyphs and coloured code are most of a page's elements, and most of axe's time. They are alike
# everywhere, so all pages but one have them flattened, at the same size.
FLATTEN = """() => {
    const formulas = [...document.querySelectorAll('mjx-math')].map(e => [e, e.offsetWidth]);
    formulas.forEach(([e, width]) => { e.replaceChildren('x'); e.style.width = `${width}px` });
    document.querySelectorAll('mjx-assistive-mml').forEach(e => e.remove());
    document.querySelectorAll('.highlight pre').forEach(e => e.textContent = e.textContent);
}"""
CLIPPED_CODE = """() => [...document.querySelectorAll('article pre:not(.cell_output *)')]
    .filter(e => e.scrollWidth > e.clientWidth + 1).map(e => e.textContent.slice(0, 60))"""
WIDE_MATHS = """selector => [...document.querySelectorAll(`div.math mjx-container${selector}`)]
    .filter(e => e.scrollWidth > e.clientWidth + 1)
    .map(e => [e.scrollWidth, e.clientWidth, e.textContent])"""
CLIPPED_INLINE_MATHS = """() => [...document.querySelectorAll('span.math mjx-math:not(table *)')]
    .filter(e => e.getBoundingClientRect().right > e.closest('p, dd, li, div')
        .getBoundingClientRect().right + 2)
    .map(e => e.parentElement.textContent)"""
SAMPLE = "notebooks/11_2_1_rationale"
# One page of each kind is enough to show a fault in the styles. The rest are left to the slow run.
QUICK = {"book/index", "book/api/estimators", SAMPLE, "notebooks/11_2_7_inventory"}


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=() if name in QUICK else pytest.mark.slow) for name in PAGES]
)
def test_a_page_reads_well_on_a_desktop_and_on_a_phone(visit, name):
    page = visit(name, DESKTOP)
    assert page.evaluate(STRAY_MARKUP) is None
    assert page.locator(BAD_MATHS).all_text_contents() == []
    if name.startswith("notebooks/"):
        page.evaluate(SETTLE)
        assert page.evaluate("document.documentElement.scrollHeight") <= TALLEST.get(name, 15_000)
    page.evaluate(UNFOLD)
    assert page.evaluate(CLIPPED_CODE) == []
    assert len(set(page.evaluate(PROSE_SIZES))) == 1
    assert page.evaluate(WIDE_MATHS, "") == []
    page.set_viewport_size({"width": PHONE, "height": 800})
    page.evaluate(SETTLE)
    assert page.evaluate(WIDE_MATHS, ":not(.more-right)") == []
    assert page.evaluate(CLIPPED_INLINE_MATHS) == []
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE
    if name != SAMPLE:
        page.evaluate(FLATTEN)
    page.evaluate(AXE_SCRIPT)
    for width, theme, rules in ((DESKTOP, "light", ALL_BUT_CONTRAST), (PHONE, "dark", SECOND_LOOK)):
        page.set_viewport_size({"width": width, "height": 800})
        page.evaluate("theme => document.documentElement.dataset.theme = theme", theme)
        page.evaluate(SETTLE)
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.evaluate(AXE, [ARTICLE, rules]) == []
        texts = page.evaluate_handle(ONE_TEXT_OF_EACH_LOOK, ARTICLE)
        assert page.evaluate(AXE, [texts, CONTRAST]) == []
