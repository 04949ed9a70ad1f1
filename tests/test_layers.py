"""Data flows one way: streams, model, runs, estimator, table."""

import ast
import graphlib
import re
import subprocess
import sys

import pytest

from tools.lessons.notebooks import ROOT

MAY_IMPORT = {
    "streams": [],
    "estimators": [],
    "exact": [],
    "models": ["streams", "exact"],
    "experiment": ["streams", "estimators"],
    "diagnostics": ["streams", "estimators", "experiment", "automatic"],
    "automatic": ["streams", "estimators", "experiment"],
    "plots": ["estimators"],
}


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_a_layer_imports_only_what_lies_beneath_it(layer):
    source = "".join(path.read_text("utf-8") for path in (ROOT / "vrlib" / layer).rglob("*.py"))
    imported = set(re.findall(r"^\s*(?:from|import) vrlib\.?(\w*)", source, re.MULTILINE))
    assert imported <= {layer, "arguments", "compiled", "memory", *MAY_IMPORT[layer]}


def test_the_streams_have_no_import_cycle():
    imports = {}
    for path in (ROOT / "vrlib" / "streams").rglob("[!_]*.py"):
        module = ".".join(path.relative_to(ROOT).with_suffix("").parts)
        imports[module] = set()
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                imports[module] |= {node.module, *(f"{node.module}.{a.name}" for a in node.names)}
    order = list(graphlib.TopologicalSorter(imports).static_order())  # a cycle raises here
    assert order.index("vrlib.streams.adapters.as_generator") < order.index("vrlib.streams.scalar")


def test_importing_the_library_leaves_the_slow_packages_for_later():
    code = "import sys, vrlib; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"numba", "scipy.stats", "matplotlib", "joblib"} & set(loaded.stdout.split())
