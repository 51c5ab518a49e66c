"""Computed values beside printed ones, each cell exact, simulated, erratum or mismatch."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from functools import cache

from IPython.core.getipython import get_ipython
from scipy.special import stdtrit

from plantcap.presentation import sources
from plantcap.presentation.cells import Cell, cells_of, last_place, rounded_like
from plantcap.presentation.labels import heading
from plantcap.presentation.layout import ComparedTable
from plantcap.presentation.output import display_html, in_a_report, save_table
from plantcap.presentation.sources import Results

STANDARD_ERRORS = 4  # the least that a cell is allowed
FALSE_ALARM = 0.001  # for a sound table with normal errors: by its cells, and again by its columns
_CLEARLY_OFF = 3  # standard errors at which an erratum stands out, or a lean is worth reporting
_LISTED_ERROR = 0.1  # a listed value was simulated too, at about 100 times the printed size
_SHARED_REPEATS = 1.25  # predictions from the same repeats err together; this allows for it
_NEEDLESSLY_LISTED = "listed as an erratum, but the printed value agrees"
_COLUMN = ("estimator", "conditional", "statistic")

compared: dict[str, ComparedTable] = {}  # so far in this notebook, for the menus of live tables


class MismatchError(AssertionError):
    """A table has a cell that neither agrees with print nor is explained."""


@cache
def family_limit(tests: int, df: float = math.inf) -> float:
    """The standard errors within which all of so many sound tests fall, by Bonferroni's rule.

    >>> round(family_limit(36), 2), round(family_limit(225), 2), round(family_limit(225, 28), 2)
    (4.19, 4.59, 5.67)
    """
    tail = FALSE_ALARM / 2 / max(tests, 1)
    return max(STANDARD_ERRORS, -float(stdtrit(min(df, 1e9), tail)))


def _agrees(value: float, text: str, margin: float, significant: int | None = None) -> bool:
    """Equal at the printed precision, or within the Monte Carlo margin if there is one."""
    if not math.isfinite(value):
        return False
    if margin:
        return abs(value - float(text)) <= margin + float(last_place(text, significant)) / 2
    return Decimal(rounded_like(text, value, significant)) == Decimal(text)


def _problem(cell: Cell, limit: float, significant: int | None) -> str:
    """Why the cell is a mismatch; "" if it is not."""
    value, our_se, source_se, _ = cell.expected
    if not cell.erratum:
        agrees = _agrees(value, cell.printed, limit * cell.expected.se, significant)
        return "" if agrees else f"printed {cell.printed}, computed {value:.8g}"
    right = cell.erratum.cells[cell.id]
    if not _agrees(value, right, limit * math.hypot(our_se, _LISTED_ERROR * source_se)):
        return f"the errata list gives {right}, computed {value:.8g}"
    best_value = float(right) if our_se else value
    agrees = _agrees(best_value, cell.printed, _CLEARLY_OFF * source_se, significant)
    return _NEEDLESSLY_LISTED if agrees else ""


def judge(cells: Sequence[Cell], significant: int | None = None) -> None:
    """Give each cell of a table its tolerance, its status and, for a mismatch, its problem."""
    tests = sum(cell.expected.se > 0 for cell in cells)
    for cell in cells:
        limit = family_limit(tests, cell.expected.df)
        cell.tolerance = limit * cell.expected.se + float(last_place(cell.printed, significant)) / 2
        cell.problem = _problem(cell, limit, significant)
    borne_out = [cell.erratum for cell in cells if cell.erratum and not cell.problem]
    for cell in cells:
        # A faulty simulation spoils all its cells, also those that land near the right value.
        if cell.problem == _NEEDLESSLY_LISTED and cell.expected.se and cell.erratum in borne_out:
            cell.problem = ""
        if cell.problem:
            cell.status = "mismatch"
        elif cell.erratum:
            cell.status = "erratum"
        else:
            cell.status = "simulated" if cell.expected.se else "exact"


def _lean(column: Sequence[Cell]) -> float:
    """By how many standard errors print exceeds our values, if it does so by a common factor."""
    score = information = 0.0
    for cell in column:
        value = cell.expected.value
        se = cell.expected.se * (_SHARED_REPEATS if cell.given else 1)
        variance = se**2 + float(last_place(cell.printed)) ** 2 / 12
        score += value * (float(cell.printed) - value) / variance
        information += value**2 / variance
    return score / math.sqrt(information) if information else 0


def _judge_columns(cells: Sequence[Cell], causes: Mapping[str, str]) -> list[str]:
    """A sentence for each column whose cells pass one by one, yet lean the same way.

    A column is one statistic of one estimator. If it leans further than chance allows, and its
    statistic has no entry in `causes`, its cells become mismatches.
    """
    columns = defaultdict(list)
    for cell in cells:
        if cell.status == "simulated":
            names = [heading(key, cell.line[key]) for key in _COLUMN if key in cell.line]
            columns[", ".join(names)].append(cell)
    sentences = []
    for words, column in columns.items():
        lean = _lean(column)
        if abs(lean) <= _CLEARLY_OFF:
            continue
        side = "above" if lean > 0 else "below"
        count = sum((float(cell.printed) - cell.expected.value) * lean > 0 for cell in column)
        size = f"as a whole lies {abs(lean):.1f} s.e. {side} ours"
        cause = causes.get(column[0].line["statistic"], "")
        sentences.append(
            f"{words}: print is {side} our value in {count} of {len(column)} rows, and {size}. "
            + (cause or "We know of no cause but chance.")
        )
        if abs(lean) > family_limit(len(columns)) and not cause:
            for cell in column:
                cell.status, cell.problem = "mismatch", f"the printed column {size}"
    return sentences


def judged(name: str, results: Results, lean: Mapping[str, str]) -> tuple[list[Cell], list[str]]:
    """The table's cells with their verdicts, and a sentence for each column that leans."""
    cells = cells_of(name, results)
    judge(cells, sources.family_of(name).significant)
    return cells, _judge_columns(cells, lean)


