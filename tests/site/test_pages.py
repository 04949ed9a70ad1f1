"""Every page, in a real browser."""

import pytest
import yaml
from axe_playwright_python.sync_playwright import Axe

from tools.notebooks import ROOT

CONTENTS = yaml.safe_load((ROOT / "_toc.yml").read_text())
PAGES = [CONTENTS["root"], *(c["file"] for part in CONTENTS["parts"] for c in part["chapters"])]
DESKTOP, PHONE = 1280, 375
BAD_MATHS = 'mjx-container [mathcolor="red"], mjx-merror, .math:not(:has(mjx-container))'
UNFOLD = """() => {
    document.querySelectorAll('.toggle-hidden').forEach(e => e.classList.remove('toggle-hidden'));
    document.querySelectorAll('article details').forEach(e => e.open = true);
}"""
SETTLE = "() => new Promise(done => requestAnimationFrame(() => setTimeout(done, 350)))"
STRAY_MARKUP = r"""() => {
    const prose = document.querySelector('article').cloneNode(true);
    prose.querySelectorAll('pre, code, .math').forEach(e => e.remove());
    return prose.textContent.match(/.{0,30}(\$|`|\{eval\}|\*\*|\\[a-z]{3}).{0,30}/g);
}"""


def serious_violations(page):
    found = Axe().run(page, context="article.bd-article").response["violations"]
    return {
        rule["id"]: [node["html"][:120] for node in rule["nodes"][:3]]
        for rule in found
        if rule["impact"] in ("serious", "critical")
    }


@pytest.mark.parametrize("name", PAGES)
def test_a_page_reads_well_on_a_desktop_and_on_a_phone(visit, name):
    page = visit(name, DESKTOP)
    assert page.evaluate(STRAY_MARKUP) is None
    page.evaluate(UNFOLD)
    for width, theme in ((DESKTOP, "light"), (PHONE, "dark")):
        page.set_viewport_size({"width": width, "height": 800})
        page.evaluate("theme => document.documentElement.dataset.theme = theme", theme)
        page.evaluate(SETTLE)
        assert page.locator(BAD_MATHS).all_text_contents() == []
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert serious_violations(page) == {}
