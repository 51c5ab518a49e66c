"""Sliders over an ordinary plotting function.

The picture is an Image widget fed with PNG bytes. `interact` and Output widgets flicker, draw
twice, hide errors and stall papermill.
"""

import inspect
from collections.abc import Callable
from html import escape
from typing import Any

import ipywidgets as widgets

from plantcap.presentation.style import finished, frame
from plantcap.validate import InputError

Setting = tuple[float, ...] | list[Any]
PLACEHOLDER = "Run this notebook in JupyterLab to use the controls."


class Panel(widgets.VBox):
    """A box whose text form, which saved notebooks keep, is a fixed sentence."""

    def __repr__(self) -> str:
        return PLACEHOLDER


def error_html(error: Exception) -> str:
    """A refusal, as a panel shows it."""
    return f'<p class="mathjax_ignore" style="color:#D55E00">{escape(str(error))}</p>'


def _control(name: str, setting: Setting, value: Any) -> widgets.ValueWidget:
    common = {
        "description": name.replace("_", " "),
        "style": {"description_width": "110px"},
        "layout": widgets.Layout(width="370px"),
    }
    if isinstance(setting, list):
        value = value if value in setting else setting[0]
        if isinstance(value, str):
            return widgets.Dropdown(options=setting, value=value, **common)
        return widgets.SelectionSlider(
            options=setting, value=value, continuous_update=False, **common
        )
    low, high, step = (*setting, 1)[:3]
    common |= {"min": low, "max": high, "step": step, "value": value, "continuous_update": False}
    if all(isinstance(end, int) for end in setting):
        return widgets.IntSlider(**common)
    return widgets.FloatSlider(readout_format=f".{len(str(step).partition('.')[2])}f", **common)


class Explorer(Panel):
    """Controls above a picture that is redrawn when one is released."""

    def __init__(self, plot: Callable[..., Any], settings: dict[str, Setting]) -> None:
        defaults = inspect.signature(plot).parameters
        self.plot = plot
        self.controls = {
            name: _control(name, setting, defaults[name].default)
            for name, setting in settings.items()
        }
        self.picture = widgets.Image(
            format="png", layout={"max_width": "100%", "align_self": "flex-start"}
        )
        self.message = widgets.HTML()
        row = widgets.Box(list(self.controls.values()), layout={"flex_flow": "row wrap"})
        super().__init__([row, self.message, self.picture])
        self.draw()  # directly, so that a fault fails the notebook
        for control in self.controls.values():
            control.observe(self._changed, names="value")

    def draw(self) -> None:
        """Call the plotting function at the controls' values."""
        drawn = self.plot(**{name: control.value for name, control in self.controls.items()})
        self.picture.value = frame(finished(drawn))

    def _changed(self, _: object) -> None:
        try:
            self.draw()
        except InputError as error:
            self.message.value, self.picture.layout.visibility = error_html(error), "hidden"
        else:
            self.message.value, self.picture.layout.visibility = "", "visible"


def explore(plot: Callable[..., Any], **settings: Setting) -> Explorer:
    """Sliders for `plot`'s arguments, each given as (low, high[, step]) or as a list of choices.

    They start at the function's own defaults. `plot` returns its axes.
    """
    return Explorer(plot, settings)
