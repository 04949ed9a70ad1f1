"""The lessons as an instructor runs them."""

import re
import shutil
import subprocess
import sys

import pandas as pd
import papermill
import pytest

from tests.book.helpers import BANKS
from tools.lessons.notebooks import LESSONS, ROOT, defaults, read
from vrlib import lesson
from vrlib.published.report import stored_reports


def shown(notebook):
    return [row.value for report in stored_reports(notebook) for row in report.rows]


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
@pytest.mark.slow
def test_the_checks_hold_with_another_seed_and_a_smaller_n(path, tmp_path, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")  # nbval and the build render the figures
    stored = read(path)
    changes = {"seed": 2, "n": defaults(stored)["n"] // 4}
    rerun = papermill.execute_notebook(path, None, changes, cwd=tmp_path, progress_bar=False)
    assert shown(rerun) != shown(stored) and len(shown(rerun)) == len(shown(stored))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-p", "mean_servce", "0.5"], "no parameter 'mean_servce'.*Did you mean 'mean_service'"),
        (["-p", "mean_service", "0,9"], "mean_service='0,9' is ambiguous"),
        (["-y", "customers: -5"], "customers must be at least"),
    ],
)
def test_a_bad_parameter_stops_the_run_at_the_top(tmp_path, arguments, message):
    before, result = BANKS.read_bytes(), tmp_path / "result.ipynb"
    command = [sys.executable, "-m", "papermill", BANKS, result, *arguments]
    run = subprocess.run(command, capture_output=True, text=True)
    assert run.returncode and re.search(message, run.stderr) and 'at "In [3]"' in run.stderr
    assert BANKS.read_bytes() == before
    with pytest.raises(ValueError, match="result.ipynb holds a run that failed"):
        lesson.collect(tmp_path)


def test_the_sentences_and_the_collected_parameters_follow_the_run(tmp_path, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    changes = {"n": "1e4", "mean_service": 0.6, "customers": "50"}
    rerun = papermill.execute_notebook(BANKS, tmp_path / "run.ipynb", changes, progress_bar=False)
    outputs = [output for cell in rerun.cells for output in cell.get("outputs", [])]
    text = " ".join(" ".join(o.get("data", {}).get("text/plain", "").split()) for o in outputs)
    assert "wins, by 0.22 minutes" in text and "n = 10000, mean_service = 0.6" in text
    assert not any("0.43" in cell.source for cell in rerun.cells)
    assert lesson.collect(tmp_path).loc[0, list(changes)].tolist() == [10_000, 0.6, 50]


@pytest.mark.slow
def test_the_commands_on_the_instructors_page(tmp_path):
    shutil.copytree(ROOT / "notebooks", tmp_path / "notebooks")
    page = (ROOT / "book" / "instructors.md").read_text("utf-8")
    for language, code in re.findall(r"(?s)```(bash|python)\n(.*?)```", page):
        interpreter = ["bash", "-e"] if language == "bash" else [sys.executable]
        subprocess.run([*interpreter, "-c", code], cwd=tmp_path, check=True)

    students = lesson.collect(tmp_path / "results" / "class").groupby("seed")["value"].apply(list)
    assert students[101] != students[102]
    sweep = pd.read_csv(tmp_path / "results" / "sweep.csv").set_index(["quantity", "mean_service"])
    means = sweep.sort_index().loc["mean delay, M/M/1"]
    assert means["verdict"].to_dict() == {0.5: "does not apply", 0.9: "agrees"}
    assert means.loc[0.9, "value"] == pytest.approx(4.1341846)
    assert set(lesson.collect(tmp_path / "results")["mean_service"]) == {0.6}
