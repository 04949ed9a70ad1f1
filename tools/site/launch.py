"""Everything that follows from the repository's address in _config.yml."""

import posixpath
import re
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.errors import ConfigError

from tools.lessons.notebooks import read

COLAB_BRANCH = "colab"
"""Colab opens notebooks from GitHub only, so the workflow pushes its copies to this branch."""

_COLAB = "https://colab.research.google.com"
_ADDRESS = re.compile(r"(https://github\.com/[\w.-]+/[\w.-]+?)(?:\.git)?/?")
_RELATIVE_LINK = re.compile(r"(?<=\]\()[\w./-]+\.(?:ipynb|md|py)(?=[)#])")


def configure(app: Sphinx, config: Config) -> None:
    """Turn the buttons on if there is an address, and refuse one that they could not use."""
    options = config.html_theme_options
    if not (given := (options.get("repository_url") or "").strip()):
        options["launch_buttons"] = {}
        return
    if not (address := _ADDRESS.fullmatch(given)):
        raise ConfigError(f"repository.url must be https://github.com/OWNER/NAME, not {given!r}")
    options["repository_url"] = address[1]
    options["use_repository_button"] = True
    options["launch_buttons"] = {
        "notebook_interface": "jupyterlab",
        "binderhub_url": "https://mybinder.org",
        "colab_url": _COLAB,
    }


def aim_colab_button(
    app: Sphinx, page: str, template: str, context: dict[str, Any], _: Any
) -> None:
    """Send the Colab button to the copy that installs vrlib."""
    branch = app.config.html_theme_options.get("repository_branch")
    for group in context.get("header_buttons", []):
        for button in group.get("buttons", []):
            if button.get("text") == "Colab":
                button["url"] = button["url"].replace(f"/blob/{branch}/", f"/blob/{COLAB_BRANCH}/")


def _absolute(link: str, address: str, branch: str) -> str:
    """Where a link from a lesson leads once the lesson has left its folder."""
    path = posixpath.normpath(f"notebooks/{link}")
    owner, name = address.split("/")[-2:]
    if path.startswith("notebooks/"):
        return f"{_COLAB}/github/{owner}/{name}/blob/{COLAB_BRANCH}/{path}"
    if path.startswith("book/"):
        return f"https://{owner}.github.io/{name}/{path.removesuffix('.md')}.html"
    return f"{address}/blob/{branch}/{path}"


def for_colab(notebook: NotebookNode, address: str, branch: str) -> NotebookNode:
    """Add a cell that installs vrlib, and make the links work from Colab."""
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = _RELATIVE_LINK.sub(
                lambda link: _absolute(link[0], address, branch), cell.source
            )
    install = f'%pip install --quiet "vrlib[notebook] @ git+{address}@{branch}"'
    notebook.cells.insert(1, nbformat.v4.new_code_cell(install, id="install"))
    return notebook


def write_colab_copies(app: Sphinx, failure: Exception | None) -> None:
    """Put Colab's copies in _build/colab, for the workflow to push."""
    options = app.config.html_theme_options
    if failure or app.builder.format != "html" or not options.get("launch_buttons"):
        return
    folder = Path(app.outdir).parent / COLAB_BRANCH / "notebooks"
    folder.mkdir(parents=True, exist_ok=True)
    for path in Path(app.srcdir, "notebooks").glob("*.ipynb"):
        copy = for_colab(read(path), options["repository_url"], options["repository_branch"])
        nbformat.write(copy, folder / path.name)
