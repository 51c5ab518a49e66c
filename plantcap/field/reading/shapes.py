"""--shape: tables that people lay out in another way, made into ones that the layouts read."""

import re
from collections.abc import Sequence

import pandas as pd

from plantcap.field.reading import cells, headers
from plantcap.field.reading.sources import as_text
from plantcap.field.reading.table import Table
from plantcap.validate import InputError

_LABELS = (*headers.GROUPS, headers.TRAIT)
_ABSENT = r"(?i)\b(not|no|missed|absent|un(seen|marked|tagged|listed|detected))\b"


def _of_rows(rows: list[list[str]], names: list[str], lines: Sequence[object]) -> pd.DataFrame:
    if len(set(names)) < len(names) or not rows:
        raise InputError("the table has not that shape, or repeats a label; see --shape and --by")
    return as_text(pd.DataFrame(rows, pd.Index(lines), dtype=object)).set_axis(names, axis=1)


def _turned(table: Table) -> pd.DataFrame:
    """Rows for columns, leaving out the columns that only chose the rows."""
    choosing = {name for cut in table.cuts for name in cut.columns} | table.used
    kept = [name for j, name in enumerate(table.frame) if j == 0 or name not in choosing]
    rows = [kept] * table.has_header + table.frame[kept].to_numpy(object).tolist()
    names, *turned = map(list, zip(*rows))
    if all(cells.mark(text) is not None or not text for row in turned for text in row[1:]):
        names[0] = "tag"  # it is a matrix, and the corner named its occasions
    table.notes.append("The table was read on its side, so its lines are the file's columns.")
    return _of_rows(turned, [name or "label" for name in names], range(2, len(turned) + 2))


def _across(table: Table) -> pd.DataFrame:
    """Histories such as 011, or frequencies such as f2, as headers with a count under each."""
    for role, pattern in (("history", r"[^\d]{0,3}([01]{2,})\W?"), ("times", r"[fF]?(\d+)")):
        found = {name: match[1] for name in table.frame if (match := re.fullmatch(pattern, name))}
        if len(found) > 1 and (role == "times" or len(set(map(len, found.values()))) == 1):
            break
    rest = [name for name in table.frame if name not in found and name.casefold() != "total"]
    for name in set(rest) - set(table.named((*table.options.by, *table.options.covariates))):
        if cells.share(table.frame[name], cells.whole) == 1 and not headers.says(name, *_LABELS):
            raise InputError(f"column {name!r} holds counts, but its header is not like the others")
    records = table.frame.astype(object).to_dict("records")
    rows = [[found[n], row[n], *map(row.get, rest)] for row in records for n in found]
    table.notes.append(f"Each header was read as a value of {role!r}.")
    return _of_rows(rows, [role, "freq", *rest], table.frame.index.repeat(len(found)))


def _tags(table: Table) -> pd.DataFrame:
    """A column of tags for each occasion, as a log."""
    others = {*table.named(table.options.by), *table.used}
    others.update(name for cut in table.cuts for name in cut.columns)
    rest = [name for name in table.frame if name in others or headers.says(name, headers.REMARK)]
    rows, lines = [], []
    for name in table.frame.columns.difference(rest, sort=False):
        filled = table.frame[~cells.blank(table.frame[name])]
        rows += [[name, *row] for row in filled[[name, *rest]].to_numpy(object).tolist()]
        lines += filled.index.tolist()
    table.notes.append("Each column was read as the tags of one occasion or list.")
    return _of_rows(rows, ["occasion", "tag", *rest], lines)


def _is_presence(label: str) -> bool:
    return cells.mark(label) is not False and not re.search(_ABSENT, label)


def _crossed(table: Table) -> pd.DataFrame:
    """A two-by-two table of two samples, whose fourth cell is unknown, as histories."""
    names = [name for name in table.frame if not headers.says(name, "total|sum|all")]
    counts = [name for name in names if cells.each(table.frame[name], cells.whole).any()]
    labels = next((name for name in names if name not in counts), names[0])
    found = {
        f"{_is_presence(first):d}{_is_presence(second):d}": count
        for second in counts
        for first, count in zip(table.frame[labels], table.frame[second])
    }
    if (len(table), len(counts), len(found)) != (2, 2, 4) or cells.whole(found.pop("00")):
        raise InputError(
            "--shape crossed needs two rows and two columns of counts, each labelled yes or no, "
            "and no count of those whom both samples missed"
        )
    table.notes.append("The table was read as two by two: its rows are the first sample.")
    rows = [list(pair) for pair in found.items()]
    return _of_rows(rows, ["history", "freq"], [table.frame.index[0]] * 3)


_SHAPES = {"turned": _turned, "across": _across, "tags": _tags, "crossed": _crossed}


def reshaped(table: Table) -> Table:
    """In the shape that the options state."""
    table = table.copy()
    frame = _SHAPES[table.options.shape or ""](table)
    return table.copy(whole=frame, frame=frame, has_header=True, cuts=[])
