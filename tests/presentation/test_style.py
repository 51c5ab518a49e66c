"""The look of the figures."""

from io import BytesIO

import numpy as np
from matplotlib.image import imread

import plantcap as pc
from plantcap.presentation import look, name_rows, panels
from plantcap.presentation.plots import likelihood_plot
from plantcap.presentation.style import finished, frame, rendered, side_by_side, stacked


def test_a_sliders_picture_is_the_saved_one():
    left, right, rows, twinned = panels(["a", "b", "c", "d"], "x", "y")
    right.plot([1, 2, 3], [1, 30, 1500], **look("mle"))
    left.set(xscale="log", ylim=(0.3, -0.1))
    name_rows(rows, ["pathak", "chao_planted"])
    twinned.twinx().set_ylabel("another")
    figure = finished(left)
    assert np.array_equal(imread(BytesIO(frame(figure))), imread(BytesIO(rendered(figure))))
    assert "1,000" in [label.get_text() for label in right.get_yticklabels()]


def test_panels_stack_for_a_narrow_screen_and_the_figure_stays_as_it_was():
    left, right = panels(["a", "b"], "x", "y")
    right.fill([1, 2, 3], [1, 30, 1], **look(2, linewidth=0, label="a fill with no line"))
    figure = finished(left)
    before, narrow = frame(figure), stacked(figure)
    upper, lower = (ax.get_position() for ax in narrow.axes)
    assert side_by_side(figure) and not side_by_side(narrow) and lower.y1 < upper.y0
    assert imread(BytesIO(frame(narrow))).shape[1] < 520 and len(narrow.legends) == 1
    assert frame(figure) == before


def test_an_endless_interval_is_drawn_without_an_end():
    model = pc.Schnabel([10, 10])
    ax = likelihood_plot(model, 20)
    (band,) = ax.patches
    assert band.get_x() + band.get_width() >= ax.get_xlim()[1]
    assert band.get_label().endswith(f"{model.estimate(20).interval().lower} or more")
    assert [text.get_text() for text in ax.texts] == ["no upper end"]
    assert not likelihood_plot(model, 15).texts
