"""Every notebook's sliders, without a kernel or a browser. The tests use `corners`.

`python benchmarks/sliders.py [NOTEBOOK ...]` prints each one's slowest setting, and their median.
"""

import ast
import gc
import io
import sys
import time
from collections.abc import Iterator
from contextlib import redirect_stdout
from itertools import product
from pathlib import Path
from statistics import median
from typing import Any

from plantcap.presentation import controls
from plantcap.presentation.widgets import Controlled
from plantcap.site import library

_EXERCISES = ("checks", "exercise", "solution")


def explorers(path: Path) -> list[Controlled]:
    """Run the notebook without its exercises, and return the panels that it displays."""
    names: dict[str, Any] = {"__name__": "__main__"}
    shown = []
    for cell in library.load(path).cells:
        if cell.cell_type != "code" or any(library.tagged(cell, tag) for tag in _EXERCISES):
            continue
        for statement in ast.parse(cell.source).body:
            run = eval if isinstance(statement, ast.Expr) else exec
            with redirect_stdout(io.StringIO()):
                shown.append(run(ast.unparse(statement), names))
    return [value for value in shown if isinstance(value, Controlled)]


def corners(explorer: Controlled) -> Iterator[dict[str, Any]]:
    """Set the controls to each combination of their ends, and of every named choice, in turn."""
    ends = []
    for control in explorer.controls.values():
        positions = controls.positions(control)
        ends.append(positions if controls.is_menu(control) else (positions[0], positions[-1]))
    for values in product(*ends):
        explorer.set_controls(dict(zip(explorer.controls, values)))
        yield explorer.values()


def first_draw(explorer: Controlled) -> float:
    """The CPU seconds of a picture that neither the notebook nor the library has cached."""
    library_names = [vars(m) for name, m in sys.modules.items() if name.startswith("plantcap.")]
    for names in (explorer.function.__globals__, *library_names):
        for value in list(names.values()):
            getattr(value, "cache_clear", int)()
    gc.disable()  # as timeit does
    start = time.process_time()
    explorer.draw()
    took = time.process_time() - start
    gc.enable()
    return took


if __name__ == "__main__":
    slowest = []
    for path in library.select(sys.argv[1:]):
        for explorer in explorers(path):
            times = [(min(first_draw(explorer) for _ in range(2)), at) for at in corners(explorer)]
            took, at = max(times, key=lambda pair: pair[0])
            slowest.append(took)
            print(
                f"{1000 * took:4.0f} ms  {path.stem}, {explorer.function.__name__}, {at}",
                flush=True,
            )
    print(f"{1000 * median(slowest or [0]):4.0f} ms  the median of {len(slowest)}")
