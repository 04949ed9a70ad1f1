"""Distributions and tables as people really pass them."""

import copy
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import vrlib as vr
from vrlib.arguments import choices, probability_table

U = [0.05, 0.2, 0.5, 0.95]


@pytest.fixture(params=["batch", "scalar", "sized"])
def draw(request):
    """The four variates at U, by each of the three routes."""

    def draw(method, *args):
        if request.param == "batch":
            return getattr(vr.Stream.from_uniforms(np.transpose([U])), method)(*args).tolist()
        call = getattr(vr.Stream.from_uniforms([U]).row(0), method)
        return [call(*args) for _ in U] if request.param == "scalar" else call(*args, 4).tolist()

    return draw


class DoubledNormal(type(stats.norm)):
    def _ppf(self, q):
        return 2 * stats.norm.ppf(q)


class Capped(type(stats.norm())):
    def ppf(self, q):
        return np.minimum(super().ppf(q), 0)


def patched():
    distribution = stats.norm()
    distribution.ppf = np.sqrt
    return distribution


@pytest.mark.parametrize(
    "distribution",
    [
        stats.rv_discrete(name="uniform", values=([10, 20, 30], [1 / 3] * 3)).freeze(),
        stats.rv_histogram(([1, 3], [0, 1, 2]), density=False, name="expon").freeze(),
        type(stats.gamma)(a=0, name="lognorm")(2),
        DoubledNormal(name="norm")(),
        Capped(stats.norm),
        patched(),
        SimpleNamespace(dist=stats.norm, args=(), kwds={}, ppf=np.sqrt),
        SimpleNamespace(dist=stats.norm(), ppf=np.sqrt),
        stats.poisson(4, loc=0.1),
        stats.binom(9, 0.4, -2.3),
        stats.gamma(np.float32(2.5), scale=np.array(2)),
    ],
)
def test_a_distribution_is_drawn_from_by_its_own_ppf(distribution, draw):
    assert draw("sample", distribution) == pytest.approx(distribution.ppf(U), rel=1e-6)


def test_a_change_to_a_distribution_is_seen(draw):
    mean = np.array(1.0)
    by_keyword = stats.expon(scale=1)
    by_position = stats.poisson(3)
    by_array = stats.norm(mean)
    for _ in range(2):
        for distribution in (by_keyword, by_position, by_array):
            assert draw("sample", distribution) == pytest.approx(distribution.ppf(U))
        by_keyword.kwds["scale"] = 5
        by_position.args = (30,)
        mean += 10


@pytest.mark.parametrize(
    "distribution",
    [
        stats.Normal(mu=5, sigma=-2),
        stats.norm(np.nan),
        stats.norm(np.inf),
        stats.norm(np.ma.array([1.0], mask=True)),
        stats.gamma(np.inf),
        stats.gamma(np.float64(-1)),
        stats.poisson(np.nan),
        stats.poisson(np.inf),
        stats.nbinom(np.inf, 0.5),
        stats.binom(2.5, 0.5),
        stats.fisk(-1),
        SimpleNamespace(ppf=lambda u: np.where(u > 0.9, np.nan, u)),
        SimpleNamespace(ppf=lambda u: np.where(u > 0.9, None, u)),
        SimpleNamespace(ppf=lambda u: np.ma.masked_greater(u, 0.9)),
    ],
)
def test_nan_variates_are_refused(distribution, draw):
    with pytest.raises(ValueError, match="impossible parameters") as error:
        draw("sample", distribution)
    assert "np." not in str(error.value)


@pytest.mark.parametrize("bare", [stats.gamma, stats.Normal])
def test_a_family_without_parameters_is_refused(bare, draw):
    with pytest.raises(TypeError, match="parameters filled in"):
        draw("sample", bare)


@pytest.mark.parametrize(
    ("distribution", "kind"),
    [
        (stats.poisson(3), int),
        (stats.poisson(3, loc=1), int),
        (stats.poisson(3, loc=0.5), float),
        (stats.randint(1, 7), int),
        (stats.hypergeom(20, 7, 12), int),
        (stats.rv_discrete(values=([1, 5], [0.5, 0.5])), int),
        (stats.rv_discrete(values=([1.5, 5.5], [0.5, 0.5])), float),
        (stats.uniform(0, 2), float),
        (stats.Normal(mu=3, sigma=1), float),
        *([(stats.Binomial(n=9, p=0.4), int)] if hasattr(stats, "Binomial") else []),
    ],
)
def test_a_single_count_is_an_int(distribution, kind):
    assert type(vr.Stream.from_uniforms([[0.5]]).row(0).sample(distribution)) is kind


def test_arrays_of_counts_stay_floats():
    assert vr.Streams(1, 3)["a"].sample(stats.poisson(3)).dtype == float


