"""docs/notebooks.md, followed in a folder of the user's own, with an estimator of their own."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

from plantcap.site import library

pytestmark = pytest.mark.slow
CHAO = "def mine(s):\n    return s.distinct + s.frequencies[0] ** 2 / (2 * s.frequencies[1] + 2)"


@pytest.fixture
def blocks(root, tmp_path, monkeypatch):
    """The page's code, by language, to be run beside a copy whose estimator reads frequencies."""
    notebook = library.load(library.FOLDER / "03_your_own_estimator.ipynb")
    [cell] = [cell for cell in notebook.cells if cell.source.startswith("def mine")]
    cell.source = CHAO
    [cell] = [cell for cell in notebook.cells if library.tagged(cell, "parameters")]
    cell.source += "\nreplicates, occasions, plants = 100, 3, 4"  # for speed
    (tmp_path / "mine").mkdir()
    nbformat.write(notebook, tmp_path / "mine/03_your_own_estimator.ipynb")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(tmp_path / "jupyter"))
    page = (root / "docs/notebooks.md").read_text(encoding="utf-8")
    return lambda language: re.findall(rf"^```{language}\n(.*?)^```", page, re.S | re.M)


def test_papermill_saves_a_run_that_nbval_repeats(blocks):
    for command in blocks("shell"):
        done = subprocess.run(shlex.split(command), capture_output=True, check=False)
        assert done.returncode == 0, (done.stdout + done.stderr)[-3000:]
    assert b" passed" in done.stdout and Path("results/figures/own_estimator.pdf").is_file()
    shown = Path("run.ipynb").read_text(encoding="utf-8")
    assert "grows. Simulated, with 100 studies each: mine; the rest summed exactly." in shown
    assert "with N = 60. All summed exactly." in shown


def test_the_sweep_ends_in_one_data_frame(blocks):
    [code], names = blocks("python"), {}
    exec(code, names)
    pathak = names["sweep"].query("estimator == 'pathak'")
    assert pathak["N"].tolist() == [30, 60] and pathak["mean"].tolist()[0] == pytest.approx(30)
