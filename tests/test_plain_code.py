"""The rules of plain code that ruff has no check for."""

import ast

import pytest

from tools.lessons.notebooks import ROOT


def is_double_assignment(node):
    """Such as `a, b = f(), g()`. A swap, which needs its two halves at once, is not."""
    if not (isinstance(node, ast.Assign) and isinstance(node.value, ast.Tuple)):
        return False
    written = {ast.unparse(each) for each in getattr(node.targets[0], "elts", [])}
    read = {ast.unparse(each) for each in ast.walk(node.value) if isinstance(each, ast.expr)}
    return bool(written) and not written & read


def is_nested_conditional(node):
    branches = [node.body, node.orelse] if isinstance(node, ast.IfExp) else []
    return any(isinstance(branch, ast.IfExp) for branch in branches)


def repeats_by_a_truth_value(node):
    """Such as `[line] * (count > 3)` or `"text" * bool(wanted)`."""
    if not (isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult)):
        return False
    is_truth = isinstance(node.right, ast.Compare) or ast.unparse(node.right).startswith("bool(")
    is_text = isinstance(node.left, ast.Constant) and isinstance(node.left.value, str)
    return is_truth and (is_text or isinstance(node.left, ast.List | ast.JoinedStr))


def packed_lines(source):
    rules = is_double_assignment, is_nested_conditional, repeats_by_a_truth_value
    return [node.lineno for node in ast.walk(ast.parse(source)) if any(r(node) for r in rules)]


@pytest.mark.parametrize(
    ("source", "packed"),
    [
        ("a, b = f(), g()", True),
        ("a, b = b, a + b", False),
        ("x = 1 if p else 2 if q else 3", True),
        ("lines += [line] * bool(warning)", True),
        ("lines += [line] * count", False),
    ],
)
def test_packed_code_is_told_from_plain(source, packed):
    assert bool(packed_lines(source)) == packed


@pytest.mark.parametrize("folder", ["vrlib", "tools"])
def test_the_source_has_one_thought_to_a_statement(folder):
    found = {path: packed_lines(path.read_text("utf-8")) for path in (ROOT / folder).rglob("*.py")}
    assert {str(path.relative_to(ROOT)): lines for path, lines in found.items() if lines} == {}
