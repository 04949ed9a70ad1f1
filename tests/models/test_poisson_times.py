import numpy as np

import vrlib as vr
from tests.helpers import agrees
from vrlib.models.poisson_times import poisson_times


def test_the_number_of_arrivals_is_poisson():
    times = poisson_times(vr.Streams(1, 20_000)["arrivals"], 0.5, 3)
    counts = (times < 3).sum(axis=1)
    for estimate in (vr.mean(counts), vr.variance(counts)):
        assert agrees(estimate, 6)


def test_a_crowded_replication_draws_more_and_leaves_the_others_alone():
    ordinary = vr.Streams(1, 1)["u"].uniform(1000)
    both = np.vstack([ordinary, np.full(1000, 1 - np.exp(-0.03))])
    alone = poisson_times(vr.Stream.from_uniforms(ordinary), 1.0, 10)
    together = poisson_times(vr.Stream.from_uniforms(both), 1.0, 10)
    assert (together[1] < 10).sum() == 333
    assert np.array_equal(together[0, : alone.shape[1]], alone[0])
