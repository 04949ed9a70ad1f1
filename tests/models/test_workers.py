import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import vrlib as vr
from tests.helpers import agrees
from vrlib.models import Workers
from vrlib.models.workers import TABLE_1, TABLE_2


def on_a_grid(model, across, down):
    """Run the model at the midpoint of every cell of a grid on the unit square."""
    grids = np.meshgrid((np.arange(across) + 0.5) / across, (np.arange(down) + 0.5) / down)
    u, v = (vr.Stream.from_uniforms(grid.reshape(-1, 1)) for grid in grids)
    return model({"available": u, "assigned": v})


def frequencies(runs):
    cells = 3 * runs["assigned"] + runs["available"] - 1
    return np.bincount(cells, minlength=9).reshape(3, 3) / len(cells)


@pytest.mark.parametrize("table", [TABLE_1, TABLE_2])
def test_a_grid_of_uniforms_gives_back_the_table(table):
    assert frequencies(on_a_grid(Workers(table), 20, 450)) == pytest.approx(np.array(table))


@given(st.lists(st.integers(0, 2), min_size=9, max_size=9))
def test_any_table_is_given_back_and_inversion_is_monotone(counts):
    table = np.reshape(counts, (3, 3))
    table[2, 0] = 0
    assume(table.any())
    runs = on_a_grid(Workers(table / table.sum()), table.sum(), 60)
    assert frequencies(runs) == pytest.approx(table / table.sum())
    assert (np.diff(runs["available"].reshape(60, -1), axis=1) >= 0).all()
    assert (np.diff(runs["assigned"].reshape(60, -1), axis=0) >= 0).all()


@pytest.mark.parametrize(("x", "mean"), [(1, 0.4), (2, 41 / 45), (3, 1.8)])
def test_one_stratum(x, mean):
    model = Workers(available=x)
    runs = on_a_grid(model, 1, 450)
    assert set(runs["available"]) == {x}
    assert runs["assigned"].mean() == pytest.approx(mean)
    assert model.joint().mean_y == pytest.approx(mean)


def test_mirroring_and_sharing_x_alone():
    options = {"n": 100_000, "seed": 1, "response": "assigned"}
    plain = vr.replicate(Workers(), **options)
    mirrored = vr.replicate(Workers(), mirror=["available"], **options)
    assert agrees(vr.correlation(plain, mirrored), -0.386768)
    both = vr.compare({1: Workers(), 2: Workers(TABLE_2)}, common=["available"], **options)
    assert agrees(vr.paired(both[2], both[1]), 0.14)
    assert agrees(vr.variance(both[2] - both[1]), 0.627956)


def test_results_do_not_depend_on_the_batch():
    pieces = [vr.replicate(Workers(), n, seed=3, first=first) for first, n in [(0, 1), (1, 49)]]
    pd.testing.assert_frame_equal(pd.concat(pieces), vr.replicate(Workers(), 50, seed=3))


def test_the_table_is_copied():
    table = np.array(TABLE_1)
    model = Workers(table)
    table[:] = 0
    assert model == Workers()


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"table": np.array(TABLE_1) * 100}, ValueError, "table must sum to 1"),
        ({"table": [[0.5, 0.5]]}, ValueError, "rows y = 0, 1, 2"),
        ({"table": TABLE_1[::-1]}, ValueError, "assigns 2 workers when 1"),
        ({"table": "Table 1"}, TypeError, "table must be numbers"),
        ({"available": 4}, ValueError, r"one of \[1, 2, 3\]"),
        ({"available": 1.5}, ValueError, "whole number"),
        ({"table": [[1, 0, 0], [0, 0, 0], [0, 0, 0]], "available": 2}, ValueError, r"of \[1\]"),
    ],
)
def test_impossible_parameters_are_refused(options, error, message):
    with pytest.raises(error, match=message):
        Workers(**options)
