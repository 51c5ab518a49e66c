"""Panels narrow enough to be read on a phone, and rows of estimates with their intervals."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from plantcap.field.wording.terms import brief, percent
from plantcap.models import Interval
from plantcap.presentation.labels import BLACK, GREY
from plantcap.presentation.style import axes
from plantcap.text import printable

WIDTH = 4.8  # inches
ROW_HEIGHT = 0.36
ARROW = "arrow"  # the gid of a mark that says that an interval runs off the scale


class Row(NamedTuple):
    """`value` is None if there is only a lower limit."""

    name: str
    value: float | None
    interval: Interval
    colour: str = GREY
    bold: bool = False


def narrowed(ax: Axes, height: float = 2.3, left: float = 0.8, below: float = 1.15) -> Axes:
    """The same single panel in a narrow figure. Lengths are in inches."""
    figure, down = ax.get_figure(root=True), height + below + 0.35
    assert figure is not None
    figure.set_size_inches(WIDTH, down)
    ax.set_position((left / WIDTH, below / down, 1 - (left + 0.35) / WIDTH, height / down))
    return ax


def short(text: str, most: int = 30) -> str:
    """Users' text, fit for a label."""
    text = printable(text).replace("\n", " ")
    return text if len(text) <= most else text[: most - 1] + "…"


def intervals_plot(
    title: str, rows: Sequence[Row], ax: Axes | None = None, seen: int = 0, seen_label: str = ""
) -> Axes:
    """A bar for each row, under its name and figures. An arrow runs off the scale."""
    if ax is None:
        height = max(ROW_HEIGHT * len(rows), 2.3)
        ax = narrowed(axes("", "", ""), height, left=0.3, below=1.15 if seen else 0.55)
    # A stray estimator must not squeeze the bold rows, nor one long interval all the rest.
    reach = [min(row.interval.upper, 4 * (row.value or row.interval.lower) + 4) for row in rows]
    limit = 3 * max([end for end, row in zip(reach, rows) if row.bold] or reach)
    right = 1.04 * min(max(reach), limit) + 1
    for y, (name, value, interval, colour, bold) in enumerate(rows):
        ends = [min(end, right) for end in interval]
        ax.plot(ends, [y, y], color=colour, linewidth=4 if bold else 2.5, solid_capstyle="butt")
        if value is not None and value < right and math.isfinite(interval.upper):
            ax.plot(value, y, "o", color=colour, markersize=8 if bold else 6, mec="white")
        if interval.upper > right:
            ax.plot(right, y, ">", color=colour, clip_on=False, gid=ARROW)
        ax.annotate(
            f"{name}: {brief(value, interval)}",
            (0, y),
            (2, 7),
            textcoords="offset points",
            fontsize=9.5 if len(rows) < 5 else 8.5,
            fontweight="bold" if bold else "normal",
            parse_math=False,
            bbox={"facecolor": "white", "edgecolor": "none", "pad": 0.5},
        )
    if seen:
        ax.axvspan(0, seen, facecolor=BLACK, alpha=0.07, label=seen_label)
    ax.set_title(title, fontsize=10.5, loc="left", y=1, parse_math=False)
    ax.set(xlim=(0, right), ylim=(len(rows) - 0.6, -0.75), yticks=[], ylabel="")
    ax.set_xlabel(f"population size, with {percent(rows[0].interval.level)} intervals")
    ax.xaxis.set_major_locator(MaxNLocator(5 if right < 1e6 else 3, steps=[1, 2, 5, 10]))
    ax.spines["left"].set_visible(False)
    return ax
