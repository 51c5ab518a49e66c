"""The printed tables and the list of errata, which are used for comparison only."""

import csv
import tomllib
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from plantcap import validate
from plantcap.presentation.labels import heading

FOLDER = Path(__file__).with_name("printed")
# The other columns of a saved table say which cell a line is about.
RESULTS = ("printed", "computed", "status", "tolerance", "example_p")
_SOURCES = {
    "thesis": "Thesis",
    "schnabel": "Gormley & Goudie (2013)",
    "continuous": "Goudie & Ashbridge (2000)",
    "sequential": "Sengupta & De",
}


def table_names() -> list[str]:
    """Every printed table, in the order of its source."""

    def order(name: str) -> list[int]:
        source, *numbers = name.split("_")
        return [list(_SOURCES).index(source), *map(int, numbers)]

    return sorted((path.stem for path in FOLDER.glob("*.csv")), key=order)


def table_title(name: str) -> str:
    """How the source refers to the table.

    >>> table_title("continuous_4")
    'Goudie & Ashbridge (2000), Table IV'
    """
    source, *numbers = name.split("_")
    if source == "continuous":
        numbers = [["I", "II", "III", "IV", "V"][int(numbers[0]) - 1]]
    return f"{_SOURCES[source]}, Table {'.'.join(numbers)}"


def printed_cells(name: str) -> list[dict[str, str]]:
    """One dict of text per printed cell: its scenario, `statistic` and `printed`."""
    path = FOLDER / f"{validate.choice('table', name, table_names())}.csv"
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


@cache
def _toml(name: str) -> dict[str, Any]:
    return tomllib.loads((FOLDER / f"{name}.toml").read_text(encoding="utf-8"))


def printed_across(name: str) -> list[str]:
    """What runs across the page in print."""
    return _toml("tables")["across"].get(name, ["estimator", "statistic"])


def independent_scenarios(name: str) -> bool:
    """Whether each scenario of the table was simulated afresh, as far as we can tell."""
    return name not in _toml("tables")["dependent"]


def example_probabilities(name: str) -> list[str]:
    """The table's column of example capture probabilities, one for each row; most have none."""
    examples = _toml("tables")["examples"]
    return " ".join(examples["blocks"]).split() if name in examples["tables"] else []


def cell_id(name: str, cell: dict[str, str]) -> str:
    """How the errata list names a cell: its table, then its row of the CSV without the value."""
    return f"{name}: " + ",".join(text for column, text in cell.items() if column not in RESULTS)


@dataclass(frozen=True)
class Erratum:
    """`cells` maps cell ids to right values; a slip in the text has `printed` and `right`.

    With `given_row`, the right values are those that the rest of the printed row implies.
    """

    title: str
    cause: str
    conclusion: str
    guess: bool = False
    cells: dict[str, str] = field(default_factory=dict)
    printed: str = ""
    right: str = ""
    given_row: bool = False

    @property
    def reason(self) -> str:
        """The cause, marked if it is a guess."""
        return f"Our guess: {self.cause}" if self.guess else self.cause


@cache
def errata() -> list[Erratum]:
    """The whole list."""
    return [Erratum(**entry) for entry in _toml("errata")["erratum"]]


def erratum_cells(erratum: Erratum) -> list[tuple[str, str, str, str]]:
    """For each of its cells: the table, the scenario in words, the printed and the right value."""
    rows = []
    for name in dict.fromkeys(where.partition(":")[0] for where in erratum.cells):
        for cell in printed_cells(name):
            if right := erratum.cells.get(cell_id(name, cell)):
                words = [heading(key, value) for key, value in cell.items() if key != "printed"]
                rows.append((table_title(name), ", ".join(words), cell["printed"], right))
    return rows
