"""Sliders that move without Jupyter: each in turn, from the defaults or from a choice under "try".

`--sliders` loads this module into the kernel, where it draws the frames of each panel that
is displayed. Back in the report, their pictures become files.
"""

from base64 import b64decode, b64encode
from copy import deepcopy
from typing import Any
from urllib.parse import quote

import numpy as np
from IPython.core.formatters import JSONFormatter
from nbformat import NotebookNode

from plantcap.presentation import controls
from plantcap.presentation.widgets import OWN_DESIGN, Controlled
from plantcap.site.library import outputs

FRAMES = "application/vnd.plantcap.frames+json"
_ALL_UP_TO, _OTHERWISE = 21, 11  # frames for one slider, from the defaults
_FROM_A_SUGGESTION = 5
Frame = dict[str, Any]  # "at" holds the value of each control


def _stops(control: Any, from_defaults: bool) -> list[Any]:
    """The values that get a frame: every choice of a menu, or a spread of a slider's."""
    positions = controls.positions(control)
    if controls.is_menu(control) or (from_defaults and len(positions) <= _ALL_UP_TO):
        return positions
    spread = np.linspace(0, len(positions) - 1, _OTHERWISE if from_defaults else _FROM_A_SUGGESTION)
    return [positions[round(place)] for place in spread]


def _frame(panel: Controlled) -> Frame:
    """What the panel shows now: a picture, a table, or the refusal that stands in their place."""
    at, view = tuple(panel.values().values()), panel.view.value
    if panel.message.value:
        return {"at": at, "refusal": panel.message.value}
    if isinstance(view, str):
        return {"at": at, "table": view}
    return {"at": at, "png": b64encode(view).decode()}


def _choose_each(panel: Controlled, menu: Any) -> dict[str, Frame]:
    """The frame for each choice of a menu, after its first, which chooses nothing."""
    none, *choices = controls.positions(menu)
    frames = {}
    for choice in choices:
        menu.value = choice
        frames[choice] = _frame(panel)
    menu.value = none
    return frames


def _move_each(panel: Controlled, default: Frame, suggested: list[Frame]) -> list[Frame]:
    """The frames that one control reaches from the defaults, or from a suggested setting."""
    frames = {default["at"]: default}
    for start in [default["at"], *(frame["at"] for frame in suggested)]:
        for i, control in enumerate(panel.controls.values()):
            for value in [start[i], *_stops(control, start == default["at"])]:
                if (setting := (*start[:i], value, *start[i + 1 :])) not in frames:
                    panel.set_controls(dict(zip(panel.controls, setting)))
                    panel.redraw()
                    frames[setting] = _frame(panel)
    return list(frames.values())


def _draw(panel: Controlled) -> dict[str, Any]:
    """What sliders.js needs. It knows a value by its place on its control's scale."""
    default = _frame(panel)
    chosen = {menu: _choose_each(panel, menu) for menu in panel.menus}
    tries = [frames for menu, frames in chosen.items() if menu is not panel.design_menu]
    moved = _move_each(panel, default, [frame for menu in tries for frame in menu.values()])
    panel.set_controls(panel.start)
    panel.redraw()

    frames, menus = list(moved), []
    for menu, choices in chosen.items():
        indices = [0, *range(len(frames), len(frames) + len(choices))]
        menus.append(
            {"name": menu.description, "labels": [OWN_DESIGN, *choices], "frames": indices}
        )
        frames += choices.values()
    described, scales = [], []
    for control, values in zip(panel.controls.values(), zip(*(frame["at"] for frame in frames))):
        is_menu = controls.is_menu(control)
        scales.append(controls.positions(control) if is_menu else sorted(set(values)))
        labels = [controls.label(value) for value in scales[-1]]
        described.append({"name": control.description, "menu": is_menu, "labels": labels})
    for frame in frames:
        frame["at"] = [scale.index(value) for scale, value in zip(scales, frame["at"])]
    return {"controls": described, "menus": menus, "frames": frames}


def load_ipython_extension(shell: Any) -> None:
    """From now on, a panel of sliders is displayed with its frames."""
    formatter = JSONFormatter(parent=shell.display_formatter, print_method="_repr_frames_")
    formatter.for_type(Controlled, _draw)
    shell.display_formatter.formatters[FRAMES] = formatter


def to_files(name: str, notebook: NotebookNode) -> dict[str, bytes]:
    """Take the pictures out of the frames in notebook `name`, and leave their addresses."""
    paths: dict[str, str] = {}  # by content, since many settings give one picture
    for output in outputs(notebook):
        for frame in output.get("data", {}).get(FRAMES, {}).get("frames", []):
            if png := frame.pop("png", ""):
                frame["src"] = quote(paths.setdefault(png, f"sliders/{name}/{len(paths) + 1}.png"))
    return {path: b64decode(png) for png, path in paths.items()}


def without(notebook: NotebookNode) -> NotebookNode:
    """A copy with no frames, which are for the page alone."""
    plain = deepcopy(notebook)
    for output in outputs(plain):
        output.get("data", {}).pop(FRAMES, None)
    return plain
