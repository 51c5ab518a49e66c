"""A quicker way to draw an axis, with the same result.

matplotlib builds five artists for every tick, which is a third of the cost of a slider's picture.
Here one tick is moved along the axis and drawn at each place.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axis import Axis, XAxis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter
from matplotlib.transforms import IdentityTransform

NUMBERS = FuncFormatter(lambda value, _: f"{round(value, 9) + 0:,.9g}")


class _StandIn(Artist):
    """Draws a bottom or left axis in its place."""

    def __init__(self, axis: Axis) -> None:
        super().__init__()
        self.axis, self.zorder = axis, axis.zorder

    def draw(self, renderer: Any) -> None:
        axis, across = self.axis, isinstance(self.axis, XAxis)
        (tick,), box = axis.get_major_ticks(1), axis.axes.bbox
        low, high = sorted(axis.get_view_interval())
        slack, edge = 1e-10 * (high - low), box.y0 if across else box.x0
        for place in axis.get_majorticklocs():
            if low - slack <= place <= high + slack:
                tick.update_position(place)
                tick.label1.set_text(NUMBERS(place))
                tick.draw(renderer)
                extent = tick.label1.get_window_extent(renderer)
                edge = min(edge, extent.y0 if across else extent.x0)
        edge -= renderer.points_to_pixels(axis.labelpad)
        middle = ((box.x0 + box.x1) / 2, edge) if across else (edge, (box.y0 + box.y1) / 2)
        transform, position = axis.label.get_transform(), axis.label.get_position()
        axis.label.set(transform=IdentityTransform(), position=middle)
        axis.label.draw(renderer)
        axis.label.set(transform=transform, position=position)


def _plain(axis: Axis) -> bool:
    """Whether the axis is still as `panels` made it."""
    (tick,) = axis.get_major_ticks(1)
    return (
        axis.axes.axison
        and axis.get_visible()
        and axis.get_major_formatter() is NUMBERS
        and axis.get_label_position() in ("bottom", "left")
        and tick.label1.get_visible()
        and not tick.label2.get_visible()
        and len(axis.majorTicks) == 1
        and not len(axis.get_minorticklocs())
    )


@contextmanager
def quick_ticks(figure: Figure) -> Iterator[None]:
    """Within this, the figure's plain axes are drawn the quick way."""
    plain = [axis for ax in figure.axes for axis in (ax.xaxis, ax.yaxis) if _plain(axis)]
    stand_ins = [axis.axes.add_artist(_StandIn(axis)) for axis in plain]
    for axis in plain:
        axis.set_visible(False)
    try:
        yield
    finally:
        for axis, stand_in in zip(plain, stand_ins):
            axis.set_visible(True)
            stand_in.remove()
