"""The names that a release promises to keep: ``python -m tools.released`` records them.

Run it on the commit that is released. It adds to ``tests/released.json`` and never takes away.
"""

import importlib
import inspect
import json
import pkgutil
import re
from types import ModuleType
from typing import Any

import vrlib
from tools.lessons.notebooks import LESSONS, ROOT, defaults, read
from vrlib.published.report import stored_reports

RECORD = ROOT / "tests" / "released.json"
_OPEN_MODULES = ("vrlib.exact.", "vrlib.published.", "vrlib.streams.law", "vrlib.models.")
# A pickled result names its class's module, so these classes cannot move.
_RESULT_ENDINGS = ("Estimate", "Report", "Sync")


def arguments(function: Any) -> list[str]:
    """Each argument's name, after * if it is keyword-only and before = if it has a default."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    names = []
    for each in parameters:
        if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY):
            star = "*" if each.kind == each.KEYWORD_ONLY else ""
            equals = "" if each.default is each.empty else "="
            names.append(f"{star}{each.name}{equals}")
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


def is_promised(module: ModuleType, name: str) -> bool:
    """Whether a user's program or pickle may rely on this attribute of a module."""
    is_package = hasattr(module, "__path__")
    if is_package and name in getattr(module, "__all__", ()):
        return True
    value = getattr(module, name)
    is_constant = name.isupper()
    is_defined_here = getattr(value, "__module__", None) == module.__name__
    if not (is_constant or is_defined_here):
        return False
    if inspect.isclass(value) and name.endswith(_RESULT_ENDINGS):
        return True
    return module.__name__.startswith(_OPEN_MODULES) and not name.startswith("_")


def _public_members(value: Any) -> list[str]:
    """The methods and fields of one of vrlib's classes. Anything else has none."""
    if not (inspect.isclass(value) and value.__module__.startswith("vrlib")):
        return []
    members = [*vars(value), *getattr(value, "__dataclass_fields__", {})]
    return [member for member in members if not member.startswith("_")]


def _public_paths() -> list[str]:
    """Everything in vrlib that is promised, in the form that `resolve` takes."""
    paths = []
    submodules = [found.name for found in pkgutil.walk_packages(vrlib.__path__, "vrlib.")]
    for module_name in ["vrlib", *submodules]:
        module = importlib.import_module(module_name)
        for name, value in vars(module).items():
            if is_promised(module, name):
                path = f"{module_name}:{name}"
                paths.append(path)
                paths += [f"{path}.{member}" for member in _public_members(value)]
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
    library = record.setdefault("library", {})
    for path in _public_paths():
        library[path] = " ".join(arguments(resolve(path)))
    lessons = record.setdefault("lessons", {})
    for lesson in LESSONS:
        names = lessons.get(lesson.stem, []) + lesson_names(read(lesson))
        lessons[lesson.stem] = list(dict.fromkeys(names))
    record["make"] = sorted({*record.get("make", []), *make_targets()})
    RECORD.write_text(json.dumps(record, indent=1, ensure_ascii=False) + "\n", "utf-8")


if __name__ == "__main__":
    main()
