import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import vrlib as vr
from tests.estimators.helpers import suspect

X, Y = np.random.default_rng(0).normal(size=(2, 30))


@given(st.integers(0, 10**6), st.floats(0.6, 0.99), st.booleans())
def test_best_agrees_with_one_sided_paired_tests(seed, level, larger):
    shared, *own = np.random.default_rng(seed).normal(size=(5, 5))
    frame = pd.DataFrame(np.transpose(10 * shared + own) + [0, 0.5, 1, 2], columns=list("abcd"))
    worse = "less" if larger else "greater"

    def beaten(a, b):
        return stats.ttest_rel(frame[a], frame[b], alternative=worse).pvalue < (1 - level) / 3

    expected = [a for a in frame if not any(beaten(a, b) for b in frame if b != a)]
    assert vr.best(frame, larger=larger, level=level) == expected


def test_identical_systems_stand_or_fall_together():
    frame = {"a": X, "copy": X, "rounded": np.nextafter(X, 9), "b": X + 3 + Y, "twin": X + 3 + Y}
    assert vr.best(frame) == ["a", "copy", "rounded"]
    assert vr.best(frame, larger=True) == ["b", "twin"]


def test_a_system_ruled_out_only_on_doubtful_evidence():
    with suspect("differences that rule out b"):
        vr.best({"a": X, "b": X + 1})
    assert vr.best({"a": X, "b": X + 1, "c": X + Y / 100}) == ["a", "c"]


def test_bad_input():
    with pytest.raises(TypeError, match="True or False"):
        vr.best({"a": X, "b": Y}, 0.9)
    columns = pd.MultiIndex.from_product([["a", "b"], ["wait", "cost"]])
    with pytest.raises(ValueError, match="several responses"):
        vr.best(pd.DataFrame(np.transpose([X, Y, Y, X]), columns=columns))
