"""A control for every option of `read` and `estimate`, and menus that say what the columns are."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import ipywidgets as widgets

from plantcap.field.reading.choice import UnclearError
from plantcap.field.reading.layouts import LAYOUTS
from plantcap.field.reading.options import DECLARED, Declared, Takes, flag_of, parsed, spelt
from plantcap.field.recommended import ASSUMPTIONS, checked_assumptions

_LOOK = {"style": {"description_width": "120px"}}
_TOOLTIP = (
    "tooltip" if hasattr(widgets.Text, "tooltip") else "description_tooltip"
)  # as in version 7
_NAMED = "2px solid #E69F00"
_FLAG = re.compile(r"(?<![\w-])--([a-z]+(?:-[a-z]+)*)(=?)")


def _unquoted(text: str) -> str:
    """Advice quotes a word for a shell, and users will copy it quotes and all."""
    return found[2] if (found := re.fullmatch(r"(['\"])(.*)\1", text.strip())) else text.strip()


def _number(text: str) -> float | str:
    """What is no number stays text, for the library to refuse in its own words."""
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text


# The options of `estimate`, beside those of `read`. The first few are always on show.
CONTROLS = DECLARED | {
    "level": Declared(Takes.TEXT, "", "level", "the confidence level: 0.95"),
    "share": Declared(Takes.SWITCH, "", "share effects", "between the groups"),
}
_COMMON = [*list(CONTROLS)[:6], "where"]
_LABELS = {name: declared.label for name, declared in CONTROLS.items()} | {"assume": "assume"}
_BY_FLAG = {flag_of(name)[2:]: name for name in _LABELS}


def _is_a_number_box(name: str) -> bool:
    """In one, 0 means that nothing is given; but a header of 0 says that there is none."""
    return CONTROLS[name].takes is Takes.COUNT and name != "header"


def _control(name: str) -> widgets.ValueWidget:
    declared = CONTROLS[name]
    look = {"description": declared.label, _TOOLTIP: declared.help, "layout": {"width": "310px"}}
    if declared.takes is Takes.SWITCH:
        return widgets.Checkbox(**look, **_LOOK)
    if _is_a_number_box(name):
        return widgets.BoundedIntText(max=10**9, **look, **_LOOK)
    example = declared.help.rpartition(": ")[2]
    return widgets.Text(placeholder=example, continuous_update=False, **look, **_LOOK)


def _shown(name: str, option: Any) -> Any:
    """An option as its control holds it."""
    if CONTROLS[name].takes is Takes.SWITCH or _is_a_number_box(name):
        return option
    return "; ".join(spelt(name, option))


def _option_in(name: str, value: Any) -> Any:
    """The option that a control holds; None if it is not set."""
    if not isinstance(value, str):
        return value or None
    if not (text := value.strip()):
        return None
    if CONTROLS[name].takes is Takes.SEVERAL:
        return [_unquoted(item) for item in text.split(";")]
    if CONTROLS[name].takes is Takes.PAIRS:
        return parsed(name, [_unquoted(item) for item in re.split(r"[;,](?=[^;,]*=)", text)])
    return _number(text) if name in ("level", "header") else _unquoted(text)


def named_in(text: str) -> set[str]:
    """The options whose flags the text gives."""
    return {_BY_FLAG[flag] for flag, _ in _FLAG.findall(text) if flag in _BY_FLAG}


def with_controls(html: str) -> str:
    """The same HTML, with each flag drawn as the control that stands for it."""

    def drawn(flag: re.Match[str]) -> str:
        label = _LABELS.get(_BY_FLAG.get(flag[1], ""))
        box = f'<span style="border:{_NAMED};border-radius:3px;padding:0 4px;white-space:nowrap">'
        return f"{box}{label}</span>{' ' * len(flag[2])}" if label else flag[0]

    return _FLAG.sub(drawn, html.replace(" (see --json)", ""))


class Form(widgets.VBox):
    """A control is on show if it is a common one, is set, or is named by the page's advice."""

    def __init__(self, options: Mapping[str, Any], assume: object) -> None:
        self.controls = {name: _control(name) for name in CONTROLS}
        self.fill(options)
        stated = checked_assumptions(assume)
        self.assume = {name: _tick(name, name in stated) for name in ASSUMPTIONS.values()}
        self.everything, self._named = _tick("show every option", False), set[str]()
        self.everything.observe(lambda _: self.point_to(self._named), names="value")
        label = widgets.Label("assume", layout={"margin": "2px 8px 2px 76px"})
        self._assumptions = _row([label, *self.assume.values()])
        super().__init__([_row([*self.controls.values(), self.everything]), self._assumptions])
        self.add_class("plantcap-form")
        self.point_to(set())

    def fill(self, options: Mapping[str, Any]) -> None:
        """Show these options."""
        for name, option in options.items():
            if name in CONTROLS and option is not None:
                self.controls[name].value = _shown(name, option)

    def typed(self) -> str:
        """What stands in the boxes, as a browser would list it."""
        values = (control.value for control in self.controls.values())
        return "|".join(
            str(v) for v in values if not isinstance(v, bool) and str(v) not in ("", "0")
        )

    def on_change(self, react: Callable[[object], None]) -> None:
        """Call this whenever an option changes."""
        for control in (*self.controls.values(), *self.assume.values()):
            control.observe(react, names="value")

    def options(self) -> dict[str, Any]:
        """Those that are set."""
        found = {name: _option_in(name, control.value) for name, control in self.controls.items()}
        return {name: option for name, option in found.items() if option is not None}

    def settings(self) -> list[str]:
        """The labels of the controls that are set."""
        filled = [_LABELS[name] for name, control in self.controls.items() if control.value]
        return filled + self.stated()

    def stated(self) -> list[str]:
        """The assumptions that are ticked."""
        return [name for name, box in self.assume.items() if box.value]

    def point_to(self, named: set[str]) -> None:
        """Bring these controls out, and outline them."""
        self._named = named
        for name, control in (self.controls | {"assume": self._assumptions}).items():
            control.layout.border = _NAMED if name in named else "2px solid transparent"
        for name, control in self.controls.items():
            wanted = self.everything.value or name in _COMMON or name in named or control.value
            control.layout.display = "flex" if wanted else "none"


