"""The call to pandoc that both forms of a deck share."""

import subprocess
from pathlib import Path

import pypandoc

TEXT_MATHS = Path(__file__).with_name("text_maths.lua")


def convert(markdown: str, form: str, path: Path, *options: str) -> None:
    """Write `markdown` to `path` with pandoc's writer `form`, or raise its complaint."""
    command = [
        pypandoc.get_pandoc_path(),
        "--from=markdown",
        f"--to={form}",
        f"--output={path}",
        f"--lua-filter={TEXT_MATHS}",
        "--slide-level=1",
        # Otherwise an equation that pandoc cannot read is shown as raw TeX.
        "--fail-if-warnings",
        *options,
    ]
    result = subprocess.run(command, input=markdown, capture_output=True, encoding="utf-8")
    if result.returncode:
        path.unlink(missing_ok=True)
        raise ValueError(result.stderr.strip())
