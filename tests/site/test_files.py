"""What the built site links to and offers."""

import ast
import doctest
import importlib
import inspect
import subprocess
import textwrap
from functools import cache
from urllib.parse import unquote, urlsplit

from bs4 import BeautifulSoup

import vrlib
from tools.lessons.notebooks import LESSONS, code_cells, printed_rows, read


@cache
def parsed(path):
    return BeautifulSoup(path.read_text("utf-8"), "html.parser")


@cache
def anchors(path):
    return {tag["id"] for tag in parsed(path).find_all(id=True)}


@cache
def leads_somewhere(folder, name, fragment):
    target = (folder / name).resolve()
    return target.is_file() and (not fragment or fragment in anchors(target))


def test_no_internal_link_is_dead(built):
    dead, pages = [], []
    for pattern in ("*.html", "book/**/*.html", "notebooks/*.html", "_modules/**/*.html"):
        pages += built.glob(pattern)
    for page in pages:
        for tag in parsed(page).find_all(["a", "link", "img", "script"]):
            link = urlsplit(tag.get("href") or tag.get("src") or "")
            name, fragment = unquote(link.path) or page.name, unquote(link.fragment)
            if not link.scheme and not leads_somewhere(page.parent, name, fragment):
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


def reference(built):
    return sorted(built.glob("book/api/*.html"))


def test_the_reference_has_each_public_name_as_a_reader_types_it(built):
    entries = [entry for page in reference(built) for entry in parsed(page).select("dt.sig")]
    shown = {
        "".join(part.get_text() for part in each.select(".sig-prename, .sig-name"))
        for each in entries
    }
    listed = {code.get_text() for code in parsed(built / "book" / "api.html").select("td a code")}
    assert {f"vr.{name}" for name in vrlib.__all__} == listed <= shown


def test_the_examples_of_each_entry_import_all_that_they_use(built):
    examples = {}
    for page in reference(built):
        for block in parsed(page).select(".doctest pre"):
            parts = doctest.DocTestParser().get_examples(block.get_text())
            code = examples.setdefault(block.find_previous("dt", id=True)["id"], [])
            code += [part.source for part in parts]
    assert len(examples) > 50
    check = ["ruff", "check", "--isolated", "--quiet", "--select=F821", "-"]
    functions = [
        f"def _():\n{textwrap.indent(''.join(code), '    ')}" for code in examples.values()
    ]
    subprocess.run(check, input="\n".join(functions).encode(), check=True)


def test_the_lessons_have_only_our_own_kind_of_fold(built):
    for lesson in LESSONS:
        article = parsed(built / "notebooks" / f"{lesson.stem}.html").article
        assert article.select("details.fold") and article.select(".how-to-run")
        assert article.select("details:not(.fold), .dropdown, .toggle") == []


def library_objects(notebook):
    """The functions, classes and modules of vrlib that a lesson imports or reaches by a dot."""
    imported, dotted = {"vr": vrlib}, []
    for cell in code_cells(notebook):
        for node in ast.walk(ast.parse(cell.source)):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("vrlib"):
                for name in node.names:
                    module = importlib.__import__(node.module, fromlist=[name.name])
                    imported[name.asname or name.name] = getattr(module, name.name)
            elif isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
                dotted.append((node.value.id, node.attr))
    reached = [getattr(imported.get(owner), name, None) for owner, name in dotted]
    for found in [*imported.values(), *reached]:
        home = found.__name__ if inspect.ismodule(found) else getattr(found, "__module__", None)
        if hasattr(found, "__name__") and str(home).startswith("vrlib."):
            yield found


def test_the_reference_holds_every_name_that_a_lesson_uses(built):
    documented = {anchor.split(".")[-1] for page in reference(built) for anchor in anchors(page)}
    used = {found.__name__ for path in LESSONS for found in library_objects(read(path))}
    assert len(used) > 50
    assert {name for name in used if name.split(".")[-1] not in documented} == set()
