"""The calls that cannot use inversion: still random, still repeatable, and never fatal."""

import subprocess
import sys
import warnings

import mesa
import networkx
import numpy as np
import pytest
from scipy import stats
from scipy.stats import sampling

import vrlib as vr
from tests.streams.helpers import seeded


def generator(stream):
    return stream.as_generator()


def in_mesa(stream):
    model = mesa.Model(rng=stream.as_generator())
    return model.random.random(), model.rng.random()


CALLS = {
    "zipf": lambda s: generator(s).zipf(1.5, 20),
    "vonmises": lambda s: generator(s).vonmises(0, 1),
    "bytes": lambda s: generator(s).bytes(8),
    "urn": lambda s: generator(s).multivariate_hypergeometric([500] * 9, 2000),
    "large integers": lambda s: generator(s).integers(2**63),
    "spawn": lambda s: generator(s).spawn(2)[1].random(),
    "jumped": lambda s: generator(s).bit_generator.jumped().random_raw(),
    "Sobol": lambda s: stats.qmc.Sobol(2, rng=generator(s)).random(2),
    "alias": lambda s: sampling.DiscreteAliasUrn([1, 2, 3]).rvs(40, random_state=generator(s)),
    "Fisher": lambda s: stats.nchypergeom_fisher(90, 40, 30, 2).rvs(20, generator(s)),
    "networkx": lambda s: list(networkx.gnm_random_graph(30, 20, seed=generator(s)).edges),
    "Mesa": in_mesa,
    "getrandbits": lambda s: s.as_random().getrandbits(200),
    "randbytes": lambda s: s.as_random().randbytes(8),
    "vonmisesvariate": lambda s: s.as_random().vonmisesvariate(0, 1),
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_a_call_repeats_on_the_same_stream_and_differs_between_replications(call):
    first, again, second = (call(vr.Streams(1, 2)["a"].row(row)) for row in (0, 0, 1))
    assert np.array_equal(first, again) and not np.array_equal(first, second)


def test_only_the_first_such_call_takes_a_uniform():
    rng = vr.Stream.from_uniforms([[0.1, 0.2, 0.3]]).row(0).as_generator()
    assert rng.random() == 0.1
    assert rng.vonmises(0, 1) != rng.vonmises(0, 1)
    assert rng.random() == 0.3


def test_such_calls_have_the_right_distribution_across_replications():
    stream = vr.Streams(1, 500)["a"]
    angles = [stream.row(row).as_generator().vonmises(0, 2) for row in range(500)]
    assert stats.kstest(angles, stats.vonmises(2).cdf).pvalue > 1e-5


def test_a_pick_among_very_many_reaches_the_last_digits():
    stream = seeded()
    python = stream.as_random()
    numpy = stream.as_generator()
    for pick in (lambda: python.randrange(2**62), lambda: numpy.integers(2**62)):
        assert {pick() % 4 for _ in range(100)} == {0, 1, 2, 3}


@pytest.mark.parametrize("call", ["Fisher", "alias"])
def test_an_exhausted_stream_raises_in_a_method_and_warns_in_compiled_code(call):
    def exhausted():
        return vr.Stream.from_uniforms(np.empty((1, 0))).row(0)

    with pytest.raises(ValueError, match="give it more columns"):
        CALLS["zipf"](exhausted())
    with pytest.warns(vr.SuspectResultWarning, match="give it more columns") as caught:
        warnings.simplefilter("error")
        assert not np.array_equal(CALLS[call](exhausted()), CALLS[call](exhausted()))
    assert len(caught) == 2


def test_the_bit_generator_cannot_be_reseeded():
    bits = seeded().as_generator().bit_generator
    with pytest.raises(TypeError, match="cannot be reseeded"):
        bits.state = bits.state


OUTLIVED = """
import gc, numpy as np, vrlib as vr
from scipy.stats import sampling

def generator():
    return vr.Streams(1, 1)["a"].row(0).as_generator()

urn = sampling.DiscreteAliasUrn([0.2, 0.8], random_state=generator())
gc.collect()
assert abs(urn.rvs(10_000).mean() - 0.8) < 0.03

# NumPy's own code, called on the adapter, finds no bits to draw and must say so.
for name, args in [("random", ()), ("zipf", (2,)), ("integers", (5,)), ("shuffle", ([1, 2],))]:
    try:
        getattr(np.random.Generator, name)(generator(), *args)
    except (AttributeError, TypeError):
        continue
    raise SystemExit(name)
"""


def test_compiled_code_cannot_kill_python():
    subprocess.run([sys.executable, "-c", OUTLIVED], check=True)
