"""Sliders over pictures and tables."""

import csv
import re
from base64 import b64decode
from pathlib import Path

import pytest
from IPython.core.formatters import DisplayFormatter

import plantcap as pc
from plantcap.presentation import (
    axes,
    compare,
    comparison,
    controls,
    explore,
    explore_table,
    located,
    save_to,
    show,
)
from plantcap.presentation.output import OUTPUT_VARIABLE
from plantcap.presentation.plots import likelihood_plot
from plantcap.presentation.widgets import OWN_DESIGN


def recording(N=50, p=0.1):
    calls = []

    def plot(N=N, p=p, sizes=(5, 5)):
        calls.append((N, p, sizes))
        return axes("", "", "")

    return plot, calls


def test_a_slider_redraws_and_a_refusal_is_a_message():
    def plot(distinct=8):
        return likelihood_plot(pc.Schnabel([5, 5]), distinct)

    explorer = explore(plot, distinct=(0, 10))
    before, slider = bytes(explorer.picture.value), explorer.controls["distinct"]
    slider.value = 7
    assert bytes(explorer.picture.value) != before and not slider.continuous_update
    slider.value = 2
    assert "at least 5" in explorer.message.value


@pytest.mark.parametrize("setting", [(10, 200), (10, 200, 25), [10, 50, 200]])
@pytest.mark.parametrize("N", [3, 63, 300])
def test_a_range_holds_the_notebooks_parameter(setting, N):
    plot, calls = recording(N=N, p=0.0125)
    explore(plot, N=setting, p=(0.1, 0.5, 0.1))
    assert calls == [(N, 0.0125, (5, 5))]


def test_a_printed_design_sets_every_control_and_draws_once():
    plot, calls = recording()
    designs = {"Figure 1": {"N": 800, "sizes": [2, 4, 8]}}
    explorer = explore(plot, designs, N=(10, 200), p=(0.1, 0.5, 0.1), sizes=[(5, 5), (3, 7)])
    explorer.controls["p"].value = 0.3
    explorer.design_menu.value = "Figure 1"
    assert calls[2:] == [(800, 0.1, (2, 4, 8))]
    assert controls.positions(explorer.controls["sizes"]) == [(5, 5), (3, 7), (2, 4, 8)]
    explorer.controls["N"].value = 20
    assert explorer.design_menu.value == OWN_DESIGN


def test_a_printed_design_can_set_only_controls():
    with pytest.raises(pc.InputError, match="must be one of N"):
        explore(recording()[0], {"Figure 1": {"p": 0.2}}, N=(10, 200))


@pytest.mark.parametrize("typed", [500, 3, 20.5])
def test_a_number_that_a_slider_cannot_take_is_refused_in_words(typed):
    plot, calls = recording()
    explorer = explore(plot, N=(10, 300))
    [(slider, box)] = [each.children for each in explorer.children[0].children]
    box.value = typed
    assert f"from 10 to 300, so {typed} was not used" in explorer.message.value
    assert slider.value == box.value == 50 and len(calls) == 1
    box.value = 120
    assert calls[-1][0] == 120 and not explorer.message.value
    slider.value = 30
    assert box.value == 30 and len(calls) == 3


def two_means(N=50, replicates=400):
    row = {"N": N, "sizes": [2, 3], "mean": N / 2, "sd": 2, "replicates": replicates}
    return [row | {"estimator": e, "method": "simulated"} for e in ("pathak", "<b>")]


def downloads(explorer):
    links = re.findall(r'download="(.*?)" href=".*?base64,(.*?)"', explorer.downloads.value)
    return {file: b64decode(content).decode() for file, content in links}


def test_a_live_table_is_saved_at_its_defaults_and_can_be_kept_once_moved(tmp_path, monkeypatch):
    monkeypatch.setenv(OUTPUT_VARIABLE, str(tmp_path))
    explorer = explore_table("thesis_2_3", two_means, N=(10, 100), live_replicates=100)
    assert "25.00 <small>± 0.10" in explorer.view.value and "400 rep" in explorer.view.value
    explorer.controls["N"].value = 80
    assert "40.00 <small>± 0.20" in explorer.view.value and " 100 rep" in explorer.view.value
    assert "&lt;b&gt;" in explorer.view.value
    assert "two_means(N=80, replicates=100)" in explorer.view.value
    kept = downloads(explorer)
    assert "80,2 3,pathak,mean,40,0.2" in kept["own_thesis_2_3.csv"]
    assert r"$40.00 \pm 0.20$" in kept["own_thesis_2_3.tex"]
    saved = (tmp_path / "tables/own_thesis_2_4.csv").read_text(encoding="utf-8")
    assert next(csv.DictReader(saved.splitlines())) == {
        "N": "50",
        "sizes": "2 3",
        "estimator": "pathak",
        "statistic": "mean",
        "computed": "25",
        "mc_se": "0.1",
    }


def means(N=30):
    designs = [pc.Schnabel([n] * 5, R) for R in (15, 10, 5, 0) for n in range(1, 6)]
    return pc.evaluate("pathak", designs, N, no_recapture="zero", rounded=True)


def test_a_printed_design_gives_that_printed_table_until_a_slider_moves():
    compare("thesis_2_4", means(100))
    printed = {"thesis_2_4": {"N": 100}}
    explorer = explore_table("thesis_2_3", means, printed_designs=printed, N=(10, 80))
    assert set(explorer.table.cells["R"]) == {"0", "5", "10", "15"}
    assert "without simulation" in explorer.view.value
    explorer.design_menu.value = "Table 2.4"
    assert comparison.compared["thesis_2_4"].html() in explorer.view.value
    assert explorer.values() == {"N": 100} and "thesis_2_4.csv" in downloads(explorer)
    explorer.controls["N"].value = 60
    assert "at your own design" in explorer.view.value and "N = 60" in explorer.view.value


def test_a_saved_panel_says_how_to_bring_it_back():
    shown, _ = DisplayFormatter().format(explore_table("thesis_2_3", two_means, N=(10, 100)))
    assert "Run All Cells" in shown["text/plain"] and "25.00" in shown["text/html"]
    assert "application/vnd.jupyter.widget-view+json" in shown


def test_out_names_the_folder_and_examples_are_found_from_any(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_to("new/folder")
    try:
        show(axes("", "", ""), "empty", "")
    finally:
        save_to(None)
    show(axes("", "", ""), "unsaved", "")
    assert sorted(path.name for path in tmp_path.rglob("*.*")) == ["empty.pdf", "empty.png"]
    assert Path(located("examples/simulated_log.csv")).is_file()
    assert located("simulated_log.csv") == "simulated_log.csv"
