import itertools

import numpy as np
import pytest

from vrlib.exact.reliability import both_cut_off_probability, cut_off_probability
from vrlib.models import Reliability


@pytest.mark.parametrize("q", [0, 1e-9, 0.1, 0.5, 0.8, 1])
def test_the_bridge_has_its_known_polynomial(q):
    known = 2 * q**2 + 2 * q**3 - 5 * q**4 + 2 * q**5
    assert cut_off_probability(q) == pytest.approx(known, rel=1e-12, abs=0)


def test_each_link_gets_its_own_probability():
    links = [("s", "a"), ("a", "t"), ("t", "s")]
    assert cut_off_probability([0.1, 0.2, 0.3], links=links) == pytest.approx((1 - 0.9 * 0.8) * 0.3)


def test_mirrored_runs_against_a_grid_of_uniforms():
    # Every threshold is a multiple of 1/5, so the midpoints of this grid integrate exactly.
    failure = [0.2, 0.4, 0.6, 0.8, 0.4]
    u = np.array(list(itertools.product([0.1, 0.3, 0.5, 0.7, 0.9], repeat=5)))
    both = Reliability().cut_off(u < failure) & Reliability().cut_off(1 - u < failure)
    assert both_cut_off_probability(failure) == pytest.approx(both.mean())


def test_too_many_links_are_refused():
    with pytest.raises(ValueError, match="simulate"):
        cut_off_probability(0.1, links=[("s", "t")] * 40)
