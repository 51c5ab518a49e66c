"""From grids to one table: the header found, other rows left out, and files or sheets stacked."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import PurePath

import numpy as np
import pandas as pd

from plantcap.field.data.histories import Flags
from plantcap.field.reading import cells, headers, order
from plantcap.field.reading.options import Options, as_flags
from plantcap.field.reading.sources import Grid
from plantcap.field.reading.table import Table
from plantcap.text import listed, plural
from plantcap.validate import InputError

_TOP = 60  # rows, among which the header is sought
_FOOT = 12  # rows, among which footnotes are sought
_MANY = 10_000  # different texts, among which a stray header or total cannot matter
_FIGURE, _CODE, _WORD = range(3)
_TOTAL = r"(grand |sub-? ?)?totals?:?|sum:?"
_SUMMARY = r"(?i)(\D* )?(totals?|sum|count|mean|average)\b\D*|all|all \D*"
_FOOTNOTE = r"(?i)[*†#(].*|notes?\b.*|.*\D:.*|(\S+ ){2,}\S+"
_COMMENT = r"#+ ?[^\W\d]+( .*)?"


@lru_cache(2**12)
def _kind(text: str) -> int:
    """Whether a cell is a number, a date or a mark; a code such as A12; or a word."""
    if re.fullmatch(r"[-+.]?\d[\d\W]*(e[+-]\d+)?", text.casefold()) or cells.mark(text) is not None:
        return _FIGURE
    return _CODE if re.search(r"\d", text) else _WORD


def _is_wordy(texts: list[str]) -> bool:
    """Whether no cell is a figure. A header may be one letter, though y and n are marks."""
    return all(_kind(text) != _FIGURE or (len(text) == 1 and text.isalpha()) for text in texts)


def _is_header(row: list[str], below: list[list[str]], names: int) -> bool:
    """Whether the first row is unlike the rest. `names` of its cells are known to be headers."""
    signs = names + _is_wordy([text for text in row if text])
    for text, *others in zip(row, *(other for other in below if other != row)):
        others = [other for other in others if not cells.is_missing(other)]
        if cells.is_missing(text) or text in others or not others:
            continue
        usual = Counter(map(_kind, others)).most_common(1)[0][0]
        is_letter_over_numbers = text.isalpha() and not any(map(str.isalpha, others))
        if _kind(text) > usual or (usual == _FIGURE and is_letter_over_numbers):
            return True
        are_marks = all(cells.mark(other) is not None for other in others)
        signs += are_marks and cells.mark(text) is None
    return signs > 1


def _header_line(frame: pd.DataFrame, options: Options) -> int:
    """The row of words that names most roles, below any title; 0 if there is no header."""
    top = frame.iloc[:_TOP]
    rows = dict(zip(top.index.tolist(), cells.rows_of(top)))
    filled = {line: [text for text in row if text] for line, row in rows.items()}
    widest = max(map(len, filled.values()))
    wide = [line for line in rows if len(filled[line]) > widest / 2]
    wide = [line for line in wide if not re.fullmatch(_COMMENT, filled[line][0])] or wide
    stated = {name.casefold() for name in (*options.use.values(), *options.by, *options.columns)}

    def names(line: int) -> int:
        texts = {text for text in filled[line] if len(text) > 1 and not text.isdigit()}
        return sum(headers.names_a_role(text) or text.casefold() in stated for text in texts)

    def merit(line: int) -> tuple[int, int, int]:
        plain = names(line) if names(line) >= min(widest, 2) else 0
        return plain, len(set(filled[line])), names(line)

    wordy = [line for line in rows if _is_wordy(filled[line])]
    is_rare = len(set(wordy) & set(wide)) <= len(wide) / 2
    rivals = [n for n in wordy if merit(n)[0] or (is_rare and n in wide[: len(wide) // 2])]
    line = max([wide[0], *rivals], key=merit)
    below = [rows[n] for n in rows if n > line]
    if options.shape == "tags":
        is_header = set(filled[line]).isdisjoint(text for row in below for text in row)
    else:
        is_stated = options.shape in ("across", "crossed")
        is_header = is_stated or _is_header(rows[line], below, names(line))
    return line if is_header else 0


def _names(row: list[str], body: pd.DataFrame, grid: Grid) -> list[str]:
    """A different name for each column. R writes no header over the names of the rows."""
    filled = [j for j in body if not cells.blank(body[j]).all()]
    lacks_last = bool(filled) and not row[filled[-1]] and not cells.blank(body[filled[-1]]).any()
    if lacks_last and grid.delimiter in (" ", "\t") and cells.texts_of(body[0])[:2] == ["1", "2"]:
        row = row if headers.names_a_role(row[0]) else ["row", *row[:-1]]
    repeats = Counter(row)
    names = [f"{name} ({j})" if repeats[name] > 1 else name for j, name in enumerate(row, 1)]
    return [name if text else f"column {j}" for j, (name, text) in enumerate(zip(names, row), 1)]


def _is_sum(row: list[str], above: pd.DataFrame) -> bool:
    """Whether a last row with no label adds up the rows above it."""
    sums = {j: text for j, text in enumerate(row) if text}
    numbers = list(map(cells.whole, sums.values()))
    if None in numbers or len(numbers) < 2 or max(filter(None, numbers), default=0) < 2:
        return False
    are_marks = []
    for j, text in sums.items():
        column = above.iloc[:, j]
        values = cells.each(column, lambda text: cells.whole(text) or cells.mark(text) or 0, float)
        if values.sum() != cells.whole(text):
            return False
        are_marks.append(values.max() == 1)
    has_labels = not row[0] and not cells.blank(above.iloc[:, 0]).any()
    return sum(are_marks) > 1 or has_labels


def _is_foot(row: list[str], above: pd.DataFrame) -> bool:
    """Whether a last row is a footnote, or a total."""
    label, *figures = (text for text in row if text)
    if not figures and label == row[0] and len(row) > 1:
        return bool(re.fullmatch(_FOOTNOTE, label))
    column = above.iloc[:, row.index(label)]
    if _kind(label) == _WORD and all(re.fullmatch(r"[\d.,%]+", text) for text in figures):
        return bool(re.fullmatch(_SUMMARY, label)) and not cells.holds(column, label).any()
    return _is_sum(row, above)


def _set_apart(body: pd.DataFrame) -> int:
    """How many rows below the last empty line are remarks, or results with a word before each."""
    tail = body.iloc[-_FOOT:]
    gaps = np.flatnonzero(np.diff(tail.index) > 1)
    block = cells.rows_of(tail.iloc[gaps[-1] + 1 :]) if len(gaps) else []
    holds_words = _kind(body.iloc[0, 0]) == _WORD
    for label, *rest in block:
        figure, more = "".join(rest[:1]), any(rest[1:])
        is_result = not figure or re.fullmatch(r"[\d.,%]+", figure)
        is_odd = cells.whole(figure) is None if figure else label.count(" ") > 2
        is_word = _kind(label) == _WORD and not cells.is_missing(label)
        if more or not (is_word and is_result and (is_odd or not holds_words)):
            return 0
    return len(block)


def _foot(body: pd.DataFrame, options: Options) -> int:
    """How many of the last rows are totals and footnotes."""
    count = _set_apart(body)
    has_names = options.shape == "tags" and _kind(body.iloc[0, 0]) == _WORD
    if has_names or options.shape == "turned":
        return count
    last_rows = cells.rows_of(body.iloc[:0:-1][:_FOOT])
    while count < len(last_rows) and _is_foot(last_rows[count], body.iloc[: -count - 1]):
        count += 1
    return count


def _other_rows(body: pd.DataFrame, header: list[str], options: Options) -> dict[str, Flags]:
    """The rows that are no data, by reason. On a table's side, any label may head a row."""
    repeated = np.full(len(body), bool(header))
    for name, (_, column) in zip(header, body.items()):
        repeated &= cells.holds(column, name) | (not name)
    is_foot = np.arange(len(body))[::-1] < _foot(body, options)
    found = {"a repeated header": repeated, "a total or a footnote": is_foot}
    if options.shape != "turned":
        found["a comment"] = cells.matching(body.iloc[:, 0], _COMMENT)
        for _, column in body.iloc[:, :3].items():
            is_foot |= cells.matching(column, _TOTAL)
    return found


