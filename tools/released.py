"""The names that a release promises to keep: ``python -m tools.released`` records them.

Run it on the commit that is released. It adds to ``tests/released.json`` and never takes away.
"""

import importlib
import inspect
import json
import pkgutil
import re
from typing import Any

import vrlib
from tools.lessons.notebooks import LESSONS, ROOT, defaults, read
from vrlib.published.report import stored_reports

RECORD = ROOT / "tests" / "released.json"
_OPEN_MODULES = ("vrlib.exact.", "vrlib.published.", "vrlib.streams.law", "vrlib.models.")


def arguments(function: Any) -> list[str]:
    """Each argument's name, after * if it is keyword-only and before = if it has a default."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    names = []
    for each in parameters:
        if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY):
            star = "*" * (each.kind == each.KEYWORD_ONLY)
            names.append(star + each.name + "=" * (each.default is not each.empty))
    return names


def resolve(path: str) -> Any:
    """The object at a path such as ``vrlib.models:Queue.servers``. A field stands for itself."""
    module, _, names = path.partition(":")
    found: Any = importlib.import_module(module)
    for name in names.split("."):
        if name in getattr(found, "__dataclass_fields__", {}):
            return None
        found = getattr(found, name)
    return found


def _public_paths() -> list[str]:
    paths = []
    modules = [module.name for module in pkgutil.walk_packages(vrlib.__path__, "vrlib.")]
    for name in ["vrlib", *modules]:
        module = importlib.import_module(name)
        for attribute, value in vars(module).items():
            at_home = getattr(value, "__module__", None) == name or attribute.isupper()
            exported = attribute in getattr(module, "__all__", ()) and hasattr(module, "__path__")
            is_open = name.startswith(_OPEN_MODULES) and at_home and attribute[0] != "_"
            returned = at_home and re.search("(Estimate|Report|Sync)$", attribute)
            if exported or is_open or returned:
                paths.append(f"{name}:{attribute}")
                if inspect.isclass(value) and value.__module__.startswith("vrlib"):
                    members = [*vars(value), *getattr(value, "__dataclass_fields__", {})]
                    paths += [f"{name}:{attribute}.{m}" for m in members if m[0] != "_"]
    return paths


def lesson_names(notebook: Any) -> list[str]:
    """A lesson's parameters, and the tables and quantities that `lesson.collect` gives for it."""
    names = [f"parameter {name}" for name in defaults(notebook)]
    for report in stored_reports(notebook):
        names += [f"{report.title} | {row.quantity}" for row in report.rows]
    return names


def make_targets() -> list[str]:
    """What can follow ``make``."""
    return re.findall(r"(?m)^([a-z][\w-]*):", (ROOT / "Makefile").read_text("utf-8"))


def main() -> None:
    """Add today's names to the record."""
    record = json.loads(RECORD.read_text("utf-8")) if RECORD.exists() else {}
    for path in _public_paths():
        record.setdefault("library", {})[path] = " ".join(arguments(resolve(path)))
    for lesson in LESSONS:
        names = record.setdefault("lessons", {}).get(lesson.stem, []) + lesson_names(read(lesson))
        record["lessons"][lesson.stem] = list(dict.fromkeys(names))
    record["make"] = sorted({*record.get("make", []), *make_targets()})
    RECORD.write_text(json.dumps(record, indent=1, ensure_ascii=False) + "\n", "utf-8")


if __name__ == "__main__":
    main()
