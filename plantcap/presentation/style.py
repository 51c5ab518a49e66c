"""Figures with one look. They are made without pyplot, so none is shown twice or leaks."""

import struct
import zlib
from collections.abc import Sequence
from io import BytesIO
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from plantcap.presentation.labels import LINE_STYLES, LOOKS, SEQUENCE
from plantcap.presentation.ticks import NUMBERS, quick_ticks

# Margins in inches. Fixed margins draw faster than a layout engine, and hold still under sliders.
_LEFT, _RIGHT, _TOP, _BOTTOM, _ACROSS, _DOWN = 0.8, 0.7, 0.4, 1.25, 0.85, 0.9


def look(key: str | int, **changes: Any) -> dict[str, Any]:
    """Keyword arguments for `plot`: an estimator's look by name, or a neutral one by number."""
    if isinstance(key, int):
        return {"color": SEQUENCE[key % 6], "linestyle": LINE_STYLES[key % 6]} | changes
    label, colour, line = LOOKS[key]
    return {"label": label, "color": colour, "linestyle": line} | changes


def panels(
    titles: Sequence[str],
    xlabel: str | Sequence[str],
    ylabel: str | Sequence[str],
    columns: int = 2,
    **options: Any,
) -> list[Axes]:
    """One labelled panel per title. Further options, such as `ylim`, apply to every panel."""
    columns = min(columns, len(titles))
    rows = -(-len(titles) // columns)
    width = {1: 6.0, 2: 3.6}.get(columns, 2.6)
    height = 3.2 if len(titles) == 1 else 2.7 if rows == 1 else 2.0
    across = _LEFT + _RIGHT + columns * width + (columns - 1) * _ACROSS
    down = _TOP + _BOTTOM + rows * height + (rows - 1) * _DOWN
    figure, made = Figure(figsize=(across, down), dpi=100), []
    for i, title in enumerate(titles):
        left = _LEFT + i % columns * (width + _ACROSS)
        bottom = _BOTTOM + (rows - 1 - i // columns) * (height + _DOWN)
        ax = figure.add_axes((left / across, bottom / down, width / across, height / down))
        ax.set_title(title, fontsize=10.5, loc="left", y=1, parse_math=False)
        ax.set_xlabel(xlabel if isinstance(xlabel, str) else xlabel[i])
        ax.set_ylabel(ylabel if isinstance(ylabel, str) else ylabel[i])
        ax.spines[["top", "right"]].set_visible(False)
        ax.grid(color="#E8E8E8", linewidth=0.7)
        ax.set(axisbelow=True, **options)
        for axis in (ax.xaxis, ax.yaxis):
            if axis.get_scale() == "log":
                axis.set_major_locator(LogLocator(subs=(1, 3)))
                axis.set_minor_locator(NullLocator())
            else:
                axis.set_major_locator(MaxNLocator(6 if columns < 3 else 5, steps=[1, 2, 5, 10]))
            axis.set_major_formatter(NUMBERS)
        made.append(ax)
    return made


def axes(title: str, xlabel: str, ylabel: str, **options: Any) -> Axes:
    """A single labelled panel."""
    return panels([title], xlabel, ylabel, **options)[0]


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
    if entries and not figure.legends:
        fitting = int(figure.get_figwidth() / (0.7 + 0.07 * max(map(len, entries))))
        figure.legend(
            entries.values(),
            entries,
            loc="lower center",
            ncols=fitting,
            frameon=False,
            fontsize=9.5,
        )
    return figure


def rendered(figure: Figure, kind: str = "png", **options: Any) -> bytes:
    """The figure as "png" or "pdf", without the dates and versions that would differ by run."""
    blank = ["Software"] if kind == "png" else ["Creator", "Producer", "CreationDate"]
    buffer = BytesIO()
    with quick_ticks(figure):
        figure.savefig(buffer, format=kind, metadata=dict.fromkeys(blank), **options)
    return buffer.getvalue()


def frame(figure: Figure) -> bytes:
    """The figure as a PNG for a slider. Pillow's search for row filters would triple the cost."""
    canvas = FigureCanvasAgg(figure)
    with quick_ticks(figure):
        canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())
    height, width, _ = pixels.shape
    rows = np.pad(pixels.reshape(height, -1), [(0, 0), (1, 0)])  # a 0 means "not filtered"
    header = struct.pack(">2I5B", width, height, 8, 6, 0, 0, 0)  # 8 bits each of R, G, B and A
    chunks = b"IHDR" + header, b"IDAT" + zlib.compress(rows.tobytes(), 1), b"IEND"
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks
    )
