"""Computed values beside printed ones, each cell exact, simulated, erratum or mismatch."""

import math
import os
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal
from statistics import NormalDist
from typing import Any

import pandas as pd
from IPython.core.getipython import get_ipython

from plantcap.performance.draws import Drawn
from plantcap.performance.montecarlo import Simulated
from plantcap.presentation import layout, sources
from plantcap.presentation.output import OUTPUT_VARIABLE, display_html, save

STANDARD_ERRORS = 4  # for a cell alone; the cells of a table get `family_limit`
FALSE_ALARM = 0.001  # for a sound table with normal errors: by its cells, and again by its columns
_CLEARLY_OFF = 3  # standard errors between print and a listed value, which our seed cannot move
_LISTED_ERROR = 0.1  # a listed value was simulated too, at about 100 times the printed size
_GIVEN_ROW = (
    "The source's draw of the capture probabilities is unknown, so each value is what we expect "
    "given the row's printed mean s.e., and that one given the printed s.d. In a row that is "
    "faulty throughout, it is our average over all draws."
)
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


def _tolerance(text: str, margin: float, significant: int | None) -> float:
    return margin + float(_unit(text, significant)) / 2


def _agrees(value: float, text: str, margin: float = 0, significant: int | None = None) -> bool:
    """Equal at the printed precision, or within the Monte Carlo margin if there is one."""
    if not math.isfinite(value):
        return False
    if margin:
        return abs(value - float(text)) <= _tolerance(text, margin, significant)
    return Decimal(repr(value)).quantize(_unit(text, significant), ROUND_HALF_UP) == Decimal(text)


def family_limit(tests: int) -> float:
    """The standard errors within which all of so many sound tests fall, by Bonferroni's rule.

    >>> round(family_limit(36), 2), round(family_limit(225), 2)
    (4.19, 4.59)
    """
    return max(STANDARD_ERRORS, -NormalDist().inv_cdf(FALSE_ALARM / 2 / max(tests, 1)))


def judge(
    computed: Any,
    printed: str,
    right: str | None = None,
    significant: int | None = None,
    limit: float = STANDARD_ERRORS,
) -> tuple[str, str]:
    """A cell's status and, for a mismatch, why. `right` is the errata list's value, if listed."""
    simulated = isinstance(computed, Simulated)
    value, se, study_se = computed if simulated else (float(computed), 0, 0)
    if right is None:
        if _agrees(value, printed, limit * math.hypot(se, study_se), significant):
            return "simulated" if simulated else "exact", ""
        return "mismatch", f"printed {printed}, computed {value:.8g}"
    if not _agrees(value, right, limit * math.hypot(se, _LISTED_ERROR * study_se)):
        return "mismatch", f"the errata list gives {right}, computed {value:.8g}"
    if _agrees(float(right) if simulated else value, printed, _CLEARLY_OFF * study_se, significant):
        return "mismatch", _AGREES
    return "erratum", ""


@dataclass
class _Cell:
    """A printed cell, which is a line of its CSV, and what we make of it."""

    where: str
    line: dict[str, str]
    value: Any
    drawn: bool
    erratum: sources.Erratum | None
    status: str = ""
    problem: str = ""

    @property
    def se(self) -> float:
        return math.hypot(*self.value[1:]) if isinstance(self.value, Simulated) else 0


def _cells(name: str, rows: Rows, errata: Iterable[sources.Erratum]) -> list[_Cell]:
    """Each printed cell with its computed value, which is NaN if there is none."""
    lines = sources.printed_cells(name)
    scenario = [column for column in lines[0] if column not in ("statistic", "printed")]
    listed = {where: erratum for erratum in errata for where in erratum.cells}

    def key(row: Mapping[str, Any]) -> tuple[str | float, ...]:
        return tuple(_key(row[column]) for column in scenario)

    computed: defaultdict[tuple[str | float, ...], dict[str, Any]] = defaultdict(dict)
    trusted: defaultdict[tuple[str | float, ...], dict[str, str]] = defaultdict(dict)
    for row in rows:
        computed[key(row)].update(row)
    for line in lines:
        if sources.cell_id(name, line) not in listed:
            trusted[key(line)][line["statistic"]] = line["printed"]
    cells = []
    for line in lines:
        where = sources.cell_id(name, line)
        value, erratum = computed[key(line)].get(line["statistic"], math.nan), listed.get(where)
        if drawn := isinstance(value, Drawn):
            value = value.given(trusted[key(line)])
        cells.append(_Cell(where, line, value, drawn, erratum))
    return cells


def _limit(cells: list[_Cell]) -> float:
    return family_limit(sum(isinstance(cell.value, Simulated) for cell in cells))


