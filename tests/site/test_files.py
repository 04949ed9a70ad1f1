"""What the built site links to and offers."""

from functools import cache
from urllib.parse import unquote, urlsplit

from bs4 import BeautifulSoup

import vrlib
from tools.notebooks import LESSONS, code_cells, printed_rows, read


@cache
def parsed(path):
    return BeautifulSoup(path.read_text("utf-8"), "html.parser")


@cache
def anchors(path):
    return {tag["id"] for tag in parsed(path).select("[id]")}


def test_no_internal_link_is_dead(built):
    dead, pages = [], [*built.glob("*.html"), *built.glob("[!_]*/*.html")]
    for page in pages:
        for tag in parsed(page).select("a[href], link[href], img[src], script[src]"):
            link = urlsplit(tag.get("href") or tag.get("src") or "")
            target = (page.parent / unquote(link.path)).resolve() if link.path else page
            if not link.scheme and not (
                target.is_file()
                and (not link.fragment or unquote(link.fragment) in anchors(target))
            ):
                dead.append((page.name, link.geturl()))
    assert len(pages) > len(LESSONS) and dead == []


def test_each_lesson_can_be_downloaded(built):
    for lesson in LESSONS:
        page = built / "notebooks" / f"{lesson.stem}.html"
        link = parsed(page).select_one("a.btn-download-source-button")["href"]
        downloaded, source = (code_cells(read(path)) for path in (page.parent / link, lesson))
        assert [cell.source for cell in downloaded] == [cell.source for cell in source]


def test_the_summary_page_holds_every_printed_figure(built):
    rows = parsed(built / "book" / "printed.html").select("#every-figure tbody tr")
    shown = sorted(tuple(cell.get_text() for cell in row.select("td")) for row in rows)
    assert shown == sorted(row.cells for lesson in LESSONS for row in printed_rows(read(lesson)))


def test_the_reference_covers_the_public_names(built):
    assert {f"vrlib.{name}" for name in vrlib.__all__} <= anchors(built / "book" / "api.html")
