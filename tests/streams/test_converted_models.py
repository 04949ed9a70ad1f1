"""Models in other simulators, converted by swapping their generators and nothing else."""

import math

import ciw
import numpy as np
import pytest
from scipy import stats
from sim_tools import distributions

import vrlib as vr
from tests.oracles.converted import CASES, CUSTOMERS, Drawn

SIGMA = math.sqrt(math.log(1 + (0.5 / 0.8) ** 2))
SERVICES = {
    "exponential": stats.expon(scale=0.8),
    "gamma": stats.gamma(2, scale=0.4),
    "triangular": stats.triang(0.4 / 1.4, 0.2, 1.4),
    "lognormal": stats.lognorm(SIGMA, scale=0.8 * math.exp(-(SIGMA**2) / 2)),
}


def lindley(streams, service):
    gaps = stats.expon.ppf(streams["a"].uniform(CUSTOMERS))
    services = service.ppf(streams["s"].uniform(CUSTOMERS))
    delays = np.zeros_like(gaps)
    for k in range(1, CUSTOMERS):
        delays[:, k] = np.maximum(delays[:, k - 1] + services[:, k - 1] - gaps[:, k], 0)
    return delays.mean(axis=1)


@pytest.mark.parametrize("mirror", [False, True])
@pytest.mark.parametrize("name", CASES)
def test_a_converted_queue_is_lindleys_recursion_on_the_same_uniforms(name, mirror):
    runs = vr.replicate(vr.per_replication(CASES[name].converted), 3, seed=1, mirror=mirror)
    expected = lindley(vr.Streams(1, 3, mirror=mirror), SERVICES[name.split()[-1]])
    assert runs.to_numpy() == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    "draw",
    [
        lambda stream: stream.exponential,
        lambda stream: stream.as_random().expovariate,
        lambda stream: stream.as_generator().exponential,
    ],
)
def test_ciws_deep_copies_deal_out_one_sequence(draw):
    streams = vr.Streams(1, 1)
    desk = Drawn(draw(streams["service"].row(0)), 1.0)
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Sequential([1000.0]), None],
        service_distributions=[desk, desk],
        routing=[[0.0, 1.0], [0.0, 0.0]],
        number_of_servers=[1, 1],
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_customers(3)
    records = sorted(simulation.get_all_records(), key=lambda record: record.service_start_date)
    expected = vr.Streams(1, 1)["service"].exponential(1.0, 6)[0]
    assert [record.service_time for record in records] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("name", "args"),
    [
        ("Exponential", (3,)),
        ("Bernoulli", (0.3,)),
        ("Lognormal", (3, 1)),
        ("Normal", (3, 1)),
        ("Uniform", (1, 3)),
        ("Triangular", (1, 2, 6)),
        ("Erlang", (6, 3)),
        ("Weibull", (1.5, 2)),
        ("Gamma", (2.5, 2)),
        ("Beta", (2, 5)),
        ("PearsonVI", (2, 5, 1)),
        ("Poisson", (3,)),
        ("DiscreteEmpirical", ([1, 2, 5], [10, 20, 70])),
        ("RawDiscreteEmpirical", ([1, 2, 2, 5],)),
    ],
)
def test_sim_tools_distributions_take_a_stream_for_a_seed(name, args):
    grid = (np.arange(200) + 0.5) / 200
    rng = vr.Stream.from_uniforms([grid]).row(0).as_generator()
    ours = getattr(distributions, name)(*args, random_seed=rng)
    drawn = [ours.sample() for _ in range(100)] + list(ours.sample(100))
    theirs = getattr(distributions, name)(*args, random_seed=1).sample(40_000)
    assert drawn == sorted(drawn)
    # The grid accounts for a gap of 0.0025, and chance for 0.0135 once in a million.
    assert stats.ks_2samp(drawn, theirs, method="asymp").statistic < 0.016
