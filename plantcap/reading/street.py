"""A street count: one row, which says what became of the plants and how many were counted."""

import shlex

from plantcap.data.study import StreetCount, StudyData
from plantcap.reading import cells
from plantcap.reading.options import Options
from plantcap.reading.table import Column, Table
from plantcap.validate import InputError

_ROLES = ("placed", "interviewed", "yes", "maybe", "no", "found", "census", "others")


def street_columns(table: Table, options: Options) -> dict[str, Column]:
    """The columns by role, if they make a street count."""
    roles = {
        role: found[0]
        for role in _ROLES
        if (found := table.candidates(role, options.use))
        and found[0].share(lambda text: cells.whole(text) is not None) > 0.5
    }
    whole = roles.keys() & {"census", "others"} and roles.keys() & {"interviewed", "yes", "found"}
    return roles if whole and len(roles) + (options.plants is not None) > 2 else {}


def read_street(table: Table, options: Options) -> StudyData:
    """The study in a row of counts."""
    if not (roles := street_columns(table, options)):
        raise InputError(
            "a street count needs the plants placed, those found (or interviewed, yes, maybe and "
            "no) and the census count; name them with --use ROLE=COLUMN"
        )
    table.taken.update(roles.values())
    if len(table) > 1:
        names = [c.name for c in table.free if len(c.used) == len(table)]
        raise InputError(
            f"line {table.columns[0].lines[1]}: each row is a street count of its own; give --by "
            + (shlex.quote(names[0]) if names else "and a column that names the rows")
        )
    n = {role: int(column.numbers()[0]) for role, column in roles.items()}
    interviewed, unsure = n.get("interviewed", 0), n.get("maybe", 0)
    found = n.get("found", interviewed + n.get("yes", 0))
    totals = {n.get("placed"), options.plants, found + unsure + n["no"] if "no" in n else None}
    line = f"line {table.columns[0].lines[0]}"
    if len(plants := sorted(total for total in totals if total is not None)) != 1:
        raise InputError(
            f"{line}: the plants number both {plants[0]:,} and {plants[1]:,}; those found, unsure "
            "and missed must add up to those placed"
            if plants
            else f"{line}: nothing says how many plants were placed; give --plants"
        )
    others = n["others"] if "others" in n else n["census"] - found
    if others < 0:
        roles["census"].fail(0, f"is fewer than the {found:,} plants found, whom it must include")
    meanings = ", ".join(f"{column.name} = {role}" for role, column in roles.items())
    table.notes.append(
        f"Columns: {meanings}." + ("" if "others" in n else " The census includes plants.")
    )
    return StudyData.of_street(StreetCount(plants[0], found, others, unsure, interviewed))
