import math

import pytest

from tests.oracles.studies import rates
from tests.oracles.studies.skewed_and_hard import HARD, SKEWED
from tests.oracles.studies.well_behaved import STUDIES

pytestmark = pytest.mark.slow

MOST_SILENT_MISSES = 0.08
MOST_WARNED = 0.02

# Nothing in the sample shows what these have missed. docs/verification.md gives their rates.
OUT_OF_REACH = {
    "mean, 1 event expected beneath noise",
    "mean, lognormal σ = 2, n = 30",
    "importance, infinite variance, n = 50",
    "ratio, 20 days, half of them empty",
    "warmup then mean, M/M/1 at load 0.95, 10 runs of 300",
}


def margin(share, repeats):
    return 4 * math.sqrt(share * (1 - share) / repeats)


@pytest.mark.parametrize("title", STUDIES)
def test_a_95_percent_interval_covers_95_percent_and_seldom_warns(title):
    repeats = 600 if title.startswith("run_until") else 2000
    found = rates(STUDIES[title], repeats)
    assert found.covered == pytest.approx(0.95, abs=margin(0.95, repeats))
    assert found.warned <= MOST_WARNED + margin(MOST_WARNED, repeats)


@pytest.mark.parametrize("title", SKEWED)
def test_mildly_skewed_output_seldom_draws_a_warning(title):
    assert rates(SKEWED[title], 300).warned <= MOST_WARNED + margin(MOST_WARNED, 300)


@pytest.mark.parametrize("title", [title for title in HARD if title not in OUT_OF_REACH])
def test_a_hard_study_seldom_misses_with_no_warning(title):
    limit = MOST_SILENT_MISSES + margin(MOST_SILENT_MISSES, 300)
    assert rates(HARD[title], 300).silent_misses <= limit
