import math

import pytest

from tools.coverage import STUDIES, coverage


@pytest.mark.parametrize("title", STUDIES)
def test_a_95_percent_interval_covers_95_percent(title):
    repeats = 600 if title.startswith("run_until") else 2000
    stderr = math.sqrt(0.95 * 0.05 / repeats)
    assert coverage(STUDIES[title], repeats) == pytest.approx(0.95, abs=4 * stderr)
