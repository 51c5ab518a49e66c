"""Find the header and the data in a grid, past titles, comments, empty rows and totals."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from plantcap.reading import cells, dates
from plantcap.reading.options import ROLES, Options
from plantcap.reading.table import Table
from plantcap.text import listed
from plantcap.validate import InputError

_VOCABULARY = {
    word for role, words in ROLES.items() if role not in ("yes", "no") for word in words.split()
}
_TOTAL = re.compile(r"(grand )?(totals?|sums?)\b", re.IGNORECASE)
_LOOK_AT = 40  # rows in which to look for the header
HISTORY = re.compile(r"""['="]*[01]{2,}"?""")


def _counts_upward(row: list[str]) -> bool:
    """Whether the row's numbers are 1, 2, 3, ..., as occasions are headed."""
    numbers = [n for text in row if (n := cells.whole(text)) is not None]
    return len(numbers) > 1 and numbers == list(range(1, len(numbers) + 1))


def _looks_like_captures(row: list[str]) -> bool:
    marks = sum(cells.mark(text) is not None for text in row)
    return marks > 1 or any(HISTORY.fullmatch(text) for text in row)


def _score(row: list[str], vocabulary: set[str]) -> int:
    """How many of the row's cells read like headers."""
    words = {cells.key(text) for text in row if not text.endswith(":")} & vocabulary
    figures = sum(cells.whole(text) is not None or dates.is_date(text) for text in row[:50])
    if figures == 1:  # a lone number or date is data, and "plant" or "dead" beside it is too
        return 0
    if figures or _looks_like_captures(row):
        words = {word for word in words if len(word) > 1}  # "n" and "f" are marks or tags here
    stems = Counter(found[0] for text in set(row) if (found := cells.numbered(text)) and found[0])
    runs = [n for n in (*stems.values(), sum(map(dates.is_date, set(row[:50])))) if n > 1]
    return len(words) + max(runs, default=0)


def _is_data(row: list[str]) -> bool:
    if sum(map(bool, row)) == 1 and len(row) > 1:
        return any(cells.mark(text) for text in row)  # otherwise it is a title
    numbers = sum(cells.whole(text) is not None for text in row)
    marked = any(cells.mark(text) is not None or HISTORY.fullmatch(text) for text in row)
    return marked or numbers > 1 or any(map(dates.is_date, row[:50]))


def _locate(rows: list[list[str]], vocabulary: set[str]) -> tuple[int | None, int]:
    """The header's row, if there is one, and the first row of data."""
    filled = [sum(map(bool, row)) for row in rows]
    typical = int(np.median(filled[len(filled) // 2 :]))
    wide = [i for i in range(len(rows)) if filled[i] >= min(max(2, typical - 1), typical)]
    captures = next((i for i in wide if _looks_like_captures(rows[i])), len(rows))
    scores = {i: _score(rows[i], vocabulary) for i in wide if i <= captures}
    if any(scores.values()):
        best = max(scores, key=scores.__getitem__)
        return best, best + 1
    first = next((i for i, row in enumerate(rows) if _is_data(row)), None)
    if first is None:
        return wide[0], wide[0] + 1
    below = rows[first + 1 :]
    if _counts_upward(rows[first]) and below and all(map(_looks_like_captures, below)):
        return first, first + 1
    return (first - 1 if first - 1 in wide else None), first


def _comment_header(grid: Table, row: int) -> list[str]:
    """The last comment above the data, which is where secr's files name their columns."""
    words = [column[row] for column in grid.columns]
    words[0] = words[0].lstrip("# ")
    return words if words[0] else [*words[1:], ""]


def with_header(grid: Table, options: Options) -> Table:
    """The data rows under their headers. A `header` of 0 means that there is none."""
    start, header_line = grid.columns[0], options.header
    named = (cells.key(str(name)) for name in (*options.use.values(), *options.by))
    vocabulary = _VOCABULARY | {name for name in named if name and not name.isdigit()}
    blank = np.logical_and.reduce([column.holds("") for column in grid.columns])
    comment = (
        start.map(lambda text: text[:1] == "#" and not text[1:2].isalnum())
        if "#" in "".join(start.texts)
        else blank & False
    )
    data = ~blank & ~comment
    top = np.flatnonzero(data)[:_LOOK_AT]
    if not len(top):
        raise InputError("the file has no data")
    width = max(i + 1 for i, column in enumerate(grid.columns) if any(column[row] for row in top))
    rows = [[column[row] for column in grid.columns[:width]] for row in top]
    if header_line is None:
        header, first = _locate(rows, vocabulary)
        at = None if header is None else int(top[header])
        if at is None and comment[: top[0]].any():
            above = int(np.flatnonzero(comment[: top[0]])[-1])
            at = above if _score(_comment_header(grid, above), vocabulary) > 1 else None
    else:
        at = int(np.searchsorted(start.lines, header_line)) if header_line else None
        if at is not None and at >= len(grid):
            raise InputError(f"--header is {header_line}, but the file has fewer lines")
        first = 0 if at is None else int(np.searchsorted(top, at, side="right"))
    skipped = [str(start.lines[row]) for row in top[:first] if row != at]
    data[: max(top[first - 1] + 1 if first else 0, 0 if at is None else at + 1)] = False
    table = grid.rows(data)
    if skipped:
        table.notes.append(f"Skipped as a title: line {listed(skipped)} (see --header).")
    if at is not None:
        names = (
            _comment_header(grid, at) if comment[at] else [column[at] for column in grid.columns]
        )
        table = _named(table, names)
    return trimmed(table)


def _named(table: Table, names: list[str]) -> Table:
    filled = [i for i, column in enumerate(table.columns) if any(column.present)]
    named = [i for i, name in enumerate(names) if name]
    if filled and named and named[0] == 0 and filled[-1] == named[-1] + 1:
        first, last = table.columns[0], table.columns[filled[-1]]
        if len(first.used) == len(table) > 2 and not last.holds("").any():
            names = ["", *names[:-1]]  # R's write.table gives the row names no header
        else:
            last.refuse(
                ~last.holds(""),
                "stands beyond the last header; correct the line, or give its column a header",
            )
    columns = [replace(column, name=name) for column, name in zip(table.columns, names)]
    return Table(columns, True, table.notes)


def trimmed(table: Table) -> Table:
    """Drop empty rows, nameless empty columns and a closing line of totals."""
    filled = np.logical_or.reduce([~column.holds("") for column in table.columns])
    table = table if filled.all() else table.rows(filled)
    if len(table) > 1 and _TOTAL.match(next(filter(None, (c[-1] for c in table.columns)))):
        table.notes.append(f"Skipped as a total: line {table.columns[0].lines[-1]}.")
        table = table.rows(slice(-1))
    if not len(table):
        raise InputError("the file has a header but no data")
    used = [
        i
        for i, c in enumerate(table.columns)
        if not c.holds("").all() or (table.has_header and c.name)
    ]
    table.columns = [
        column if column.name else replace(column, name=f"column {i + 1}")
        for i, column in enumerate(table.columns)
        if i in used or (not table.has_header and used[0] < i < used[-1])
    ]
    return table
