import os

import joblib
import nbformat
import pytest
from nbclient import NotebookClient
from scipy import stats

import vrlib as vr
from vrlib.models import Queue

QUEUE = Queue(interarrival=stats.expon(), service=stats.gamma(2, scale=0.45))


@pytest.mark.parametrize("workers", [2, 3])
def test_any_number_of_workers_gives_the_same_bits(workers):
    alone = vr.replicate(QUEUE, 9000, seed=1, mirror=["service"])
    assert vr.replicate(QUEUE, 9000, seed=1, mirror=["service"], workers=workers).equals(alone)


def test_an_exception_in_a_worker_names_its_replication():
    bad = vr.Streams(1, 500)["a"].uniform()[321]
    model = vr.per_replication(lambda streams: 1 / (streams["a"].uniform() - float(bad)))
    with pytest.raises(ZeroDivisionError, match="replication 321"):
        vr.replicate(model, 500, seed=1, workers=2)


def test_a_dask_cluster_gives_the_same_bits():
    from distributed import Client, LocalCluster

    model = vr.per_replication(lambda streams: {"u": streams["a"].uniform(), "pid": os.getpid()})
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with (
        LocalCluster(host="127.0.0.1", **options) as cluster,
        Client(cluster) as client,
        joblib.parallel_config(backend="dask"),
    ):
        runs = vr.replicate(model, 400, seed=1, workers=2)
        queue = vr.replicate(QUEUE, 5000, seed=1, workers=2)
        assert set(runs["pid"]) & set(client.run(os.getpid).values())
    assert runs["u"].equals(vr.replicate(model, 400, seed=1)["u"])
    assert queue.equals(vr.replicate(QUEUE, 5000, seed=1))


def test_a_model_defined_in_a_notebook_runs_on_workers_and_stores_no_bar():
    source = """
import os, vrlib as vr
vr.experiment.progress.PATIENCE = 0

@vr.per_replication
def model(streams):
    return {"u": streams["a"].uniform(), "pid": os.getpid()}

shared, alone = (vr.replicate(model, 200, seed=1, workers=workers) for workers in (2, 1))
print(shared["u"].equals(alone["u"]), shared["pid"].equals(alone["pid"]))
"""
    forced = "_ = vr.replicate(model, 200, seed=1, progress=True)"
    notebook = nbformat.v4.new_notebook(cells=[*map(nbformat.v4.new_code_cell, (source, forced))])
    NotebookClient(notebook, coalesce_streams=True).execute()
    assert [output.text for output in notebook.cells[0].outputs] == ["True False\n"]
    assert [output.data for output in notebook.cells[1].outputs] == [{"text/plain": ""}]
