"""What the tests of the problem sets share."""

from tools.assignments import PROBLEM_SETS
from tools.lessons.notebooks import code_cells, read

# The cells of set 4's stratified study, and of its self-checks.
STRATA = "repaired_study stratified_valid_test stratified_gain_test"


def model_solution(number):
    """The source of each cell of a set, by the cell's ID."""
    return {cell.id: cell.source for cell in read(PROBLEM_SETS[number - 1]).cells}


def model_code(number):
    """The same for the code alone, without the first cell, in which a student types an ID."""
    _, *cells = code_cells(read(PROBLEM_SETS[number - 1]))
    return {cell.id: cell.source for cell in cells}


def edited(source, edits):
    """The source with each edit made. An edit that no longer fits the solution fails the test."""
    for old, new in edits.items():
        assert old in source, f"the solution does not contain {old!r}"
        source = source.replace(old, new)
    return source
