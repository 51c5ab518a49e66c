"""What the comparison showed of each printed cell: the counts of the report and of the docs.

A saved table's `status` says only whether a cell agreed. Its `kind` also says how much that shows.
"""

import csv
from collections import Counter
from typing import NamedTuple

from plantcap.presentation import sources

NOISY = 0.25  # agreement within a tolerance above this share of the printed value shows too little


class Kind(NamedTuple):
    """What one cell of a kind is called, what several are, and what the name means."""

    name: str
    plural: str
    meaning: str


KINDS = {
    "exact": Kind("exact", "exact", "equal to our value in every printed digit"),
    "summed": Kind(
        "checked against an exact value",
        "checked against an exact value",
        "simulated in print, and within that simulation's error of our exact sum",
    ),
    "independent": Kind(
        "independently simulated",
        "independently simulated",
        "within Monte Carlo error of a value that we found from the design alone",
    ),
    "own_row": Kind(
        "consistent with its own row",
        "consistent with their own row",
        "within Monte Carlo error of what another printed cell of the same row implies, "
        "which is no independent check",
    ),
    "noisy": Kind(
        "too noisy to tell",
        "too noisy to tell",
        f"within a tolerance, but one above {NOISY:.0%} of the printed value",
    ),
    "shown": Kind(
        "erratum, cause shown", "errata, cause shown", "wrong in print, and we can show why"
    ),
    "guessed": Kind(
        "erratum, cause guessed",
        "errata, cause guessed",
        "wrong in print, and we can only guess why",
    ),
    "mismatch": Kind("mismatch", "mismatches", "neither in agreement nor on the list of errata"),
}


def counted(kind: str, count: int) -> str:
    """So many cells of a kind, in words.

    >>> counted("shown", 1), counted("own_row", 1200)
    ('1 erratum, cause shown', '1,200 consistent with their own row')
    """
    return f"{count:,} {KINDS[kind].name if count == 1 else KINDS[kind].plural}"


def _cells(text: str) -> list[dict[str, str]]:
    return list(csv.DictReader(text.splitlines()))


def tally(name: str, text: str) -> dict[str, int]:
    """How many cells of each of the `KINDS` the CSV `text` of table `name` holds."""
    counts = Counter(cell["kind"] for cell in _cells(text))
    return {key: counts[kind.name] for key, kind in KINDS.items()}


def errata_within_tolerance(name: str, text: str) -> set[str]:
    """The ids of the listed cells that would have passed: a faulty simulation is listed whole."""
    errata = [cell for cell in _cells(text) if cell["status"] == "erratum"]
    return {
        sources.cell_id(name, cell)
        for cell in errata
        if abs(float(cell["computed"]) - float(cell["printed"])) < float(cell["tolerance"])
    }


def mismatches(name: str, text: str) -> list[str]:
    """One line for each mismatch in the CSV `text` of table `name`."""
    return [
        f"{sources.cell_id(name, cell)}: printed {cell['printed']}, "
        f"computed {cell['computed'] or 'nothing'}"
        for cell in _cells(text)
        if cell["status"] == "mismatch"
    ]
