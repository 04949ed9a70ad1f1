"""What a release stored still opens, and its programs still give what they gave."""

import copy
import dataclasses
import html
import json
import pickle
from functools import cache
from importlib import metadata
from pathlib import Path

import pandas as pd
import pytest
from packaging.version import Version

import vrlib as vr
from tests.releases import programs, record
from tests.releases.description import describe, losses

SAMPLES = Path(__file__).parent / "samples"
RECORDS = {
    path.parent.name: json.loads(path.read_text("utf-8"))
    for path in sorted(SAMPLES.glob("*/results.json"))
}
CASES = [(release, name) for release in RECORDS for name in RECORDS[release]["results"]]

FIRST = "0.1.0-549dbca"
THIRD = "0.3.0-5826d9b"
INTERVAL = ("/stderr/values", "/low/values", "/high/values", "/half_width/values")
CHANGED_ON_PURPOSE = {
    # These intervals could reach below 0 or beyond 1.
    (FIRST, "variance"): INTERVAL,
    (FIRST, "correlation"): INTERVAL,
    # "± 0.005" became "within 0.005".
    (FIRST, "checks"): ("/tolerance/values",),
    # This release alone left the index without its name, "technique".
    (THIRD, "pilot"): ("/index/names",),
    (THIRD, "pilot of two"): ("/index/names",),
    (THIRD, "pilot with controls"): ("/index/names",),
}

run_once = cache(record.run)


def recorded(release, name):
    return RECORDS[release]["results"][name]


@cache
def pickles_of(release):
    return pickle.loads((SAMPLES / release / "results.pickle").read_bytes())


def opened(release, name):
    """A stored result. The test is skipped if NumPy or pandas is too old to open it."""
    try:
        return pickle.loads(pickles_of(release)[name])
    except Exception as error:
        later = [
            f"{package} {version}"
            for package, version in RECORDS[release]["versions"].items()
            if Version(version) > Version(metadata.version(package))
        ]
        if later and "vrlib" not in str(error):
            pytest.skip(f"written with {' and '.join(later)}, later than those here: {error!r}")
        raise


def copies_of(result):
    copies = [copy.copy(result), copy.deepcopy(result), pickle.loads(pickle.dumps(result))]
    if dataclasses.is_dataclass(result):
        copies.append(dataclasses.replace(result))
    if isinstance(result, pd.DataFrame):
        copies += [result.copy(), result.copy(deep=False)]
    return copies


def test_the_samples_are_there():
    assert {FIRST, "0.1.0-be8777d", THIRD} <= set(RECORDS)
    for release in RECORDS:
        assert list(pickles_of(release)) == list(RECORDS[release]["results"])


@pytest.mark.parametrize(("release", "name"), CASES)
def test_a_stored_result_opens_whole(release, name):
    result = opened(release, name)
    for each in [result, *copies_of(result)]:
        assert losses(recorded(release, name), describe(each)) == []
    shown = [repr(result)]
    if dataclasses.is_dataclass(result):
        assert dataclasses.asdict(result)
    if hasattr(result, "_repr_html_"):
        shown.append(html.unescape(str(result._repr_html_())))
    for text in shown:
        assert getattr(result, "advice", "") in " ".join(text.split())


@pytest.mark.parametrize("release", RECORDS)
def test_a_stored_notebook_is_collected(release):
    table = programs.collected(opened(release, "executed notebook"))
    assert losses(recorded(release, "collect"), describe(table)) == []


@pytest.mark.parametrize("release", RECORDS)
@pytest.mark.parametrize("model", [programs.job, programs.serve_first, programs.clinic])
def test_stored_streams_go_on_from_where_they_were(release, model):
    stored = opened(release, "streams in use")
    fresh = programs.streams_in_use()
    assert describe(model(stored)) == describe(model(fresh))