SHARES = pd.Series([1] * 10 + [2] * 20 + [3] * 70).value_counts(normalize=True)
TABLE = pd.DataFrame({"size": [2, 0, 1], "p": [0.1, 0.2, 0.7]})
SORTED = pd.DataFrame({"size": [3, 1, 2], "p": [0.7, 0.1, 0.2]}).sort_values("size")
FILTERED = pd.DataFrame({"size": [2, 5, 7], "p": [0.1, 0.2, 0.7]}, index=[1, 2, 5])


@pytest.mark.parametrize(
    ("values", "probabilities"),
    [
        ([1, 2, 3], SHARES),
        (SHARES.index[::-1], SHARES),
        (pd.Series([1, 2, 3]), SHARES),
        ([1, 2, 3], SHARES.to_dict()),
        (range(3), {2: 0.7, 0: 0.1, 1: 0.2}),
        (["x", "y", "z"], pd.Series({"z": 0.7, "y": 0.2, "x": 0.1})),
        (pd.Series({"x": 5, "y": 6, "z": 9}), pd.Series({"z": 0.7, "y": 0.2, "x": 0.1})),
        ([5, 6, 9], pd.Series({"small": 0.1, "medium": 0.2, "large": 0.7})),
        (TABLE["size"], TABLE["p"]),
        ([3, 1, 2], TABLE["p"]),
        (SORTED["size"].tolist(), SORTED["p"]),
        (FILTERED["size"].tolist(), FILTERED["p"]),
        ({1, 2, 3}, [0.1, 0.2, 0.7]),
        ({5: 0, 6: 0, 9: 0}.keys(), {5: 0.1, 6: 0.2, 9: 0.7}.values()),
        ([1, 2, 3], np.array([0.1, 0.2, 0.7], dtype=np.float32)),
        ([1, 2, 3], np.array([0.1, 0.2, 0.7], dtype=np.float32).tolist()),
        ([1, 2, 3], np.array([0.1, 0.2, 0.7], dtype=np.float16)),
        ([0, 1.5, "none"], [0.1, 0.2, 0.7]),
    ],
)
def test_each_value_gets_its_own_probability(values, probabilities, draw):
    first, second, third = values  # with probabilities 0.1, 0.2 and 0.7 in every case
    assert draw("discrete", values, probabilities) == [first, second, third, third]


def test_an_index_that_could_be_row_numbers_or_labels_draws_a_warning(draw):
    with pytest.warns(vr.SuspectResultWarning, match="read by position"):
        assert draw("discrete", TABLE["size"].tolist(), TABLE["p"]) == [2, 0, 1, 1]


def test_an_unsigned_mean_does_not_wrap_round(draw):
    assert draw("exponential", np.uint8(5)) == pytest.approx(stats.expon(scale=5).ppf(U))


def test_a_value_with_no_label_is_never_drawn(draw):
    assert draw("discrete", [0, 1, 2, 3], SHARES) == [1, 2, 3, 3]


@pytest.mark.parametrize(
    ("values", "probabilities", "message"),
    [
        ([1, 2, 4], SHARES, "no value has the label 3"),
        (["a", "b"], pd.Series({"b": 0.9, "A": 0.1}), "label 'A'"),
        (["a", "b"], {"a": 0.5, "c": 0.5}, "label 'c'"),
        ([1, 1, 2], {1: 0.5, 2: 0.5}, "repeats"),
        ({"a", "b"}, [0.1, 0.9], "no order"),
        (["a", "b"], {0.1, 0.9}, "no order"),
        ([1, 2], np.array([0.5, 0.499], dtype=np.float32), "must sum to 1"),
        ([1, 2], [0.5, 0.499999], "must sum to 1"),
    ],
)
def test_tables_that_do_not_match(values, probabilities, message, draw):
    with pytest.raises((TypeError, ValueError), match=message):
        draw("discrete", values, probabilities)


def test_single_precision_probabilities_come_back_summing_to_one():
    table = probability_table("p", np.full(1000, 0.001, dtype=np.float32))
    assert table.sum() == pytest.approx(1, abs=1e-14)


def test_messages_show_plain_numbers():
    assert choices(0, [(np.int64(1), np.str_("a"))]) == "The choices are: (1, 'a')."
    with pytest.raises(TypeError, match=r"not \[0.5, 'x'\]"):
        probability_table("p", [np.float64(0.5), np.str_("x")])
    with pytest.raises(TypeError, match="not 3$"):
        vr.Streams(1, 1)[np.int64(3)]


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy])
def test_a_copy_carries_on_the_one_sequence(duplicate):
    expected = vr.Streams(1, 2)["a"].uniform(6)
    streams = vr.Streams(1, 2)
    early_copy = duplicate(streams)
    sources = [streams["a"], early_copy["a"], duplicate(streams["a"]), streams["a"]]
    assert np.array_equal(np.transpose([source.uniform() for source in sources]), expected[:, :4])
    scalar = streams["a"].row(1)
    assert [duplicate(scalar).uniform(), scalar.uniform()] == expected[1, 4:].tolist()
