"""Computed values beside printed ones, each cell exact, simulated, erratum or mismatch."""

import math
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import ROUND_HALF_UP, Decimal
from typing import Any

import pandas as pd
from IPython.core.getipython import get_ipython

from plantcap.performance.montecarlo import Simulated
from plantcap.presentation import layout, sources
from plantcap.presentation.output import OUTPUT_VARIABLE, display_html, save

STANDARD_ERRORS = 4
_AGREES = "listed as an erratum, but the printed value agrees"
Rows = Iterable[Mapping[str, Any]]


class MismatchError(AssertionError):
    """A table has a cell that neither agrees with print nor is explained."""


def _key(value: Any) -> str | float:
    """A scenario's value, in a form in which 1, 1.0 and "1" are equal."""
    if isinstance(value, list | tuple):
        return " ".join(map(str, value))
    try:
        return float(value)
    except ValueError:
        return value


def _unit(text: str, significant: int | None) -> Decimal:
    """The place of the last meaningful digit."""
    number = Decimal(text)
    place = int(number.as_tuple().exponent)
    return Decimal(1).scaleb(
        max(place, number.adjusted() + 1 - significant) if significant else place
    )


def _agrees(value: float, text: str, se: float = 0, significant: int | None = None) -> bool:
    """Equal at the printed precision, or within four standard errors if there is one."""
    unit = _unit(text, significant)
    if not math.isfinite(value):
        return False
    if se:
        return abs(value - float(text)) <= STANDARD_ERRORS * se + float(unit) / 2
    return Decimal(repr(value)).quantize(unit, ROUND_HALF_UP) == Decimal(text)


def judge(
    computed: Any, printed: str, right: str | None = None, significant: int | None = None
) -> tuple[str, str]:
    """A cell's status and, for a mismatch, why. `right` is the errata list's value, if listed."""
    simulated = isinstance(computed, Simulated)
    value, se, study_se = computed if simulated else (float(computed), 0, 0)
    if right is None:
        if _agrees(value, printed, math.hypot(se, study_se), significant):
            return "simulated" if simulated else "exact", ""
        return "mismatch", f"printed {printed}, computed {value:.8g}"
    if not _agrees(value, right, se):
        return "mismatch", f"the errata list gives {right}, computed {value:.8g}"
    if _agrees(float(right) if simulated else value, printed, study_se, significant):
        return "mismatch", _AGREES
    return "erratum", ""


def _paired(name: str, rows: Rows) -> Iterator[tuple[dict[str, str], Any]]:
    """Each printed cell with its computed value, which is NaN if there is none."""
    cells = sources.printed_cells(name)
    scenario = [column for column in cells[0] if column not in ("statistic", "printed")]
    computed: dict[tuple[str | float, ...], dict[str, Any]] = {}
    for row in rows:
        computed.setdefault(tuple(_key(row[column]) for column in scenario), {}).update(row)
    for cell in cells:
        found = computed.get(tuple(_key(cell[column]) for column in scenario), {})
        yield cell, found.get(cell["statistic"], math.nan)


def agrees_with_print(name: str, rows: Rows) -> bool:
    """Whether `rows` give every cell of the table with no errata: the test of a slip's cause."""
    return all(not judge(value, cell["printed"])[1] for cell, value in _paired(name, rows))


def compare(
    name: str,
    rows: Rows,
    across: Sequence[str] = ("estimator", "statistic"),
    significant: int | None = None,
) -> None:
    """Display printed table `name` beside `rows`, and fail on a mismatch.

    A row holds a scenario, under the printed table's column names, and its statistics: numbers,
    or `Simulated` where the printed value was simulated. `across` names what runs across the
    page. `significant` is for a table that was padded with zeros after that many digits.
    """
    listed = {cell: erratum for erratum in sources.errata() for cell in erratum.cells}
    judged, reasons = [], {}
    for cell, value in _paired(name, rows):
        where = sources.cell_id(name, cell)
        erratum = listed.get(where)
        right = erratum.cells[where] if erratum else None
        status, problem = judge(value, cell["printed"], right, significant)
        judged.append((where, cell, value, status, problem))
        if erratum and status == "erratum":
            reasons[erratum.title] = erratum.reason
    records, problems = [], []
    for where, cell, value, status, problem in judged:
        # One faulty simulation spoils a whole row, yet a cell of it can fall within the tolerance.
        if problem == _AGREES and isinstance(value, Simulated) and listed[where].title in reasons:
            status, problem = "simulated", ""
        se = math.hypot(*value[1:]) if isinstance(value, Simulated) else 0
        tolerance = STANDARD_ERRORS * se + float(_unit(cell["printed"], significant)) / 2
        records.append(cell | {"computed": float(value), "status": status, "tolerance": tolerance})
        problems += [f"{where}: {problem}"] if problem else []
    frame = pd.DataFrame(records)
    save(f"tables/{name}.csv", frame.to_csv(index=False, float_format="%.10g").encode())
    save(f"tables/{name}.tex", layout.as_latex(name, frame, across).encode())
    display_html(layout.as_html(name, frame, across, reasons), layout.summary(name, frame))
    # A report reads the mismatches from the saved table, and fails once its notebooks are done.
    if problems and not (os.environ.get(OUTPUT_VARIABLE) and get_ipython()):
        raise MismatchError("\n".join([layout.summary(name, frame), *problems]))
