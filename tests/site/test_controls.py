"""The menu, the search, the folds and the explorers."""

import pytest
from playwright.sync_api import expect

widths = pytest.mark.parametrize("width", [1280, 375])


@widths
def test_the_menu_leads_to_a_lesson(visit, width):
    page = visit("book/index", width)
    if width < 960:
        page.locator(".primary-toggle:visible").click()
    page.locator(".bd-sidebar-primary a:visible", has_text="11.2.1").click()
    expect(page.locator("article h1")).to_contain_text("11.2.1")


@widths
def test_search_finds_a_lesson(visit, width):
    page = visit("book/index", width)
    page.locator(".search-button__button:visible").first.click()
    page.locator("input[type=search]:visible").fill("jackknife")
    page.keyboard.press("Enter")
    expect(page.locator("#search-results a", has_text="11.4.2").first).to_be_visible()


def test_a_solution_is_folded_until_asked_for(visit):
    solution = visit("notebooks/11_2_1_rationale", 1280).locator(".solution").first
    folded = solution.bounding_box()["height"]
    solution.locator("button.toggle-button").press("Enter")
    expect(solution).not_to_contain_class("toggle-hidden")
    assert folded < 80 < solution.bounding_box()["height"]


@widths
@pytest.mark.parametrize(
    ("name", "keys", "expected"),
    [
        ("common_streams", ["Space", "Tab", "Space"], r"Var(Z) = 0.05"),
        ("coefficient", ["Space", "Tab", "ArrowRight"], "At a = 1,"),
        ("traffic", ["ArrowLeft"], "ρ = 0.8"),
    ],
)
def test_an_explorer_follows_the_keyboard(visit, width, name, keys, expected):
    page = visit("book/explorers", width)
    explorer = page.locator(f"#explore-{name}")
    before = explorer.locator("> svg").inner_html()
    explorer.locator("input").first.focus()
    for key in keys:
        page.keyboard.press(key)
    expect(explorer.get_by_role("status")).to_contain_text(expected)
    assert before != explorer.locator("> svg").inner_html() and "NaN" not in explorer.inner_html()
