import io

import numpy as np
import pandas as pd
import pytest

import vrlib as vr
from tests.estimators.helpers import suspect

X, Y = np.random.default_rng(0).normal(size=(2, 200))
WAITS = [4.1, 5.3, 3.2, 6.0, 4.9, 4.4]
OTHER = np.array([0.3, 0.9, 0.8, 0.1, 0.5, 0.2, 0.6])


def test_antithetic_runs_that_are_not_opposed():
    for x, y in [(X, X), (X[:3], X[:3]), (X, X + Y / 10)]:
        with suspect("mirror=True"):
            vr.antithetic(x, y)
    # A mirror that merely fails to help still gives a sound interval.
    vr.antithetic(X, X + Y)


def test_welch_on_paired_columns():
    with suspect("too wide; use vr.paired"):
        vr.welch(X, X + Y / 2)
    with suspect("too narrow"):
        vr.welch(X, Y / 2 - X)
    vr.welch(X, Y)


def saved(last_label, label="{}", last_value=4.7, **options):
    rows = [f"base,{label.format(j)},{wait}" for j, wait in enumerate(WAITS, 1)]
    text = "\n".join(["Scenario,Run,Wait", *rows, f"base,{last_label},{last_value}"])
    return pd.read_csv(io.StringIO(text), **options)["Wait"]


@pytest.mark.parametrize(
    ("column", "message"),
    [
        (saved("", index_col="Run"), "with no label"),
        (saved(" ", index_col="Run"), "with no label"),
        (saved("", index_col="Run", keep_default_na=False), "with no label"),
        (saved("", index_col="Run", dtype={"Run": "Int64"}), "with no label"),
        (saved("", index_col=["Scenario", "Run"]), "with no label"),
        (saved("", "Rep {}", index_col="Run"), "with no label"),
        (saved("Mean", index_col="Run"), "labelled 'Mean'"),
        (saved("Mittelwert", index_col="Run"), "labelled 'Mittelwert'"),
        (saved("Mean", index_col=["Scenario", "Run"]), "labelled 'Mean'"),
        (saved("Std. Dev.", "Rep {}", index_col="Run"), "labelled 'Std. Dev.'"),
        (saved("Mean", index_col="Run").to_frame(), "labelled 'Mean'"),
        (pd.Series([*WAITS, 4.7], [*range(6), "All"]), "labelled 'All'"),
        (saved("Mean", last_value=4.65), "mean of the 6 rows above"),
    ],
)
def test_a_summary_row_as_pandas_reads_it(column, message):
    with suspect(f"{message}.*drop it"):
        vr.mean(column)
    assert vr.mean(column.iloc[:-1]).n == 6


@pytest.mark.parametrize(
    "estimator",
    [
        lambda x: vr.paired(OTHER, x),
        lambda x: vr.welch(OTHER, x),
        lambda x: vr.antithetic(x, OTHER),
        lambda x: vr.pairwise({"a": x, "b": x * OTHER}),
        lambda x: vr.control_variates(x, OTHER, 0.5),
        lambda x: vr.stratified(x, OTHER > 0.4, {True: 0.6, False: 0.4}),
        lambda x: vr.importance(x, 2 * OTHER),
        lambda x: vr.variance(x),
        lambda x: vr.variance_ratio(x, OTHER),
        lambda x: vr.correlation(x, OTHER),
    ],
)
def test_every_estimator_looks_for_summary_rows(estimator):
    with suspect("labelled 'Mean'") as caught:
        estimator(saved("Mean", index_col="Run"))
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    "index",
    [
        list("abcdef"),
        [f"mean wait {j}" for j in range(6)],
        pd.date_range("2020-01-01", periods=6),
        pd.MultiIndex.from_arrays([["base"] + [None] * 5, range(6)]),
        pd.MultiIndex.from_product([["min stock", "usual"], range(3)]),
        pd.MultiIndex.from_product([["1", "2", "base"], range(2)]),
    ],
)
def test_ordinary_labels_draw_no_warning(index):
    vr.mean(pd.Series(WAITS, index))
    vr.mean(pd.Series([1, 2, 4, 5, 3]))


def system(k):
    return lambda s: {"wait": s["a"].exponential(k), "cost": 100 * k + k * s["b"].uniform()}


def test_pairwise_compares_like_responses_only():
    runs = vr.compare({"old": system(1), "new": system(2), "big": system(3)}, 50, seed=1)
    table = vr.pairwise(runs, level=0.94)
    assert len(table) == 6 and all(a[1] == b[1] for a, b in table.index)
    expected = vr.paired(runs["new", "wait"], runs["old", "wait"], level=0.99)
    assert table["low"].iloc[0] == pytest.approx(expected.low)
    assert [base for _, base in vr.pairwise(runs, "old").index] == [
        ("old", "wait"),
        ("old", "cost"),
    ] * 2
    assert len(vr.pairwise(runs, ("old", "cost"))) == 2


def test_pairwise_still_takes_systems_that_are_named_by_pairs():
    policies = {(20, 40): system(1), (20, 80): system(2), (40, 80): system(3)}
    assert len(vr.pairwise(vr.compare(policies, 50, seed=1, response="wait"))) == 3
    words = {("fifo", "small"): system(1), ("fifo", "big"): system(2), ("spt", "big"): system(3)}
    assert len(vr.pairwise(dict(vr.compare(words, 50, seed=1, response="wait")))) == 3
