"""The cells of a printed table, each with the value that a notebook's results give it."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal
from typing import Any

from plantcap.presentation import noise, scorecard, sources
from plantcap.presentation.noise import Expected
from plantcap.presentation.sources import Results, Row
from plantcap.validate import InputError

_MISSING = Expected(math.nan)


def last_place(text: str, significant: int | None = None) -> Decimal:
    """The place of the last meaningful digit.

    >>> float(last_place("12.500")), float(last_place("12.500", significant=3))
    (0.001, 0.1)
    """
    number = Decimal(text)
    place = int(number.as_tuple().exponent)
    if significant:
        place = max(place, number.adjusted() + 1 - significant)
    return Decimal(1).scaleb(place)


def rounded_like(text: str, value: float, significant: int | None = None) -> str:
    """The value to the last meaningful digit of `text`, with halves rounded up as in print."""
    if not abs(value) < 1e15:
        return str(value)
    rounded = Decimal(repr(float(value))).quantize(last_place(text, significant), ROUND_HALF_UP)
    return f"{rounded + 0:f}"  # adding 0 turns -0.0 into 0.0


@dataclass
class Cell:
    """A `line` of a printed table's CSV, and what we make of it.

    Where a row rests on an unknown draw, `expected` is `given` another of its printed cells, and
    `independent` is our average over draws.
    """

    id: str
    line: dict[str, str]
    erratum: sources.Erratum | None
    expected: Expected = _MISSING
    given: str = ""
    independent: float = math.nan
    status: str = ""
    problem: str = ""
    tolerance: float = 0

    @property
    def printed(self) -> str:
        """As the source has it."""
        return self.line["printed"]

    @property
    def kind(self) -> str:
        """Its key in `scorecard.KINDS`."""
        if self.erratum and self.status == "erratum":
            return "guessed" if self.erratum.guess else "shown"
        if self.status != "simulated":
            return self.status
        if self.tolerance > scorecard.NOISY * abs(float(self.printed)):
            return "noisy"
        if self.given:
            return "own_row"
        return "independent" if self.expected.our_se else "summed"


def _comparable(value: Any) -> str | float:
    """A scenario's value, in a form in which 1, 1.0 and "1" are equal."""
    if isinstance(value, list | tuple):
        return " ".join(map(str, value))
    try:
        return round(float(value), 10)
    except ValueError:
        return value


def _grouped(rows: Sequence[Row], columns: Sequence[str]) -> dict[tuple[Any, ...], list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[_place(row, columns)].append(row)
    return groups


def _place(row: Row, columns: Sequence[str]) -> tuple[Any, ...]:
    if absent := [column for column in columns if column not in row]:
        raise InputError(f"the results need a column {absent[0]}, as the printed table has")
    return tuple(_comparable(row[column]) for column in columns)


def _having(rows: Sequence[Row], statistic: str) -> list[Row]:
    return [row for row in rows if not math.isnan(float(row.get(statistic, math.nan)))]


def _from_one_row(cell: Cell, rows: Sequence[Row], family: sources.Family) -> Expected:
    statistic = cell.line["statistic"]
    if len({float(row[statistic]) for row in rows}) > 1:
        raise InputError(f"the results hold several values for the cell {cell.id}")
    expected = noise.from_row(rows[0], statistic, family.studies_behind(statistic))
    if math.isnan(expected.se) and math.isfinite(expected.value):
        needed = {"mean": "sd", "sd": "kurtosis"}.get(statistic, f"{statistic}_sd")
        raise InputError(f"the Monte Carlo error of {cell.id} needs the column {needed}")
    return expected


def _predictor(statistic: str, trusted: dict[str, str]) -> str:
    """The row's mean s.e., or failing it the width; they themselves are given the s.d."""
    known = next((name for name in ("mean_se", "width") if name in trusted), "sd")
    if known == statistic:
        known = "sd"
    return known if known in trusted and known != statistic else ""


def cells_of(name: str, results: Results, with_errata: bool = True) -> list[Cell]:
    """Each printed cell with its expected value, which is NaN if the results have none."""
    family, rows = sources.family_of(name), sources.rows_for(name, results)
    lines = sources.printed_cells(name)
    scenario = [column for column in lines[0] if column not in ("statistic", "printed")]
    design = [column for column in scenario if column not in family.drawn]
    by_scenario, by_design = _grouped(rows, scenario), _grouped(rows, design)
    are_repeats = (0 < row.get("replicates", 0) <= family.replicates and "p" in row for row in rows)
    if family.drawn and not all(are_repeats):
        raise InputError(f"{name} needs a row of {family.replicates} simulated studies per draw")
    cells, trusted = [], defaultdict[Any, dict[str, str]](dict)
    for line in lines:
        cell_id = sources.cell_id(name, line)
        cells.append(Cell(cell_id, line, sources.erratum_at(cell_id) if with_errata else None))
        if not cells[-1].erratum:
            trusted[_place(line, scenario)][line["statistic"]] = line["printed"]
    for cell in cells:
        statistic, place = cell.line["statistic"], _place(cell.line, scenario)
        found = _having(by_scenario[place], statistic)
        if found and not family.drawn:
            cell.expected = _from_one_row(cell, found, family)
        elif found:
            cell.expected = noise.from_repeats(found, statistic)
            cell.independent = cell.expected.value
            cell.given = _predictor(statistic, trusted[place])
        if cell.given:  # the scenarios of a design differ only in their draws, so all may serve
            repeats, printed = by_design[_place(cell.line, design)], trusted[place][cell.given]
            mu, sigma = (float(cell.line[column]) for column in family.drawn)
            cell.expected = noise.given_cell(repeats, (mu, sigma), statistic, cell.given, printed)
    return cells
