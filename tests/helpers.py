"""What the tests of several folders share."""

import warnings

import numpy as np


def agrees(found, truth):
    """Whether an estimate, or each row of a table of them, is within 4.5 standard errors."""
    return bool(np.all(np.abs(found.value - truth) <= 4.5 * found.stderr))


def warnings_of(function, *args, **kwargs):
    """The text of each warning that a call gives."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        function(*args, **kwargs)
    return [str(each.message) for each in caught]
