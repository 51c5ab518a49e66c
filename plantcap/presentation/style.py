"""Figures with one look. They are made without pyplot, so none is shown twice or leaks."""

import math
from collections.abc import Callable, Sequence
from copy import deepcopy
from functools import partial
from io import BytesIO
from typing import Any

from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator, ScalarFormatter
from matplotlib.transforms import Affine2D, Bbox

from plantcap.presentation.labels import LINE_STYLES, LOOKS, SEQUENCE

# Margins in inches. Fixed margins draw faster than a layout engine, and hold still under sliders.
_LEFT, _RIGHT, _TOP, _BOTTOM, _ACROSS, _DOWN = 0.8, 0.7, 0.4, 1.25, 0.85, 0.9
_OURS = "plantcap"  # marks a figure whose one legend is left to `finished`
# Adding 0 turns a negative zero into 0.
NUMBERS = FuncFormatter(lambda value, _: f"{round(value, 9) + 0:,.9g}")


def look(key: str | int, **changes: Any) -> dict[str, Any]:
    """Keyword arguments for `plot`: an estimator's look by name, or a neutral one by number."""
    if isinstance(key, int):
        place = key % len(SEQUENCE)
        style = {"color": SEQUENCE[place], "linestyle": LINE_STYLES[place]}
    else:
        style = dict(zip(("label", "color", "linestyle"), LOOKS[key]))
    if changes.get("linewidth") == 0:  # matplotlib 3.10 cannot draw dashes of no width
        style["linestyle"] = "-"
    return style | changes


def _panel_size(rows: int, columns: int) -> tuple[float, float]:
    """The width and height of one panel, in inches."""
    width = {1: 6.0, 2: 3.6}.get(columns, 2.6)
    if rows > 1:
        return width, 2.0
    return width, 3.2 if columns == 1 else 2.7


def _grid(count: int, columns: int) -> list[Axes]:
    """So many empty panels in a new figure, row by row."""
    rows = math.ceil(count / columns)
    width, height = _panel_size(rows, columns)
    across = _LEFT + _RIGHT + columns * width + (columns - 1) * _ACROSS
    down = _TOP + _BOTTOM + rows * height + (rows - 1) * _DOWN
    figure = Figure(figsize=(across, down), dpi=100)
    figure.set_gid(_OURS)
    made = []
    for place in range(count):
        row, column = divmod(place, columns)
        left = _LEFT + column * (width + _ACROSS)
        bottom = _BOTTOM + (rows - 1 - row) * (height + _DOWN)
        made.append(figure.add_axes((left / across, bottom / down, width / across, height / down)))
    return made


def _set_ticks(axis: Axis, most: int) -> None:
    if axis.get_scale() == "log":
        axis.set_major_locator(LogLocator(subs=(1, 3)))
        axis.set_minor_locator(NullLocator())
    else:
        axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(NUMBERS)


def panels(
    titles: Sequence[str],
    xlabel: str | Sequence[str],
    ylabel: str | Sequence[str],
    columns: int = 2,
    **options: Any,
) -> list[Axes]:
    """One labelled panel per title. Further options, such as `ylim`, apply to every panel."""
    columns = min(columns, len(titles))
    most_ticks = 6 if columns < 3 else 5
    made = _grid(len(titles), columns)
    for place, (ax, title) in enumerate(zip(made, titles)):
        ax.set_title(title, fontsize=10.5, loc="left", y=1, parse_math=False)
        ax.set_xlabel(xlabel if isinstance(xlabel, str) else xlabel[place])
        ax.set_ylabel(ylabel if isinstance(ylabel, str) else ylabel[place])
        ax.spines[["top", "right"]].set_visible(False)
        ax.grid(color="#E8E8E8", linewidth=0.7)
        ax.set(axisbelow=True, **options)
        _set_ticks(ax.xaxis, most_ticks)
        _set_ticks(ax.yaxis, most_ticks)
    return made


def axes(title: str, xlabel: str, ylabel: str, **options: Any) -> Axes:
    """A single labelled panel."""
    return panels([title], xlabel, ylabel, **options)[0]


def for_user(draw: Callable[[Axes], object], ax: Axes | None, height: float = 3.6) -> Axes:
    """Draw on the user's axes, with a legend. New ones are pyplot's, so a notebook shows them."""
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(figsize=(6.4, height), layout="constrained")
        ax.spines[["top", "right"]].set_visible(False)
    draw(ax)
    if ax.figure.get_gid() != _OURS and ax.get_legend_handles_labels()[0]:
        ax.legend(frameon=False, fontsize=9)
    return ax


