import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy import stats

import vrlib as vr
from tests.estimators.helpers import suspect
from tests.oracles.studies import autoregressive
from vrlib import plots

NOISE = np.random.default_rng(0).normal(size=(4, 1003))
RUNS = NOISE + 10 * 0.95 ** np.arange(1003)


def test_batch_means_by_hand():
    means = [batch.mean() for batch in np.split(NOISE[0, 3:], 10)]
    expected = stats.ttest_1samp(means, 0).confidence_interval(0.9)
    found = vr.batch_means(NOISE[0], batches=10, level=0.9)
    assert (found.low, found.high, found.n) == pytest.approx((*expected, 10))


@pytest.mark.parametrize(
    ("series", "batches", "message"),
    [
        (autoregressive(0, 0.98, (2000,)), 20, "too short"),
        (autoregressive(0, 0.9, (4000,)) + 2 * NOISE.ravel()[:4000], 400, "too short"),
        (NOISE[0] + np.linspace(0, 1, 1003), 20, "trend"),
        (np.zeros(100), 20, "no width"),
    ],
)
def test_batches_that_cannot_be_trusted(series, batches, message):
    with suspect(message) as caught:
        vr.batch_means(series, batches)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.filterwarnings("ignore::vrlib.SuspectResultWarning")
@given(st.integers(0, 10**6), st.integers(50, 400), st.sampled_from([0, 1e9]))
def test_warmup_is_the_minimum_of_mser_5(seed, n, offset):
    x = autoregressive(seed, 0.8, (n,)) + 5 * 0.95 ** np.arange(n)
    z = x[: n - n % 5].reshape(-1, 5).mean(axis=1)
    mser = [z[d:].var() / len(z[d:]) for d in range(len(z) // 2 + 1)]
    found = vr.warmup(x + offset)
    assert type(found) is int and found == 5 * np.argmin(mser)


def test_runs_are_averaged_as_far_as_the_shortest_goes():
    assert vr.warmup(RUNS) == vr.warmup(pd.DataFrame(RUNS)) == vr.warmup(RUNS.mean(axis=0)) > 0
    assert vr.warmup([RUNS[0], RUNS[1, :600]]) == vr.warmup(RUNS[:2, :600])
    assert vr.warmup(pd.DataFrame(RUNS[0])) == vr.warmup(RUNS[0])
    assert vr.warmup(np.full(100, 0.1)) == 0


@pytest.mark.parametrize(
    "series",
    [
        np.arange(500),
        NOISE[0] + np.linspace(0, 0.7, 1003),
        NOISE[0] + 10 * (np.arange(1003) < 490),
    ],
)
def test_a_series_that_has_not_settled(series):
    with suspect("has not settled"):
        vr.warmup(series)


def test_welchs_plot_shows_the_moving_average_and_the_cut():
    ax, curve = Figure().subplots(), RUNS.mean(axis=0)
    plots.welch(ax, RUNS, ylabel="delay", window=3)
    _, smooth, cut = ax.lines
    expected = [curve[0], curve[:3].mean(), curve[7:14].mean(), curve[-7:].mean()]
    assert smooth.get_ydata()[[0, 1, 10, -1]] == pytest.approx(expected)
    assert cut.get_xdata()[0] == vr.warmup(RUNS)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: vr.batch_means(NOISE[0, :19]), "at least 20"),
        (lambda: vr.batch_means(NOISE[0], 1), "batches must be at least 2"),
        (lambda: vr.batch_means(NOISE), "pick one column"),
        (lambda: vr.warmup([RUNS[0], []]), "run 1 of series needs at least 50"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