class Menus(widgets.VBox):
    """What a row is, and a menu of the file's columns for each role that such a row needs."""

    def __init__(self, unclear: UnclearError, chosen: Callable[[dict[str, Any]], None]) -> None:
        self.unclear, self._chosen = unclear, chosen
        rows = [(LAYOUTS[layout].row, layout) for layout in LAYOUTS]
        self.row = widgets.Dropdown(
            options=rows, value=next(iter(unclear.known)), **_menu("a row is")
        )
        self.row.observe(self._offer_roles, names="value")
        super().__init__()
        self._offer_roles()

    def _offer_roles(self, change: object = None) -> None:
        layout, known = LAYOUTS[self.row.value], self.unclear.known.get(self.row.value, {})
        columns = [(f"{name}  ({values})", name) for name, values in self.unclear.columns.items()]
        self.roles = {}
        if "columns" in " ".join(layout.needs):
            self.roles["columns"] = widgets.SelectMultiple(options=columns, **_menu("occasions"))
        for role in layout.roles:
            nothing = "(optional)" if role in layout.may_have.split() else "choose a column"
            value = known.get(role) if known.get(role) in self.unclear.columns else ""
            self.roles[role] = widgets.Dropdown(
                options=[(nothing, ""), *columns], value=value, **_menu(role)
            )
        for menu in self.roles.values():
            menu.observe(self._report, names="value")
        self.children = [self.row, _row(list(self.roles.values()))]
        if change:
            self._report(change)

    def _report(self, _: object) -> None:
        use = {role: menu.value for role, menu in self.roles.items() if menu.value}
        columns = use.pop("columns", ())
        self._chosen({"layout": self.row.value, "use": use, "columns": columns})


def _menu(label: str) -> dict[str, Any]:
    return {"description": label.replace("_", " "), "layout": {"width": "470px"}, **_LOOK}


def _tick(label: str, value: bool) -> widgets.Checkbox:
    layout = {"width": "auto", "margin": "4px 14px 2px 2px"}
    return widgets.Checkbox(value, description=label, indent=False, layout=layout)


def _row(children: list[widgets.Widget]) -> widgets.Box:
    return widgets.Box(children, layout={"flex_flow": "row wrap"})
