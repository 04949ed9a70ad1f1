"""Right answers pass however they are written, and wrong ones are told what is wrong."""

import pytest

from tests.assignments.helpers import STRATA
from vrlib.coursework.check import Mistake

ANTITHETIC = 'vr.antithetic(plain["diesel"], mirrored["diesel"])'
POOLED = 'vr.mean(np.concatenate([plain["diesel"], mirrored["diesel"]]))'
PAIRS = "antithetic_study antithetic_valid_test antithetic_gain_test"
CONTROLS = "control_study control_valid_test control_gain_test"
FLIGHT = "flight same_system_test synchronization_test"
STATION = "station same_system_test synchronization_test"
SHOWS = 'streams["shows"].uniform(bookings) < chance[:, np.newaxis]'
BINOMIAL = (
    'np.arange(bookings) < stats.binom.ppf(streams["n"].uniform(), bookings, chance)[:, None]'
)
SHARES = "allocation shares_test"
GAINS = 'Neyman {neyman_gain:.3f}")'
BY_NAME = 'dict(zip(["freezing", "cold", "Mild"], neyman_shares[::-1]))'
NEEDED = 'needed = streams["charging"].exponential(mean)'

# The set, the cells to run, the edits to the first of them, and the message.
MISTAKES = [
    (1, "wind_speed wind_speed_test", {"np.sqrt": ""}, "do not have the distribution"),
    (1, "idle idle_test", {" + too_stormy": ""}, "idle is too low"),
    (1, "interval interval_test", {" / np.sqrt(len(x))": ""}, "spread of one run"),
    (1, "interval interval_test", {"(1 + level) / 2": "level"}, "each tail"),
    (1, "interval interval_test", {"ddof=1": "ddof=0"}, "small ones fail"),
    (1, "runs_needed runs_needed_test", {"1.96": "1"}, "too few"),
    (1, "result result_test", {"1.6 *": "0.5 *"}, "wider than was asked"),
    (1, "repaired_study repaired_study_test", {"batch * size": "0"}, "too narrow"),
    (1, "repaired_study repaired_study_test", {"seed=seed": "seed=1"}, "same estimate"),
    (1, "repaired_study repaired_study_test", {"(model, size": "(turbine, size"}, "is given"),
    (2, FLIGHT, {'"weather"': '"fares"'}, "out of step"),
    (2, FLIGHT, {'"shows"': '"fares"'}, "out of step"),
    (2, FLIGHT, {"< me.bad_day": "< 0"}, "another system"),
    (2, "variance variance_test", {"me.seats - 1": "me.seats"}, "bump_chance is too low"),
    (2, "study study_test", {"vr.paired": "vr.welch"}, "too wide"),
    (2, "study study_test", {"seed=seed": "seed=seed, common=False"}, "Too little gain"),
    (2, "best_limit best_limit_test", {"idxmax": "idxmin"}, "earns more"),
    (2, "best_limit best_limit_test", {"= vr.paired": "= vr.welch"}, "too wide"),
    (3, PAIRS, {ANTITHETIC: POOLED}, "too wide"),
    (3, PAIRS, {"n // 2": "n"}, "Over budget"),
    (3, PAIRS, {"seed=seed, mirror": "seed=seed + 1, mirror"}, "Too little gain"),
    (3, CONTROLS, {"mean_shortfall": "days * me.demand - mean_sun"}, "Bias.*too low"),
    (3, CONTROLS, {"mean_shortfall": 'runs["shortfall"].mean()'}, "too narrow"),
    (3, "colleague repaired_study_test", {"colleagues_": "repaired_"}, "too narrow"),
    (4, "smooth_van smooth_valid_test", {'streams["traffic"].uniform()': "0.5"}, "Bias"),
    (4, "smooth_van smooth_valid_test", {"weather is None": "not weather"}, "mild days"),
    (4, "smooth_van smooth_valid_test", {"None:": "None or weather == 1:"}, "cold days"),
    (4, SHARES, {GAINS: f"{GAINS}; neyman_shares = {{0: 1}}"}, "each of mild"),
    (4, SHARES, {"np.sqrt": ""}, "share is too"),
    (4, "colleague stratified_valid_test", {"colleagues_": "repaired_"}, "Bias.*too high"),
    (4, STRATA, {"weather * size": "0"}, "too narrow"),
    (5, "cooling cooling_valid_test", {"me.pumps * np.log": "np.log"}, "Bias.*too high"),
    (5, "colleague radio_test", {"colleagues_": ""}, "Bias.*too low"),
    (5, "coverage coverage_test", {"hits / 200": "hits"}, "Give a share"),
    (5, "coverage coverage_test", {"[study]": "[0]"}, "fresh runs"),
    (6, "colleague same_system_test", {"colleagues_": ""}, "same seed gave different"),
    (6, STATION, {NEEDED: "", "needed": 'streams["arrivals"].exponential(mean)'}, "out of step"),
    (6, "asked asked_test", {"2 * me.minutes": "me.minutes"}, "two terms"),
    (6, "my_study my_study_valid_test", {"7 + 8 + 20": "7 + 8 + 21"}, "Bias"),
]

OTHER_RIGHT_ANSWERS = [
    (1, "wind_speed wind_speed_test", {"1 - u": "u"}),
    (1, "runs_needed runs_needed_test", {"1.96": "2"}),
    (1, "repaired_study repaired_study_test", {"seed, first=batch * size": "seed + batch"}),
    (2, FLIGHT, {'"fares"': '"price"', "uniform(bookings) < ch": "uniform(bookings) > 1 - ch"}),
    (2, FLIGHT, {'"fares"].uniform(bookings)': '"weather"].uniform(200)[:, :bookings]'}),
    (2, FLIGHT, {SHOWS: BINOMIAL}),
    (3, PAIRS, {ANTITHETIC: 'vr.mean((plain + mirrored)["diesel"] / 2)'}),
    (3, CONTROLS, {"mean_shortfall]": 'mean_shortfall], method="jackknife"'}),
    (4, STRATA, {"seed, first=weather * size": "seed + weather"}),
    (4, SHARES, {GAINS: f"{GAINS}; neyman_shares = dict(enumerate(neyman_shares))"}),
    (4, SHARES, {GAINS: f"{GAINS}; neyman_shares = {BY_NAME}"}),
    (5, "radio radio_test", {"me.corrects + 1": "me.corrects - 1", '"noise"': '"bits"'}),
    (6, STATION, {'"charging"': '"arrivals"'}),
    (6, STATION, {NEEDED: "", "needed": 'streams["served"].exponential(mean)'}),
    (6, STATION, {".exponential(mean)": ".as_random().expovariate(1 / mean)"}),
]


@pytest.mark.parametrize("number", range(1, 7))
def test_the_model_solution_passes_every_check(solved, number):
    assert solved(number, "Ada")["me"].student == "ada"


@pytest.mark.slow
@pytest.mark.parametrize(("number", "cells", "edits", "message"), MISTAKES)
def test_a_mistake_is_named(rework, number, cells, edits, message):
    with pytest.raises(Mistake, match=message):
        rework(number, cells, edits)


@pytest.mark.slow
@pytest.mark.parametrize(("number", "cells", "edits"), OTHER_RIGHT_ANSWERS)
def test_another_right_answer_raises_no_mistake(rework, number, cells, edits):
    rework(number, cells, edits)
