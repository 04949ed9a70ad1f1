"""Everything that follows from the repository's address in _config.yml."""

import re
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.errors import ConfigError

from tools.notebooks import read

COLAB_BRANCH = "colab"
"""Colab opens notebooks from GitHub only, so the workflow pushes its copies to this branch."""

_ADDRESS = re.compile(r"(https://github\.com/[\w.-]+/[\w.-]+?)(?:\.git)?/?")
_PLAIN_MARKDOWN = {
    r"(?s)```\{exercise\} *([^\n]*)\n(?::[^\n]*\n)*(.*?)\n```": r"**Exercise: \1**\n\2",
    r"(?s)```\{solution-start\}.*?```": "**Solution**",
    r"```\{solution-end\}\s*```": "---",
    r"\{numref\}`[^`]*`": "the figure above",
    r" ?\{cite\}`[^`]*`": "",
}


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
        "colab_url": "https://colab.research.google.com",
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


def for_colab(notebook: NotebookNode, address: str, branch: str) -> NotebookNode:
    """Add a cell that installs vrlib, and rewrite the MyST that Colab cannot show."""
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            for stored in cell.metadata.pop("user_expressions", []):
                value = stored["result"]["data"]["text/plain"].strip("'")
                cell.source = cell.source.replace(f"{{eval}}`{stored['expression']}`", value)
            for myst, plain in _PLAIN_MARKDOWN.items():
                cell.source = re.sub(myst, plain, cell.source)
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