@pytest.mark.parametrize(("release", "name"), CASES)
def test_a_released_program_gives_what_it_gave(release, name):
    today = describe(run_once(name))
    lost = losses(recorded(release, name), today, values=name in programs.SETTLED)
    excused = CHANGED_ON_PURPOSE.get((release, name), ())
    assert [loss for loss in lost if not any(part in loss for part in excused)] == []


def row_labels(description):
    """What names each row of a described table, in order."""
    columns = description["columns"]
    names = [name for name in ("'scenario'", "'response'", "'entry'") if name in columns]
    labels = [columns[name]["values"] for name in names]
    return list(zip(description["index"]["values"], *labels, strict=True))


TABLES = [case for case in CASES if "columns" in recorded(*case) and case[1] in programs.IMPROVABLE]


@pytest.mark.parametrize(("release", "name"), TABLES)
def test_a_table_keeps_its_rows_in_their_order(release, name):
    then = row_labels(recorded(release, name))
    now = row_labels(describe(run_once(name)))
    # A response with no name was once left blank, and is now called "result".
    named = [tuple("result" if label is None else label for label in row) for row in then]
    assert now[: len(then)] in (then, named)


WITH_RUNS = [name for name in programs.PROGRAMS if name.startswith(("estimate", "run_until"))]


@pytest.mark.parametrize("name", WITH_RUNS)
def test_a_copy_keeps_its_runs(name):
    result = run_once(name)
    assert len(result.runs) > 0
    for each in copies_of(result):
        assert each.runs.equals(result.runs)
        assert describe(each) == describe(result)


@pytest.mark.parametrize("name", ["pilot", "estimate responses"])
def test_a_copy_keeps_its_advice(name):
    table = run_once(name)
    assert table.advice
    assert {each.advice for each in copies_of(table)} == {table.advice}


@pytest.mark.parametrize("as_dict", [dataclasses.asdict, vars])
@pytest.mark.parametrize("name", ["mean", "control_variates", "importance", "variance", "estimate"])
def test_an_estimate_goes_into_json(name, as_dict):
    estimate = run_once(name)
    assert json.loads(json.dumps(as_dict(estimate)))["value"] == estimate.value


@pytest.mark.parametrize("name", ["mean", "control_variates", "run_until", "estimate"])
def test_an_estimate_equals_its_copies_and_can_be_hashed(name):
    estimate = run_once(name)
    assert set(copies_of(estimate)) == {estimate}
    assert dataclasses.replace(estimate, value=0.0) != estimate


def test_a_response_that_is_always_none_is_a_type_error():
    @vr.per_replication
    def forgetful(streams):
        return {"time": streams["a"].uniform(), "cost": None}

    with pytest.raises(TypeError, match="'cost' is None"):
        vr.replicate(forgetful, 3, seed=1)


@pytest.mark.parametrize(
    ("change", "place"),
    [
        (lambda table: table.drop(columns="cut"), "'cut' is gone"),
        (lambda table: table[["cut", "time", "late"]], "order"),
        (lambda table: table.rename_axis(None), "index/names"),
        (lambda table: table.astype({"late": float}), "'late'/dtype"),
        (lambda table: table.assign(time=table["time"] * 1.000001), "'time'/values"),
    ],
)
def test_a_loss_is_told_from_an_addition(change, place):
    table = run_once("replicate responses")
    assert losses(describe(table), describe(table.assign(more=1))) == []
    assert place in losses(describe(table), describe(change(table)))[-1]


def test_a_new_sample_can_be_recorded_but_not_rewritten(tmp_path, monkeypatch):
    monkeypatch.setattr(record, "run", run_once)
    folder = tmp_path / "new"
    record.main([str(folder)])
    described = json.loads((folder / "results.json").read_text("utf-8"))["results"]
    pickles = pickle.loads((folder / "results.pickle").read_bytes())
    for name in programs.PROGRAMS:
        assert describe(pickle.loads(pickles[name])) == described[name]
    with pytest.raises(SystemExit):
        record.main([str(folder)])
