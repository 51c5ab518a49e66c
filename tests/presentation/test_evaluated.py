import re

import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import plantcap as pc

DESIGNS = [pc.Schnabel([10] * 5, plants) for plants in (0, 10)]


def test_the_plot_has_a_line_for_each_estimator_and_design():
    result = pc.evaluate({"mine": lambda s: s.distinct, "pathak": "pathak"}, DESIGNS, [100, 50])
    ax = Figure().subplots()
    assert pc.plot(result, "mean", ax=ax) is ax
    lines = {line.get_label(): line.get_xydata().tolist() for line in ax.lines}
    assert len(lines) == 4
    assert lines["Pathak, plants = 10"][0] == [50, pytest.approx(50)]


def test_latex_keeps_a_label_as_text_and_marks_what_was_simulated():
    estimators = {"50% & $x_1": lambda s: s.frequencies[0], "mle": "mle", "pathak": "pathak"}
    text = pc.latex(pc.evaluate(estimators, DESIGNS, 50, replicates=50), "mean")
    assert r"50\% \& \$x\_1" in text
    assert text.count(r"^*$ & $\infty$ & $50.00$") == 2


def test_an_unknown_statistic_is_refused():
    with pytest.raises(pc.InputError, match="rmse"):
        pc.latex(pc.evaluate("pathak", DESIGNS, 50), "error")


def test_each_statistic_has_its_own_decimals():
    result = pd.DataFrame(
        {"N": [50], "estimator": "a", "mean": 49.987, "mse": 0.000412, "coverage": 0.9468}
    )

    def cells(decimals):
        return re.findall(r"\$([\d.]+)\$", pc.latex(result, ["mean", "mse", "coverage"], decimals))

    assert cells(None) == ["49.99", "0.00041", "0.947"]
    assert cells(1) == ["50.0", "0.0", "0.947"]
    assert cells({"mean": 0, "coverage": 2}) == ["50", "0.00041", "0.95"]
    with pytest.raises(pc.InputError, match="not 'average'"):
        cells({"average": 1})


def test_only_labels_are_mathematics():
    result = pc.evaluate({"$5_a$": "cue", "pathak": "pathak"}, DESIGNS, [40, 50], interval=None)
    labels = {"pathak": r"$\hat N_P$", "plants": "$R$", "sd": r"$\sigma$"}
    text = pc.latex(result, labels=labels)
    assert all(label in text for label in [*labels.values(), r"\$5\_a\$"])
    legend = pc.plot(result, ax=Figure().subplots(), labels=labels).get_legend()
    assert [text.get_text() for text in legend.texts][:2] == [
        r"\$5_a\$, $R$ = 0",
        r"$\hat N_P$, $R$ = 0",
    ]
    with pytest.raises(pc.InputError, match="not 'patak'"):
        pc.latex(result, labels={"patak": "P"})


@pytest.mark.parametrize("layout", ["new", None, "constrained"])
@pytest.mark.parametrize("plants", [[0], [0, 5, 10, 20]])
def test_the_legend_is_in_the_figure_and_off_the_axes(layout, plants):
    designs = [pc.Schnabel([10] * 5, R) for R in plants]
    result = pc.evaluate(["pathak", "cue", "approximation"], designs, [30, 60], interval=None)
    ax = pc.plot(result, ax=None if layout == "new" else Figure(layout=layout).subplots())
    ax.figure.draw_without_rendering()
    legend = ax.get_legend().get_window_extent()
    assert legend.y1 < ax.xaxis.label.get_window_extent().y0
    assert all(ax.figure.bbox.contains(*corner) for corner in legend.corners())
    pyplot.close("all")