def agrees_with_print(
    name: str,
    results: Results,
    only: Callable[[Mapping[str, str]], bool] | None = None,
    lean: Mapping[str, str] | None = None,
) -> bool:
    """Whether `results` give every cell of the table with no errata: the test of a slip's cause.

    `only` picks some of the cells, by their lines in the printed table's CSV. Columns are judged
    too, with `lean` as in `compare`.
    """
    cells = cells_of(name, results, with_errata=False)
    cells = [cell for cell in cells if only is None or only(cell.line)]
    judge(cells, sources.family_of(name).significant)
    _judge_columns(cells, lean or {})
    return bool(cells) and not any(cell.problem for cell in cells)


def compare(name: str, results: Results, lean: Mapping[str, str] | None = None) -> None:
    """Display printed table `name` beside `results`, save it, and fail on a mismatch.

    `results` is what `pc.evaluate` returns, or a list of such frames or of dicts. A row needs the
    printed table's columns, where `plants`, `occasions`, `p` and `p_sd` may stand for R, t, mu and
    sigma. If the source simulated a statistic X of your own making, add its s.d. between studies
    as the column X_sd. Where it drew its capture probabilities once, give a row for each of
    several such draws, simulated as in the source.

    `lean` maps a statistic to the reason why its printed columns lie to one side of ours. Without
    one, that is a mismatch. During a report the notebook goes on after a mismatch.
    """
    cells, leans = judged(name, results, lean or {})
    table = compared[name] = ComparedTable(name, cells, leans)
    save_table(name, table.csv, table.latex)
    display_html(table.html(), "\n".join([table.summary(), *leans]))
    if table.problems and not (in_a_report() and get_ipython()):
        raise MismatchError("\n".join([table.summary(), *table.problems]))