def carried_down(column: pd.Series, gaps: Flags) -> pd.Series:
    """With the value above in each of these rows."""
    above = np.maximum.accumulate(np.where(gaps, 0, np.arange(len(column))))
    return pd.Series(column.array.take(above), column.index, name=column.name)


def _cleaned(column: pd.Series) -> pd.Series:
    """With ditto marks spelt out, and no trace of the rows that were no data."""
    if (dittos := cells.matching(column, "[\"”〃″]|''|ditto")).any():
        column = carried_down(column, dittos)
    if len(column.array.categories) > _MANY:
        return column
    codes, present = pd.factorize(cells.codes_of(column))
    return cells.coded(codes, column.array.categories[present], column)


def _first_line(frame: pd.DataFrame) -> int:
    """With no header, the data begin below any title, which is several words alone on a line."""
    for line, first, *rest in frame.iloc[:_TOP].itertuples():
        if not rest or any(rest) or " " not in first:
            return line
    return 0


def table_of(grid: Grid, options: Options) -> Table:
    """The rows under the header, whose line the grid then knows."""
    frame = grid.cells
    header = grid.header = _header_line(frame, options) if grid.header is None else grid.header
    if header and header not in frame.index:
        raise InputError(f"--header is {header}, but that line of {grid.path} is empty")
    row = cells.rows_of(frame.iloc[frame.index == header])[0] if header else []
    start = header + 1 if header else grid.start or _first_line(frame)
    body = frame.iloc[frame.index.searchsorted(start) :]
    table = Table(body, body, options, bool(header), notes=[*grid.notes], doubts=[*grid.doubts])
    if titles := len(frame) - len(body) - bool(header):
        table.notes.append(f"Skipped as a title: {plural(titles, 'line')} (see --header).")

    names = _names(row, body, grid) if header else [str(j + 1) for j in body]
    wanted = [j for j in body if (row and row[j]) or not cells.blank(body[j]).all()]
    body = body[wanted].set_axis([names[j] for j in wanted], axis=1)
    is_data = np.ones(len(body), dtype=bool)
    if len(body):
        others = _other_rows(body, [row[j] for j in wanted if row], options)
        for reason, rows in others.items():
            table.tally(rows & is_data, reason)
            is_data &= ~rows
    body = body if is_data.all() else body[is_data]
    columns = {name: _cleaned(column).array for name, column in body.items()}
    table.whole = table.frame = pd.DataFrame(columns, body.index)
    return table


