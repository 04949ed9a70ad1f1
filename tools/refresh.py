"""Re-execute notebooks and store their outputs: ``python -m tools.refresh [notebook ...]``.

Nothing that varies between runs or machines is stored, so a second refresh changes nothing.
A notebook that fails is left exactly as it was.
"""

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode

from tools.kernels import use_private_sockets
from tools.notebooks import EXPRESSION, LESSONS, read

_METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "file_extension": ".py", "pygments_lexer": "ipython3"},
}


def _store_expressions(client: Any, cell: NotebookNode) -> None:
    """Keep the value of each {eval} role where jupyterlab-myst looks for it."""
    cell.metadata.pop("user_expressions", None)
    if not (expressions := EXPRESSION.findall(cell.source)):
        return
    request = client.kc.execute("", silent=True, user_expressions={e: e for e in expressions})
    results = client.wait_for_reply(request)["content"]["user_expressions"]
    for expression, result in results.items():
        if result["status"] != "ok":
            raise ValueError(f"{{eval}}`{expression}` gave {result['ename']}: {result['evalue']}")
    cell.metadata.user_expressions = [{"expression": e, "result": results[e]} for e in expressions]


def _tidy(notebook: NotebookNode) -> None:
    notebook.metadata = nbformat.from_dict(_METADATA)
    notebook.nbformat_minor = 5
    open_solutions = 0
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        cell.metadata.pop("execution", None)
        # JupyterLab ignores the tags and directives that fold cells on the website.
        if cell.cell_type != "code":
            open_solutions += cell.source.count("{solution-start}")
            open_solutions -= cell.source.count("{solution-end}")
        elif open_solutions:
            cell.metadata.jupyter = {"source_hidden": True, "outputs_hidden": True}
        elif {"hide-input", "hide-cell"} & set(cell.metadata.get("tags", [])):
            cell.metadata.jupyter = {"source_hidden": True}


def execute(notebook: NotebookNode, folder: Path) -> NotebookNode:
    """Run every cell and every inline expression, in the order a reader meets them."""
    client = NotebookClient(
        notebook,
        kernel_name="python3",
        extra_arguments=["--log-level=ERROR"],
        record_timing=False,
        coalesce_streams=True,
        resources={"metadata": {"path": str(folder)}},
    )
    client.reset_execution_trackers()
    with client.setup_kernel():
        for index, cell in enumerate(notebook.cells):
            if cell.cell_type == "code":
                client.execute_cell(cell, index, execution_count=client.code_cells_executed + 1)
            else:
                _store_expressions(client, cell)
    _tidy(notebook)
    return notebook


def refresh(path: Path) -> tuple[bool, str]:
    """Refresh one notebook. Returns whether it ran, and a line to report."""
    began = time.perf_counter()
    try:
        text = (nbformat.writes(execute(read(path), path.parent)) + "\n").encode()
    except (CellExecutionError, OSError, ValueError) as error:
        return False, f"{path.name} failed and is left as it was:\n{error}"
    changed = text != path.read_bytes()
    if changed:
        draft = path.with_suffix(".draft")
        draft.write_bytes(text)
        draft.replace(path)
    seconds = time.perf_counter() - began
    return True, f"{path.name}: {'updated' if changed else 'unchanged'} ({seconds:.1f} s)"


def main() -> int:
    """Refresh the notebooks named on the command line, or all of them."""
    failures = 0
    with ProcessPoolExecutor(max_workers=2, initializer=use_private_sockets) as pool:
        for ran, message in pool.map(refresh, [Path(name) for name in sys.argv[1:]] or LESSONS):
            failures += not ran
            print(message, flush=True)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
