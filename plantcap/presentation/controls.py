"""One slider or menu, made from a range or a list of choices."""

from collections.abc import Callable, Sequence
from numbers import Integral, Real
from typing import Any

import ipywidgets as widgets

Setting = tuple[float, ...] | list[Any]


def label(value: Any) -> str:
    """A control's value in words.

    >>> label(12000), label(0.05), label((5, 10, 20)), label(True)
    ('12,000', '0.05', '5, 10, 20', 'yes')
    """
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Real):
        return f"{float(value):,.10g}"
    if isinstance(value, list | tuple):
        return ", ".join(map(label, value))
    return str(value)


def is_menu(control: widgets.ValueWidget) -> bool:
    """Whether its choices have no order."""
    return isinstance(control, widgets.Dropdown)


def positions(control: widgets.ValueWidget) -> list[Any]:
    """Every value that a user can give the control."""
    if hasattr(control, "options"):
        return [value for _, value in control.options]
    steps = round((control.max - control.min) / control.step)
    return [min(control.max, round(control.min + k * control.step, 10)) for k in range(steps + 1)]


def make(name: str, setting: Setting, needed: Sequence[Any] = ()) -> widgets.ValueWidget:
    """A control that starts at the first of the values `needed`, and is widened to hold all."""
    look = {
        "description": name.replace("_", " "),
        "style": {"description_width": "110px"},
        "layout": widgets.Layout(width="370px", max_width="100%"),
    }
    if isinstance(setting, list):
        control = _choice(setting, needed, look)
    else:
        control = _range(setting, needed, look)
    if needed:
        control.value = comparable(needed[0])
    return control


def with_box(control: widgets.ValueWidget, refuse: Callable[[str], None]) -> widgets.DOMWidget:
    """A slider over a range, with a box to type in; any other control as it is.

    A slider's own readout would turn a number outside its range into its end, and say nothing.
    """
    if hasattr(control, "options"):
        return control
    box = widgets.FloatText(control.value, step=control.step, layout={"width": "72px"})

    def typed(_: object) -> None:
        number = type(control.value)(box.value)
        if number == box.value and control.min <= number <= control.max:
            control.value = number
            return
        numbers = "whole numbers" if isinstance(number, int) else "numbers"
        refuse(
            f"{control.description} takes {numbers} from {label(control.min)} to "
            f"{label(control.max)}, so {label(box.value)} was not used. "
            "For a wider range, edit it in this cell's code."
        )
        box.value = control.value

    box.observe(typed, names="value")
    widgets.dlink((control, "value"), (box, "value"))
    control.readout, control.layout.width = False, "294px"
    return widgets.HBox([control, box], layout={"max_width": "100%"})


def comparable(value: Any) -> Any:
    """Lists become tuples, so that a notebook's parameter [5, 5] is the choice (5, 5)."""
    return tuple(value) if isinstance(value, list) else value


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _choice(listed: list[Any], needed: Sequence[Any], look: dict[str, Any]) -> widgets.ValueWidget:
    values = list(dict.fromkeys(map(comparable, [*listed, *needed])))
    if not all(map(_is_number, values)):
        return widgets.Dropdown(options=[(label(value), value) for value in values], **look)
    options = [(label(value), value) for value in sorted(values)]
    return widgets.SelectionSlider(options=options, continuous_update=False, **look)


def _range(
    setting: tuple[float, ...], needed: Sequence[Any], look: dict[str, Any]
) -> widgets.ValueWidget:
    ends = [*setting[:2], *needed]
    step = setting[2] if len(setting) > 2 else 1
    options = look | {"min": min(ends), "max": max(ends), "step": step, "continuous_update": False}
    if all(isinstance(number, Integral) for number in [*ends, step]):
        return widgets.IntSlider(value=min(ends), **options)
    return widgets.FloatSlider(value=min(ends), **options)
