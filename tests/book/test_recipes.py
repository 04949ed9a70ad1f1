"""Each recipe runs when it is copied, alone, into a script."""

import re
import subprocess
import sys

import pytest

from tools.lessons.notebooks import ROOT

PAGE = (ROOT / "book" / "recipes.md").read_text("utf-8")
RECIPES = dict(re.findall(r"(?ms)^### (.+?)\n(.*?)(?=^##|\Z)", PAGE))


def code_in_view(recipe):
    cells = re.findall(r"(?s)```\{code-cell\} ipython3\n(.*?)```", recipe)
    shown = [cell for cell in cells if "remove-cell" not in cell]
    return re.sub(r"(?m)^:tags:.*", "", "\n".join(shown))


@pytest.mark.parametrize("title", RECIPES)
def test_a_recipe_says_how_to_run_it_and_defines_all_that_it_uses(title):
    assert "{how-to-run}" in RECIPES[title]
    command = ["ruff", "check", "--isolated", "--select=F821", "-"]
    subprocess.run(command, input=code_in_view(RECIPES[title]).encode(), check=True)


@pytest.mark.slow
@pytest.mark.parametrize("title", RECIPES)
def test_a_recipe_runs_as_a_script_and_prints_its_result(title, tmp_path):
    (tmp_path / "recipe.py").write_text(code_in_view(RECIPES[title]), "utf-8")
    shown = subprocess.check_output([sys.executable, "recipe.py"], cwd=tmp_path, text=True)
    assert re.search(r"\d\.\d", shown)
