import numpy as np
import pandas as pd
import pytest

import vrlib as vr
from tests.estimators.helpers import suspect

X, Y = np.random.default_rng(0).uniform(0.5, 1.5, size=(2, 120))
BY_RUN, BY_CUSTOMER = np.arange(120) // 20, np.arange(120) % 6
COSTS = ["1.240", "980", "2.150", "730"]


def index(**levels):
    return pd.DataFrame(levels).set_index(list(levels)).index


@pytest.mark.parametrize(
    "labels",
    [
        index(replication=BY_RUN),
        index(replication=BY_CUSTOMER),
        index(replication=[1] * 120),
        index(RunId=np.random.default_rng(0).permutation(BY_RUN)),
        index(**{"[run number]": BY_RUN}),
        index(Rep=[f"Rep {j}" for j in BY_RUN]),
        index(name=range(120), replication=BY_RUN),
        index(scenario=["base"] * 120, run=BY_RUN, customer=range(120)),
        pd.Index(BY_RUN),
        pd.MultiIndex.from_product([range(12), range(10)]),
    ],
)
def test_a_row_per_customer_is_told_the_cure(labels):
    with suspect("120 rows.*replication.*group by run"):
        vr.mean(pd.Series(X, labels))


@pytest.mark.parametrize(
    "estimator",
    [
        lambda x: vr.paired(x, x * Y),
        lambda x: vr.welch(Y, x),
        lambda x: vr.antithetic(x, Y),
        lambda x: vr.pairwise({"a": x, "b": Y}),
        lambda x: vr.best({"a": x, "b": Y}),
        lambda x: vr.control_variates(x, Y, 1),
        lambda x: vr.stratified(x, Y > 1, {True: 0.5, False: 0.5}),
        lambda x: vr.importance(x, Y),
        lambda x: vr.variance(x),
        lambda x: vr.variance_ratio(x, Y),
        lambda x: vr.correlation(x, Y),
        lambda x: vr.ratio(x, Y),
        lambda x: vr.quantile(x, 0.5),
    ],
)
def test_every_estimator_for_independent_runs_looks_at_the_labels(estimator):
    with suspect("group by run") as caught:
        estimator(pd.Series(X, index(replication=BY_RUN)))
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    "labels",
    [
        index(scenario=["old"] * 60 + ["new"] * 60),
        index(servers=BY_RUN),
        index(run_length=BY_RUN),
        index(replication=[*range(50), *range(70)]),
        index(seed=np.arange(120) // 40, replication=np.arange(120) % 40),
        index(scenario=BY_RUN, replication=np.arange(120) % 20),
        pd.Index([0] * 120),
        pd.Index([*range(60)] * 2),
    ],
)
def test_scenario_names_and_joined_studies_draw_no_warning(labels):
    assert vr.mean(pd.Series(X, labels)) == vr.mean(X)


@pytest.mark.parametrize("estimator", [vr.batch_means, vr.warmup])
def test_a_series_is_of_one_run(estimator):
    assert estimator(pd.Series(X, index(replication=[3] * 120))) == estimator(X)
    with suspect("6 replications end to end"):
        estimator(pd.Series(X, index(replication=BY_RUN)))


@pytest.mark.parametrize(
    "column",
    [
        COSTS,
        [" 1.240 ", 980.0, 2150, 730],
        np.array(COSTS),
        np.array(COSTS, dtype=bytes),
        np.array(COSTS, dtype=np.dtypes.StringDType()),
        pd.DataFrame(COSTS),
        *(pd.Series(COSTS, dtype=dtype) for dtype in (object, str, "string", "category")),
    ],
)
def test_text_whose_dot_may_mark_thousands(column):
    with suspect("holds text, and '1.240' was read as 1.24.*thousands="):
        vr.mean(column)


@pytest.mark.parametrize("text", [["1240", "980"], ["1.240", "0.980"], ["1.240", "9.8"]])
def test_text_with_one_meaning_is_read(text):
    assert vr.mean(pd.Series(text)) == vr.mean([float(entry) for entry in text])


@pytest.mark.parametrize("entry", ["1,240", "1.240,5", "1 240", "1.240.000"])
@pytest.mark.parametrize("container", [list, np.array, pd.Series])
def test_other_text_is_refused_with_the_cure(container, entry):
    with pytest.raises(TypeError, match="holds text.*thousands="):
        vr.mean(container([entry, "980"]))
