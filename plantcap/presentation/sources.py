"""The printed tables and the list of errata, which are used for comparison only."""

import csv
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import pandas as pd

from plantcap import validate
from plantcap.presentation.labels import heading

FOLDER = Path(__file__).with_name("printed")
# The other columns of a saved table say which cell a line is about.
RESULTS = ["printed", "computed", "mc_se", "status", "tolerance", "example_p", "given"]
RESULTS += ["independent", "method", "kind"]
_SOURCES = {
    "thesis": "Thesis",
    "schnabel": "Gormley & Goudie (2013)",
    "continuous": "Goudie & Ashbridge (2000)",
    "sequential": "Sengupta & De",
}
_ROMAN = {"1": "I", "2": "II", "3": "III", "4": "IV", "5": "V"}
# The sources' letters for the columns of `evaluate`.
_LETTERS = {"R": "plants", "t": "occasions", "mu": "p", "sigma": "p_sd"}

Row = Mapping[str, Any]
Results: TypeAlias = pd.DataFrame | Iterable[pd.DataFrame | Row]


class Family(NamedTuple):
    """Tables that differ only in their design. tables.toml explains the fields."""

    names: Sequence[str]
    across: Sequence[str] = ("estimator", "statistic")
    replicates: int = 0
    simulated: Sequence[str] = ()
    drawn: Sequence[str] = ()
    significant: int | None = None
    examples: Sequence[str] = ()

    def studies_behind(self, statistic: str) -> int:
        """How many studies the source simulated for such a cell; 0 if it summed them all."""
        return self.replicates if statistic in self.simulated or not self.simulated else 0


@cache
def _toml(name: str) -> dict[str, Any]:
    return tomllib.loads((FOLDER / f"{name}.toml").read_text(encoding="utf-8"))


def table_names() -> list[str]:
    """Every printed table, in the order of its source."""
    return [name for entry in _toml("tables")["tables"] for name in entry["names"]]


def family_of(name: str) -> Family:
    """How the table was made and laid out."""
    validate.choice("table", name, table_names())
    return next(Family(**entry) for entry in _toml("tables")["tables"] if name in entry["names"])


def table_title(name: str) -> str:
    """How the source refers to the table.

    >>> table_title("continuous_4")
    'Goudie & Ashbridge (2000), Table IV'
    """
    source, *numbers = name.split("_")
    number = ".".join(numbers)
    if source == "continuous":
        number = _ROMAN[number]
    return f"{_SOURCES[source]}, Table {number}"


def printed_cells(name: str) -> list[dict[str, str]]:
    """One dict of text per printed cell: its scenario, `statistic` and `printed`."""
    path = FOLDER / f"{validate.choice('table', name, table_names())}.csv"
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def rows_for(name: str, results: Results) -> list[Row]:
    """The rows of one or several results of `evaluate`, or dicts, in the table's own letters."""
    rows: list[Any] = []
    for part in [results] if isinstance(results, pd.DataFrame) else results:
        rows += part.to_dict("records") if isinstance(part, pd.DataFrame) else [part]
    letters = [letter for letter in printed_cells(name)[0] if letter in _LETTERS]

    def renamed(row: Row) -> Row:
        names = {_LETTERS[letter]: letter for letter in letters if letter not in row}
        return {names.get(column, column): value for column, value in row.items()}

    return [renamed(row) for row in rows]


def cell_id(name: str, cell: Row) -> str:
    """How the errata list names a cell: its table, then its row of the CSV without the value."""
    place = [text for column, text in cell.items() if column not in RESULTS]
    return f"{name}: {','.join(place)}"


@dataclass(frozen=True)
class Erratum:
    """`cells` maps cell ids to right values; a slip in the text has `printed` and `right`.

    With `given_row`, the right values are those that the rest of the printed row implies.
    `notebook` is the number of the one that works the erratum through.
    """

    title: str
    cause: str
    conclusion: str
    guess: bool = False
    cells: dict[str, str] = field(default_factory=dict)
    printed: str = ""
    right: str = ""
    given_row: bool = False
    notebook: str = ""

    @property
    def changes_a_conclusion(self) -> bool:
        """Whether one of the source's conclusions falls, at least in part."""
        return not self.conclusion.startswith("No")

    @property
    def reason(self) -> str:
        """The cause, marked if it is a guess."""
        return f"Our guess: {self.cause}" if self.guess else self.cause

    @property
    def note(self) -> str:
        """Why a table may show other values than the listed ones; "" if it cannot."""
        if not any(family_of(cell.partition(":")[0]).drawn for cell in self.cells):
            return ""
        given = ", given the rest of the printed row" if self.given_row else ""
        return (
            f"The right values on the list of errata come from one large simulation{given}. The "
            "chapter's table shows a smaller one, made afresh in each run, so the two differ."
        )


@cache
def errata() -> list[Erratum]:
    """The whole list."""
    return [Erratum(**entry) for entry in _toml("errata")["erratum"]]


def erratum_at(cell: str) -> Erratum | None:
    """The erratum that lists the cell with this id, if one does."""
    return next((erratum for erratum in errata() if cell in erratum.cells), None)


class ListedCell(NamedTuple):
    """A cell of an erratum, as the errata page shows it."""

    id: str
    table: str
    scenario: str
    printed: str
    right: str


def erratum_cells(erratum: Erratum) -> list[ListedCell]:
    """Its cells, in the order of print."""
    tables = dict.fromkeys(listed.partition(":")[0] for listed in erratum.cells)
    found = []
    for name in tables:
        for cell in printed_cells(name):
            where = cell_id(name, cell)
            if where in erratum.cells:
                words = [heading(key, value) for key, value in cell.items() if key != "printed"]
                right = erratum.cells[where]
                found.append(ListedCell(where, name, ", ".join(words), cell["printed"], right))
    return found
