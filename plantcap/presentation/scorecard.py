"""What a saved table's cells add up to: the counts of the report, the README and the docs."""

import csv
from collections import Counter

from plantcap.presentation import sources

LOOSE = 0.1  # a tolerance above this share of the printed value shows little
KINDS = {
    "exact": "equal at the printed precision",
    "tight": "simulated, and within a tolerance of at most 10% of the printed value",
    "loose": "simulated, and within a tolerance above 10% of the printed value",
    "unrecorded": "simulated, and within a tolerance that an earlier run did not record",
    "shown": "errata whose cause we can show",
    "guessed": "errata whose cause is a guess",
    "mismatch": "neither in agreement nor on the list of errata",
}


def _cells(name: str, text: str) -> list[tuple[str, dict[str, str]]]:
    return [(sources.cell_id(name, cell), cell) for cell in csv.DictReader(text.splitlines())]


def tally(name: str, text: str) -> dict[str, int]:
    """How many cells of each of the `KINDS` the CSV `text` of table `name` holds."""
    shown = {cell for erratum in sources.errata() if not erratum.guess for cell in erratum.cells}

    def kind(where: str, cell: dict[str, str]) -> str:
        if cell["status"] == "erratum":
            return "shown" if where in shown else "guessed"
        if cell["status"] != "simulated":
            return cell["status"]
        if not cell.get("tolerance"):
            return "unrecorded"
        tight = float(cell["tolerance"]) <= LOOSE * abs(float(cell["printed"]))
        return "tight" if tight else "loose"

    counts = Counter(kind(*cell) for cell in _cells(name, text))
    return {key: counts[key] for key in KINDS}


def mismatches(name: str, text: str) -> list[str]:
    """One line for each mismatch in the CSV `text` of table `name`."""
    return [
        f"{where}: printed {cell['printed']}, computed {cell['computed'] or 'nothing'}"
        for where, cell in _cells(name, text)
        if cell["status"] == "mismatch"
    ]