def _roles_named(table: Table) -> frozenset[str]:
    """The headers that name roles; or all of them, if none does."""
    names = list(filter(headers.names_a_role, table.frame)) or list(table.frame)
    return frozenset(map(headers.words, names))


def _holds_data(table: Table) -> bool:
    figures = (_kind(text) == _FIGURE for text in table.frame.iloc[:_TOP].to_numpy().ravel())
    return len(table) > 0 and (any(map(headers.names_a_role, table.frame)) or sum(figures) > 3)


def _sheets_to_read(tables: dict[str, Table], options: Options) -> list[str]:
    """The only table; or sheets such as Night 1 or 6 May, with one header and no dates."""
    titles = [title for title, table in tables.items() if _holds_data(table)] or list(tables)
    if len(titles) == 1:
        return titles
    are_alike = len({_roles_named(tables[title]) for title in titles}) == 1
    nights = [t for t in tables if headers.claiming("occasion", [order.series(t)[0]])[0]]
    if order.scales(titles, "", options)[0].sort is order.Sort.DATES:
        nights = [title for title in tables if re.search(r"\d", title)]
    is_dated = headers.claiming("occasion", list(tables[titles[0]].frame))[0]
    are_nights = titles == [title for title in nights if len(tables[title])] and not is_dated
    if are_alike and (are_nights or "sheet" in (*options.pool, *options.by, *options.use.values())):
        return titles
    lines = ["the workbook has several tables. Choose one, or give several to stack them:"]
    for title in titles[:30]:
        about = f"{plural(len(tables[title]), 'row')}: {listed(list(tables[title].frame), 6)}"
        lines.append(f"  {as_flags({'sheet': title})}  ({about})")
    if are_alike:
        lines.append("If each is an occasion, give --pool sheet; if each is a study, --by sheet.")
    raise InputError("\n".join(lines))


