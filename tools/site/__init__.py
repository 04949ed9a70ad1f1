"""The Sphinx extension that adapts Jupyter Book to this book."""

import os
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.config import Config

from tools import slides
from tools.lessons.execution import library_files, with_outputs
from tools.lessons.kernels import use_private_sockets
from tools.lessons.notebooks import ROOT, read
from tools.site import (
    core_path,
    explorers,
    folds,
    launch,
    pdf,
    printed,
    problem_sets,
    reference,
    search,
    wheel,
)


def _use_our_templates(app: Sphinx, config: Config) -> None:
    config.templates_path = [*config.templates_path, str(Path(__file__).parent / "templates")]


def _is_unused(asset: Any) -> bool:
    # Thebe's script is declared twice and throws on every page, and the folds are our own.
    description = f"{asset.filename} {asset.attributes}".lower()
    return "thebe" in description or "toggle" in description


def _drop_unused_assets(
    app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any
) -> None:
    for kind in ("script_files", "css_files"):
        context[kind][:] = [asset for asset in context[kind] if not _is_unused(asset)]


def _read_in_parallel(app: Sphinx) -> None:
    # Reading a page runs its notebook, and `jupyter-book build` has no option for parallel jobs.
    use_private_sockets()
    app.parallel = min(os.cpu_count() or 1, 4)
    # These do nothing while pages are read, but do not declare themselves safe.
    for name in ("sphinx-mathjax-offline", "sphinx_multitoc_numbering"):
        app.extensions[name].parallel_read_safe = True
    app.builder.allow_parallel = False


def _run_lesson(path: Path) -> None:
    with suppress(Exception):  # It fails again when its page is read, and is reported there.
        with_outputs(read(path), ROOT / "notebooks")


def _run_lessons_first(app: Sphinx, env: Any, pages: list[str]) -> None:
    # Sphinx deals pages out in a few large chunks, which leaves a core idle behind the slow ones.
    paths = [Path(env.doc2path(page)) for page in reversed(pages)]
    with ProcessPoolExecutor(app.parallel, initializer=use_private_sockets) as pool:
        list(pool.map(_run_lesson, [path for path in paths if path.suffix == ".ipynb"]))


def _depend_on_the_library(app: Sphinx, page: str, source: list[str]) -> None:
    # A page that quotes or runs vrlib is out of date when vrlib changes.
    for path in library_files():
        app.env.note_dependency(str(path))


def setup(app: Sphinx) -> dict[str, Any]:
    """Connect the parts."""
    explorers.setup(app)
    app.add_config_value("core_path", [], "html")
    app.add_config_value("reference_pages", [], "html")
    app.add_directive("how-to-run", wheel.HowToRun)
    app.add_directive("printed-checks", printed.PrintedChecks)
    app.add_directive("student-copies", problem_sets.StudentCopies)
    app.add_directive("wheel", wheel.WheelLink)
    app.add_post_transform(folds.MakeFolds)
    app.add_post_transform(pdf.FitToPaper)
    app.add_post_transform(pdf.AnswersApart)
    app.add_post_transform(pdf.UnboxSolutions)
    app.connect("config-inited", launch.configure)
    app.connect("config-inited", _use_our_templates)
    app.connect("builder-inited", _read_in_parallel)
    app.connect("builder-inited", search.turn_off_sphinx_search)
    app.connect("builder-inited", wheel.build)
    app.connect("env-before-read-docs", _run_lessons_first)
    app.connect("source-read", _depend_on_the_library)
    app.connect("source-read", wheel.fill_in)
    app.connect("doctree-read", reference.use_short_names)
    app.connect("doctree-read", reference.add_imports_to_examples)
    app.connect("doctree-resolved", printed.fill_slots)
    # These come after the theme, which fills the context that they change.
    app.connect("html-page-context", _drop_unused_assets, priority=900)
    app.connect("html-page-context", core_path.add_to_page, priority=900)
    app.connect("html-page-context", launch.aim_colab_button, priority=900)
    app.connect("html-page-context", reference.mend_links_from_source, priority=900)
    app.connect("build-finished", launch.write_colab_copies)
    app.connect("build-finished", search.write_index)
    app.connect("build-finished", slides.add_to_site)
    return {"parallel_read_safe": True}