def _lean(column: list[_Cell]) -> float:
    """By how many standard errors print exceeds our values, if it does so by a common factor."""
    score = printed_variance = ours = shared = 0.0
    for cell in column:
        value, se, study_se = cell.value
        theirs = study_se**2 + float(_unit(cell.line["printed"], None)) ** 2 / 12
        weight = value / (theirs + se**2)
        score += weight * (float(cell.line["printed"]) - value)
        printed_variance += weight**2 * theirs
        # Drawn values come from one fit, so our errors in them may all point the same way.
        shared += abs(weight) * se * cell.drawn
        ours += (weight * se) ** 2 * (not cell.drawn)
    return score / math.sqrt(printed_variance + ours + shared**2) if score else 0


def _judge_columns(cells: list[_Cell]) -> None:
    """Fail a column whose cells pass one by one, yet lean the same way.

    A column is one statistic of one estimator, so its cells come from independent simulations.
    """
    columns = defaultdict(list)
    for cell in cells:
        if cell.status == "simulated":
            columns[tuple(map(cell.line.get, ("estimator", "conditional", "statistic")))].append(
                cell
            )
    for column in columns.values():
        if abs(lean := _lean(column)) > family_limit(len(columns)):
            side = "below" if lean > 0 else "above"
            for cell in column:
                cell.status = "mismatch"
                cell.problem = f"its column as a whole lies {abs(lean):.1f} s.e. {side} print"


def _judge_cell(cell: _Cell, significant: int | None, limit: float) -> tuple[str, str]:
    printed = cell.line["printed"]
    right = cell.erratum.cells[cell.where] if cell.erratum else None
    if right and cell.erratum and cell.erratum.given_row and not cell.drawn:
        # An average over all draws may not see this slip, and must allow for the row's own draw.
        plain = judge(cell.value, printed, limit=limit)
        explained = plain[1] and _agrees(float(cell.value), right, limit * cell.se)
        return ("erratum", "") if explained else plain
    return judge(cell.value, printed, right, significant, limit)


def _judged(name: str, rows: Rows, significant: int | None) -> list[_Cell]:
    cells = _cells(name, rows, sources.errata())
    limit = _limit(cells)
    for cell in cells:
        cell.status, cell.problem = _judge_cell(cell, significant, limit)
    # A faulty simulation spoils all its cells, also those that happen to land near the right value.
    faults = [cell.erratum for cell in cells if cell.status == "erratum"]
    for cell in cells:
        if cell.problem == _AGREES and cell.se and cell.erratum in faults:
            cell.status, cell.problem = "erratum", ""
    if sources.independent_scenarios(name):
        _judge_columns(cells)
    return cells


def agrees_with_print(name: str, rows: Rows) -> bool:
    """Whether `rows` give every cell of the table with no errata: the test of a slip's cause."""
    cells = _cells(name, rows, errata=())
    limit = _limit(cells)
    return not any(judge(cell.value, cell.line["printed"], limit=limit)[1] for cell in cells)


def _frame(name: str, cells: list[_Cell], significant: int | None) -> pd.DataFrame:
    limit = _limit(cells)
    frame = pd.DataFrame(cell.line for cell in cells).assign(
        computed=[float(cell.value) for cell in cells],
        status=[cell.status for cell in cells],
        tolerance=[_tolerance(c.line["printed"], limit * c.se, significant) for c in cells],
    )
    if examples := sources.example_probabilities(name):
        frame["example_p"] = [examples[i * len(examples) // len(cells)] for i in frame.index]
    return frame


def compare(
    name: str,
    rows: Rows,
    across: Sequence[str] | None = None,
    significant: int | None = None,
) -> None:
    """Display printed table `name` beside `rows`, and fail on a mismatch.

    A row holds a scenario, under the printed table's column names, and its statistics: numbers,
    or `Simulated` where the printed value was simulated. `across` names what runs across the
    page, if not as in print. `significant` is for a table that was padded with zeros after that
    many digits. During a report the notebook goes on after a mismatch, and the report fails.
    """
    cells = _judged(name, rows, significant)
    frame = _frame(name, cells, significant)
    across = sources.printed_across(name) if across is None else across
    problems = [f"{cell.where}: {cell.problem}" for cell in cells if cell.problem]
    errata = [cell.erratum for cell in cells if cell.erratum and cell.status == "erratum"]
    notes = [_GIVEN_ROW] if any(cell.drawn for cell in cells) else []
    notes += dict.fromkeys(f"† {erratum.title}. {erratum.reason}" for erratum in errata)
    notes += [f"✗ {problem}" for problem in problems]
    save(f"tables/{name}.csv", frame.to_csv(index=False, float_format="%.10g").encode())
    save(f"tables/{name}.tex", layout.as_latex(name, frame, across).encode())
    display_html(layout.as_html(name, frame, across, notes), layout.summary(name, frame))
    if problems and not (os.environ.get(OUTPUT_VARIABLE) and get_ipython()):
        raise MismatchError("\n".join([layout.summary(name, frame), *problems]))
