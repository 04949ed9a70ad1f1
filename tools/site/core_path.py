"""Mark the core path, which _config.yml lists, in the sidebar and at the foot of its lessons."""

from typing import Any

from bs4 import BeautifulSoup
from sphinx.application import Sphinx


def _marked(contents: Any, links: set[str]) -> str:
    """The sidebar's contents, with a mark after each of the given links."""
    soup = BeautifulSoup(str(contents), "html.parser")
    for link in soup.find_all("a"):
        if link["href"] in links:
            mark = soup.new_tag("span", attrs={"class": "core-mark"})
            mark.string = "core"
            link.extend([" ", mark])
    return str(soup)


def add_to_page(app: Sphinx, page: str, template: str, context: dict[str, Any], _: Any) -> None:
    """Give the templates what they need to say about the path."""
    path = [lesson for lesson in app.config.core_path if lesson in app.env.found_docs]
    link_to = context["pathto"]
    links = {link_to(lesson) for lesson in path}
    contents = context["generate_toctree_html"]
    context["generate_toctree_html"] = lambda **options: _marked(contents(**options), links)
    if page not in path:
        return

    place = path.index(page) + 1
    context["core"] = {"place": place, "length": len(path), "next": None}
    if place < len(path):
        following = path[place]
        title = app.env.titles[following].astext()
        context["core"]["next"] = {"link": link_to(following), "title": title}
