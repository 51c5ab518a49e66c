"""Sliders over an ordinary function that draws a picture or computes a table.

The picture is an Image widget fed with PNG bytes. `interact` and Output widgets flicker, draw
twice, hide errors and stall papermill.
"""

import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from html import escape
from typing import Any

import ipywidgets as widgets

from plantcap import validate
from plantcap.presentation import controls
from plantcap.presentation.controls import Setting
from plantcap.presentation.style import finished, frame
from plantcap.validate import InputError

Designs = Mapping[str, Mapping[str, Any]]
Suggestions = Sequence[Mapping[str, Any]]
PLACEHOLDER = "To use the controls, open this notebook in Jupyter and choose Run → Run All Cells."
PLACEHOLDER_HTML = f'<p class="jupyter-only"><em>{PLACEHOLDER}</em></p>'
OWN_DESIGN = "none: your own"


class Panel(widgets.VBox):
    """A box that a saved notebook keeps as a fixed sentence, and perhaps a still of its result."""

    _ipython_display_ = None  # or ipywidgets 7 would display it without asking for what follows

    def still(self) -> str:
        """HTML for a reader who has no kernel."""
        return ""

    def __repr__(self) -> str:
        return PLACEHOLDER

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        view = {"version_major": 2, "version_minor": 0, "model_id": self.model_id}
        bundle = {"text/plain": PLACEHOLDER, "application/vnd.jupyter.widget-view+json": view}
        if still := self.still():
            bundle["text/html"] = PLACEHOLDER_HTML + still
        return bundle


def error_html(error: Exception | str) -> str:
    """A refusal, as a panel shows it."""
    return f'<p class="mathjax_ignore" style="color:#D55E00">{escape(str(error))}</p>'


def defaults_of(function: Callable[..., Any]) -> dict[str, Any]:
    """The function's arguments that have a default, with that default."""
    arguments = inspect.signature(function).parameters.values()
    return {each.name: each.default for each in arguments if each.default is not each.empty}


def _in_words(values: Mapping[str, Any]) -> str:
    pairs = (f"{name.replace('_', ' ')} {controls.label(value)}" for name, value in values.items())
    return ", ".join(pairs)


class Controlled(Panel):
    """Controls for a function's arguments, above a `view` that is redrawn when one is released."""

    def __init__(
        self,
        function: Callable[..., Any],
        settings: Mapping[str, Setting],
        printed_designs: Designs,
        view: widgets.DOMWidget,
        suggestions: Suggestions = (),
    ) -> None:
        self.function = function
        self.view = view
        self.printed_designs = printed_designs
        presets = [*printed_designs.values(), *suggestions]
        for preset in presets:
            for name in preset:
                validate.choice("an argument that a menu sets", name, list(settings))
        wanted = [defaults_of(function), *presets]
        self.controls = {}
        for name, setting in settings.items():
            needed = [design[name] for design in wanted if design.get(name) is not None]
            self.controls[name] = controls.make(name, setting, needed)
        self.start = self.values()
        self.menus: list[widgets.ValueWidget] = []
        self.design_menu = self._menu("printed design", printed_designs)
        self._menu("try", {_in_words(values): values for values in suggestions})
        self.message = widgets.HTML()
        self.result = widgets.VBox([view])
        shown = [controls.with_box(each, self._refuse) for each in self.controls.values()]
        row = widgets.Box([*self.menus, *shown], layout={"flex_flow": "row wrap"})
        super().__init__([row, self.message, self.result])
        self._setting_many = False
        for control in self.controls.values():
            control.observe(self._control_moved, names="value")

    def _menu(self, name: str, presets: Designs) -> widgets.ValueWidget:
        """A menu whose choices set several controls at once. An empty one is not shown."""
        menu = controls.make(name, [OWN_DESIGN, *presets])
        menu.observe(partial(self._preset_chosen, menu, presets), names="value")
        if presets:
            self.menus.append(menu)
        return menu

    def values(self) -> dict[str, Any]:
        """Where the controls stand."""
        return {name: control.value for name, control in self.controls.items()}

    def set_controls(self, values: Mapping[str, Any]) -> None:
        """Move these controls, and the others to where they started, without drawing."""
        self._setting_many = True
        try:
            for name, value in {**self.start, **values}.items():
                self.controls[name].value = controls.comparable(value)
        finally:
            self._setting_many = False

    def draw(self) -> None:
        """Call the function at the controls' values, and put the result in the view."""
        raise NotImplementedError

    def redraw(self) -> None:
        """Draw, or show in words why these values are impossible."""
        try:
            self.draw()
        except InputError as error:
            self._refuse(str(error))
            self.result.layout.visibility = "hidden"
        else:
            self.message.value = ""
            self.result.layout.visibility = "visible"

    def _refuse(self, words: str) -> None:
        self.message.value = error_html(words)

    def _clear_menus(self, but: widgets.ValueWidget | None = None) -> None:
        for menu in self.menus:
            if menu is not but:
                menu.value = OWN_DESIGN

    def _preset_chosen(self, menu: widgets.ValueWidget, presets: Designs, _: object) -> None:
        if menu.value != OWN_DESIGN:
            self._clear_menus(but=menu)
            self.set_controls(presets[menu.value])
            self.redraw()

    def _control_moved(self, _: object) -> None:
        if not self._setting_many:
            self._clear_menus()
            self.redraw()


class Explorer(Controlled):
    """Controls above a picture."""

    def __init__(
        self,
        plot: Callable[..., Any],
        settings: Mapping[str, Setting],
        printed_designs: Designs | None = None,
        suggestions: Suggestions = (),
    ) -> None:
        self.picture = widgets.Image(
            format="png", layout={"max_width": "100%", "align_self": "flex-start"}
        )
        super().__init__(plot, settings, printed_designs or {}, self.picture, suggestions)
        self.draw()  # directly, so that a fault fails the notebook

    def draw(self) -> None:
        """Call the plotting function at the controls' values."""
        self.picture.value = frame(finished(self.function(**self.values())))


def explore(
    plot: Callable[..., Any],
    printed_designs: Designs | None = None,
    suggestions: Suggestions = (),
    **settings: Setting,
) -> Explorer:
    """Sliders for `plot`'s arguments, each given as (low, high[, step]) or as a list of choices.

    They start at the function's own defaults. `plot` returns its axes. `printed_designs` maps a
    name, such as "Figure 2.4", to the values that give it, and adds a menu that sets them.
    `suggestions` lists settings that the text asks the reader to try, for a second menu. Each
    range is widened to hold all of these.
    """
    return Explorer(plot, settings, printed_designs, suggestions)