def chosen_sheets(sheets: list[Grid], options: Options) -> list[Grid]:
    """Those that are asked for, or else those that plainly hold the study."""
    by_title = {str(grid.sheet): grid for grid in sheets}
    spelling = {title.casefold(): title for title in by_title}
    for title in options.sheet:
        if title.casefold() not in spelling:
            raise InputError(f"there is no sheet {title!r} with data, only {listed([*by_title])}")
    titles = list(dict.fromkeys(spelling[title.casefold()] for title in options.sheet))
    if len(sheets) == 1 or len(titles) == 1:
        return [by_title[title] for title in titles] or sheets
    tables = {
        title: table_of(replace(grid, header=None), options) for title, grid in by_title.items()
    }
    titles = titles or _sheets_to_read(tables, options)
    first, columns = by_title[titles[0]], _roles_named(tables[titles[0]])
    first.like_sheets = tuple(
        t for t in tables if len(tables[t]) and _roles_named(tables[t]) == columns
    )
    if others := [title for title in tables if title not in titles]:
        first.notes.append(f"Other sheets were not read: {listed(others)}.")
    passes = [t for t in others if headers.numbers_a_pass(t) and not _holds_data(tables[t])]
    if passes and not options.occasions:
        first.doubts.append(
            f"If {listed(passes)} was made and caught nothing, count it in --occasions."
        )
    return [by_title[title] for title in titles]


def _file_names(grids: Sequence[Grid]) -> list[str]:
    """Without their folders, unless those are needed to tell the files apart."""
    paths = [PurePath(grid.path) for grid in grids]
    for depth in range(1, max(len(path.parts) for path in paths) + 1):
        names = ["/".join(path.parts[-depth:]) for path in paths]
        if len(set(zip(names, (grid.sheet for grid in grids)))) == len(grids):
            return names
    return [f"table {k + 1}" for k in range(len(grids))]


def stacked(grids: Sequence[Grid], options: Options) -> Table:
    """The tables matched by their headers, with the columns `file` and `sheet` added."""
    tables = [table_of(grid, options) for grid in grids]
    if not any(map(len, tables)):
        raise InputError("there are no data under the header; if there is none, give --header 0")
    if len(tables) == 1:
        return tables[0]
    files, sheets = _file_names(grids), [grid.sheet or "" for grid in grids]
    titles = [f"{file} ({sheet})" if sheet else file for file, sheet in zip(files, sheets)]
    titles = sheets if len(set(files)) == 1 else titles
    spelling: dict[str, str] = {}
    frames = []
    for table in tables:
        names = ["tag"] if list(table.frame) == ["1"] else list(table.frame)  # a bare list
        spelt = [spelling.setdefault(re.sub(r"[\s_.]", "", n.casefold()), n) for n in names]
        is_clear = len(set(spelt)) == len(spelt)
        frames.append(table.frame.astype(object).set_axis(spelt if is_clear else names, axis=1))
    if not set.intersection(*(set(frame) for frame in frames)):
        raise InputError(f"{listed(titles)} have no column in common, so they cannot be stacked")
    frame = pd.concat(frames, keys=titles)
    for name, labels in (("file", files), ("sheet", sheets)):
        if name not in frame and any(labels):
            frame[name] = np.repeat(labels, list(map(len, frames)))
    frame = pd.DataFrame({n: cells.column_of(c).array for n, c in frame.items()}, frame.index)

    whole = Table(frame, frame, options, any(table.has_header for table in tables))
    whole.used.update({"file", "sheet"} - {name for each in frames for name in each})
    whole.notes.append(f"Joined the {'sheets' if any(sheets) else 'files'} {listed(titles)}.")
    for title, table in zip(titles, tables):
        whole.notes += [f"{title}: {note}" for note in table.notes]
        whole.doubts += [f"{title}: {doubt}" for doubt in table.doubts]
        whole.left_out += table.left_out
    return whole
