"""No parameter is only for show."""

import pytest

from tools.lessons.notebooks import LESSONS, defaults, read
from tools.lessons.variations import outputs

pytestmark = pytest.mark.slow


def nearby(value):
    """Values that a reader might try next."""
    if isinstance(value, bool):
        return [not value]
    if isinstance(value, list | tuple):
        return [[other, *value[1:]] for other in nearby(value[0])]
    if isinstance(value, int):
        return [other for other in (value // 2, value + 1, value + 2, 2 * value) if other != value]
    return [value * 0.9, value * 1.1] if value else [0.1]


def changes_the_output(notebook, baseline, name, value):
    for other in nearby(value):
        cells = outputs(notebook, {name: other})
        try:
            return any(new != old for new, old in zip(cells, baseline, strict=True))
        except ValueError as refusal:
            if name not in str(refusal):
                raise
        finally:
            cells.close()
    return False


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_every_parameter_changes_the_output(path):
    notebook = read(path)
    baseline = list(outputs(notebook, {}))
    for name, value in defaults(notebook).items():
        assert changes_the_output(notebook, baseline, name, value), name


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_every_parameter_refuses_nonsense_in_the_second_cell(path):
    notebook = read(path)
    for name in defaults(notebook):
        for nonsense in ("0,9", -1e30, float("nan")):
            cells = outputs(notebook, {name: nonsense})
            next(cells)
            with pytest.raises(ValueError, match=name):
                next(cells)
