"""Every notebook's sliders, without a kernel or a browser. The tests use this too."""

import ast
from collections.abc import Iterator
from contextlib import chdir
from itertools import product
from pathlib import Path
from typing import Any

from plantcap.presentation.report import library
from plantcap.presentation.widgets import Explorer

_DISPLAYS = {"compare", "confirmed", "refuted", "say", "show", "show_estimators", "table"}
_EXERCISES = ("checks", "exercise", "solution")
# Sliders over a finished simulation only look its results up, so a small one serves.
_SMALL = {"replicates": 20, "draws": 5}


def explorers(path: Path) -> list[Explorer]:
    """Run the notebook as far as its sliders need, and return them."""
    names: dict[str, Any] = {}
    found = []
    for cell in library.load(path).cells:
        if cell.cell_type != "code" or any(library.tagged(cell, tag) for tag in _EXERCISES):
            continue
        for statement in ast.parse(cell.source).body:
            source = ast.unparse(statement)
            with chdir(path.parent):
                if source.startswith("explore("):
                    found.append(eval(source, names))
                elif not _shows(statement):
                    exec(source, names)
        if library.tagged(cell, "parameters"):
            names |= {name: value for name, value in _SMALL.items() if name in names}
    return found


def _shows(statement: ast.stmt) -> bool:
    calls = (node.func for node in ast.walk(statement) if isinstance(node, ast.Call))
    return any(isinstance(called, ast.Name) and called.id in _DISPLAYS for called in calls)


def corners(explorer: Explorer) -> Iterator[dict[str, Any]]:
    """Set the controls to each combination of their ends, and of every named choice, in turn."""
    ends = []
    for control in explorer.controls.values():
        control.unobserve(explorer._changed, names="value")
        options = getattr(control, "options", None) or (control.min, control.max)
        ends.append(options if isinstance(options[0], str) else (options[0], options[-1]))
    for values in product(*ends):
        for control, value in zip(explorer.controls.values(), values):
            control.value = value
        yield dict(zip(explorer.controls, values))