def name_rows(ax: Axes, keys: Sequence[str]) -> None:
    """Name the estimators drawn at heights 0, -1, -2, ..., making room for the names."""
    names = [LOOKS[key][0] if key in LOOKS else key for key in keys]
    ax.set_yticks([-i for i in range(len(names))], names, fontsize=9)
    ax.set_ylim(0.4 - len(names), 0.6)
    ax.grid(visible=False, axis="y")
    figure, box = ax.get_figure(root=True), ax.get_position()
    assert figure is not None
    room = max(0, 0.15 + 0.068 * max(map(len, names)) - _LEFT) / figure.get_figwidth()
    ax.set_position((box.x0 + room, box.y0, box.width - room, box.height))


def finished(drawn: Axes | Sequence[Axes]) -> Figure:
    """The figure of these panels, with one legend below them for everything that has a label."""
    figure = (drawn if isinstance(drawn, Axes) else drawn[0]).figure
    assert isinstance(figure, Figure)
    entries = {
        label: handle
        for ax in figure.axes
        for handle, label in zip(*ax.get_legend_handles_labels())
    }
    for legend in filter(None, (ax.get_legend() for ax in figure.axes)):
        legend.remove()
    if entries and not figure.legends:
        fitting = int(figure.get_figwidth() / (0.7 + 0.07 * max(map(len, entries))))
        figure.legend(
            entries.values(),
            entries,
            loc="lower center",
            ncols=max(fitting, 1),
            frameon=False,
            fontsize=9.5,
        )
    return figure


def side_by_side(figure: Figure) -> bool:
    """Whether it has more than one column of panels."""
    return len({round(ax.get_position().x1, 3) for ax in figure.axes}) > 1


def stacked(figure: Figure) -> Figure:
    """A copy of a finished figure with its panels one above another, for a narrow screen."""
    figure = deepcopy(figure)
    to_inches = Affine2D().scale(*figure.get_size_inches())
    boxes = [ax.get_position().transformed(to_inches) for ax in figure.axes]
    corners = list(dict.fromkeys((box.x1, box.y1) for box in boxes))  # twinned axes share one
    width, height = max(box.width for box in boxes), max(box.height for box in boxes)
    entries = sum(len(legend.get_texts()) for legend in figure.legends)
    across = _LEFT + width + _RIGHT
    down = len(corners) * (_TOP + height + 0.55) + 0.22 * entries + 0.15
    figure.set_size_inches(across, down)
    for ax, box in zip(figure.axes, boxes):
        top = down - _TOP - corners.index((box.x1, box.y1)) * (_TOP + height + 0.55)
        left, bottom = _LEFT + width - box.width, top - box.height
        ax.set_position((left / across, bottom / down, box.width / across, box.height / down))
    figure.legends.clear()
    return finished(figure.axes)


def rendered(figure: Figure, kind: str = "png", **options: Any) -> bytes:
    """The figure as "png" or "pdf", without the dates and versions that would differ by run."""
    blank = ["Software"] if kind == "png" else ["Creator", "Producer", "CreationDate"]
    buffer = BytesIO()
    figure.savefig(buffer, format=kind, metadata=dict.fromkeys(blank), **options)
    return buffer.getvalue()


def _draw_with_one_tick(axis: Axis, renderer: RendererBase) -> None:
    """Draw a bottom or left axis as matplotlib does, but moving one tick from place to place.

    Making an object for each tick, and measuring each three times, is half the cost of a figure.
    """
    places = axis.get_majorticklocs()
    texts = axis.get_major_formatter().format_ticks(list(places))
    low, high = sorted(axis.get_view_interval())
    slack = 1e-10 * (high - low)
    tick, taken = axis.majorTicks[0], [axis.axes.bbox]
    for place, text in zip(places, texts):
        if low - slack <= place <= high + slack:
            tick.update_position(place)
            tick.label1.set_text(text)
            tick.draw(renderer)
            taken.append(tick.label1.get_window_extent(renderer))
    box, pad = Bbox.union(taken), renderer.points_to_pixels(axis.labelpad)
    if isinstance(axis, XAxis):
        axis.label.set_y(box.y0 - pad)
    else:
        axis.label.set_x(box.x0 - pad)
    axis.label.draw(renderer)


def _is_plain(axis: Axis) -> bool:
    """Whether `_draw_with_one_tick` would leave nothing out."""
    is_usual = axis.get_visible() and axis.get_label_position() in ("bottom", "left")
    has_offset = isinstance(axis.get_major_formatter(), ScalarFormatter)
    return is_usual and not has_offset and not len(axis.get_minorticklocs())


def frame(figure: Figure) -> bytes:
    """The figure as a PNG for a slider: hardly compressed, since speed matters more there."""
    plain = [axis for ax in figure.axes for axis in (ax.xaxis, ax.yaxis) if _is_plain(axis)]
    for axis in plain:
        vars(axis)["draw"] = partial(_draw_with_one_tick, axis)
    png = rendered(figure, pil_kwargs={"compress_level": 1})
    for axis in plain:
        del vars(axis)["draw"]
    return png
