"""Run notebooks and store their outputs: ``python -m tools.lessons.refresh [notebook ...]``.

Nothing that varies between runs or machines is stored, so a second refresh changes nothing.
A notebook that fails is left exactly as it was.
"""

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import nbformat
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from tools.lessons.execution import execute
from tools.lessons.kernels import use_private_sockets
from tools.lessons.notebooks import LESSONS, read, tags
from tools.lessons.references import reference_list

_FOLDED = {"hide-input", "prose", "checks"}
_METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "file_extension": ".py", "pygments_lexer": "ipython3"},
}


def _tidy(notebook: NotebookNode) -> NotebookNode:
    """Renew the references, the cells' IDs and the folds, and drop what varies between runs."""
    notebook.metadata = nbformat.from_dict(_METADATA)
    notebook.nbformat_minor = 5
    notebook.cells = [cell for cell in notebook.cells if "references" not in tags(cell)]
    if works := reference_list(notebook):
        notebook.cells.append(new_markdown_cell(works, metadata={"tags": ["references"]}))
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        cell.metadata.pop("execution", None)
        # JupyterLab ignores tags, and folds by metadata of its own.
        cell.metadata.pop("jupyter", None)
        if tags(cell) & _FOLDED:
            cell.metadata.jupyter = {"source_hidden": True}
        cell.metadata.pop("jp-MarkdownHeadingCollapsed", None)
        if tags(cell) & {"solution", "answer", "optional"}:
            cell.metadata["jp-MarkdownHeadingCollapsed"] = True
    return notebook


def refresh(path: Path) -> tuple[bool, str]:
    """Refresh one notebook. Returns whether it ran, and a line to report."""
    began = time.perf_counter()
    try:
        executed = execute(read(path), path.parent)
        text = nbformat.writes(_tidy(executed)) + "\n"
        content = text.encode()
    except (CellExecutionError, OSError, ValueError) as error:
        return False, f"{path.name} failed and is left as it was:\n{error}"
    changed = content != path.read_bytes()
    if changed:
        draft = path.with_suffix(".draft")
        draft.write_bytes(content)
        draft.replace(path)
    seconds = time.perf_counter() - began
    return True, f"{path.name}: {'updated' if changed else 'unchanged'} ({seconds:.1f} s)"


def main() -> int:
    """Refresh the notebooks named on the command line, or all of them."""
    paths = [Path(name) for name in sys.argv[1:]] or LESSONS
    all_ran = True
    with ProcessPoolExecutor(max_workers=2, initializer=use_private_sockets) as pool:
        for ran, message in pool.map(refresh, paths):
            if not ran:
                all_ran = False
            print(message, flush=True)
    return 0 if all_ran else 1


if __name__ == "__main__":
    sys.exit(main())
