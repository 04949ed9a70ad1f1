"""What the tests of the estimators share."""

import pytest

import vrlib as vr


def suspect(message):
    """Expect a warning that a result is suspect, whose text matches the pattern `message`."""
    return pytest.warns(vr.SuspectResultWarning, match=message)
