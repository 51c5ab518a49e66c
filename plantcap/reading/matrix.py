"""A row per individual or per history, and a column per occasion."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from plantcap.data.histories import Flags
from plantcap.data.study import StudyData
from plantcap.reading import cells, dates
from plantcap.reading.individuals import COVARIATE, choose, study_of_rows
from plantcap.reading.options import ROLES, Options
from plantcap.reading.table import Column, Table
from plantcap.text import listed
from plantcap.validate import InputError

_TOTALS = {
    "total",
    "totals",
    "sum",
    "times",
    "timescaught",
    "captures",
    "ncaptures",
    "totalcaptures",
}


def _marks(column: Column, options: Options) -> float:
    return column.share(lambda text: cells.mark(text, options.marks) is not None)


def _unclaimed(table: Table, options: Options) -> list[Column]:
    """The columns that no header marks as something other than an occasion."""
    roles = {
        c for role in ("tag", "count", "plant", "lost") for c in table.candidates(role, options.use)
    }
    return [c for c in table.free if c not in roles and cells.key(c.name) not in _TOTALS]


def families(table: Table, options: Options) -> list[list[Column]]:
    """Runs of columns of marks whose headers differ only in a number, or are all dates."""
    groups: dict[str, list[tuple[int, Column]]] = defaultdict(list)
    for i, column in enumerate(_unclaimed(table, options) if table.has_header else []):
        if dates.is_date(column.name):
            groups["a date"].append((i, column))
        elif (found := cells.numbered(column.name)) and found[0] != "column":
            groups[found[0]].append((found[1], column))
    runs = [[c for _, c in sorted(group, key=lambda pair: pair[0])] for group in groups.values()]
    return [
        run
        for run in runs
        if len(run) > 1 and np.mean([_marks(c, options) for c in run if any(c.present)] or 0) > 0.5
    ]


def _by_header(table: Table, options: Options) -> list[Column]:
    found = families(table, options)
    if len(found) > 1:
        names = " and ".join(listed([c.name for c in run], 4) for run in found)
        raise InputError(f"both {names} look like occasions; choose with --columns")
    loose = [
        column
        for column in _unclaimed(table, options)
        if _marks(column, options) > 0.8 and not COVARIATE.match(cells.key(column.name))
    ]
    if not found:
        return loose
    empty = ~np.logical_or.reduce(
        [c.map(lambda text: cells.mark(text, options.marks)) for c in found[0]]
    )
    for column in loose:
        plants = table.candidates("plant", options.use) or options.plant_tags
        if column not in found[0] and not plants:
            column.refuse(
                empty & column.map(cells.mark),
                "is this row's only mark, so the column may be an occasion; list the occasions "
                "with --columns",
            )
    return found[0]


def _without_header(table: Table, options: Options) -> list[Column]:
    free = _unclaimed(table, options)
    marked = [i for i, column in enumerate(free) if _marks(column, options) == 1]
    if not marked:
        return []
    block, before, after = (
        free[marked[0] : marked[-1] + 1],
        free[: marked[0]],
        free[marked[-1] + 1 :],
    )
    # With one or two spare values, a column at either end is likelier an occasion with a slip.
    doubtful = [c for c in before + after if _marks(c, options) > 0.8 and len(c.used) <= 3]
    if doubtful or len(before) > 1 or len(after) > 1:
        for column in doubtful:
            caught_in([column], options)
        raise InputError(
            f"line {block[0].lines[0]}: with no header, a 0/1 covariate cannot be told from an "
            "occasion; give the occasions' positions, as in --columns "
            f"{block[0].name}-{block[-1].name}"
        )
    return block


def occasion_columns(table: Table, options: Options) -> list[Column]:
    """The columns that hold the captures, in time order."""
    return (_by_header if table.has_header else _without_header)(table, options)


def caught_in(columns: list[Column], options: Options) -> Flags:
    """The marks as a table of booleans. A blank is a miss only where no miss is written out."""
    written = any(cells.mark(text) is False for column in columns for text in column.present)
    stated = dict(options.marks) if written else {"": 0, "-": 0, "–": 0, **options.marks}
    for column in columns:
        unknown = column.map(lambda text: cells.mark(text, stated) is None)
        if unknown.any():
            symbol = column[int(unknown.argmax())][:20] or "blank"
            column.refuse(
                unknown,
                "is neither a capture nor a miss; correct it, or say which with "
                + cells.mark_flags(symbol),
            )
    return np.column_stack(
        [column.map(lambda text: cells.mark(text, stated)) for column in columns]
    )


def _refuse_sideways(table: Table, occasions: int) -> None:
    first, occasion_words = table.columns[0], ROLES["occasion"].split()

    def is_occasion(label: str) -> bool:
        stem = found[0] if (found := cells.numbered(label)) else cells.key(label)
        return dates.is_date(label) or stem in occasion_words

    if occasions > len(table) == len(first.used) and (
        cells.key(first.name) in occasion_words or first.share(is_occasion) == 1
    ):
        first.fail(
            0,
            "looks like an occasion, but a matrix has a row per individual; swap the rows and "
            "columns, or confirm the occasions with --columns",
        )


def _refuse_labels(columns: list[Column], table: Table, options: Options) -> None:
    """In a matrix, position 1 is the file's first column and not its first occasion."""
    for role in ("tag", "plant", "lost"):
        if (found := table.candidates(role, options.use)) and found[0] in columns:
            raise InputError(
                f"--columns includes {found[0].name!r}, since positions count every column of a "
                f"matrix; name the occasions, or give --use {role}= if this is one"
            )


def read_matrix(table: Table, options: Options) -> StudyData:
    """The study in a 0/1 matrix."""
    chosen: list[int] = []
    if options.columns:
        columns = [
            table.columns[i]
            for i in choose([c.name for c in table.columns], list(map(str, options.columns)))
        ]
        _refuse_labels(columns, table, options)
        # The occasions left out still say when an individual was lost.
        whole = next((run for run in families(table, options) if set(columns) <= set(run)), columns)
        if table.candidates("lost", options.use) or table.candidates("count", options.use):
            chosen, kept, columns = [whole.index(c) for c in columns], columns, whole
        else:
            chosen, kept = [columns.index(c) for c in columns], columns
    else:
        kept = columns = occasion_columns(table, options)
        if table.columns[0] not in columns:
            _refuse_sideways(table, len(columns))
    if not columns:
        raise InputError(
            "no column holds captures as 0/1, yes/no or x/blank; see --columns, --mark and --layout"
        )
    table.taken.update(columns)
    first = table.columns[0]
    if (
        not table.has_header
        and first in table.free
        and "tag" not in options.use
        and len(first.used) == len(table)
    ):
        options = replace(options, use={**options.use, "tag": first.name})
    study = study_of_rows(
        table, caught_in(columns, options), [c.name for c in columns], chosen, options
    )
    table.taken -= set(columns) - set(kept)
    return study
