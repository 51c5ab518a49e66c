"""A picture as a part of a page."""

import warnings
from base64 import b64encode
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from matplotlib.axes import Axes

from plantcap.field.wording.document import safe
from plantcap.presentation.plots.narrow import ARROW, WIDTH
from plantcap.presentation.style import finished, rendered
from plantcap.text import printable

SHARP = 160  # dots to the inch, for screens that have more than 100
# Neighbours stand side by side where there is room.
_STYLE = f"display:inline-block;vertical-align:top;margin:0 8px 0 0;max-width:{100 * WIDTH:.0f}px"


@dataclass(frozen=True)
class Picture:
    """It is drawn only if it is used."""

    draw: Callable[[], Axes]
    name: str
    caption: str

    @cached_property
    def ax(self) -> Axes:
        return self.draw()

    @property
    def text(self) -> str:
        """The caption, and what an arrow means if one was drawn."""
        if any(line.get_gid() == ARROW for line in self.ax.lines):
            return f"{printable(self.caption)} An arrow runs off the scale."
        return printable(self.caption)

    @cached_property
    def html(self) -> str:
        with warnings.catch_warnings():  # the caption and the text spell out what the font lacks
            warnings.filterwarnings("ignore", "Glyph .* missing")
            png = b64encode(rendered(finished(self.ax), dpi=SHARP)).decode()
        return (
            f'<figure style="{_STYLE}">'
            f'<img style="width:100%" alt="{safe(self.caption)}" src="data:image/png;base64,{png}">'
            f"<figcaption>{safe(self.text)}</figcaption></figure>"
        )
