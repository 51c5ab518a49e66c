"""Choose the rows, with --where and --drop. A condition is parsed, and never run as code."""

import math
import operator
import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from plantcap.field.data.histories import Flags
from plantcap.field.reading import cells, headers, order
from plantcap.field.reading.options import as_flags
from plantcap.field.reading.order import Scale, Sort
from plantcap.field.reading.table import ORIGINS, Cut, Table, values_of
from plantcap.field.reading.tidy import carried_down
from plantcap.validate import InputError

_SIGN = re.compile(r"!=|>=|<=|==|=|<|>")
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


class Condition(NamedTuple):
    """Such as length >= 250."""

    name: str
    sign: str
    value: str


def _condition(text: str, table: Table) -> Condition:
    """A header may itself hold a sign, so each sign is tried in turn."""
    splits = [
        Condition(text[: sign.start()].strip(), sign[0], text[sign.end() :].strip())
        for sign in _SIGN.finditer(text, 1)
    ]
    if not splits:
        raise InputError(f"{text!r} is not a condition, such as species=trout or length>=250")
    found = next((split for split in splits if table.find(split.name)), splits[0])
    table.parts(found.name)
    return found._replace(sign=found.sign.replace("==", "="))


def conditions(text: str, table: Table) -> list[Condition]:
    """One, or several joined by &. An & that no condition follows is part of a value."""
    return [_condition(piece, table) for piece in re.split(r"(?<=[^&])&(?=[^&]*[<>=])", text)]


def timing(table: Table) -> set[str]:
    """The columns that say when a row was made."""
    found = {*headers.claiming("occasion", list(table.frame))[0], *table.headed(headers.CLOCK)}
    stated = table.options.use.get("occasion", "")
    found.update(filter(None, map(table.find, [stated, *re.split("[+|]", stated)])))
    return found.union(set(ORIGINS).intersection(table.options.pool))


def _undated_plants(table: Table, gaps: Flags) -> Flags:
    """The plants that are listed at the end, with no occasion and on no other row."""
    options, names = table.options, list(table.frame)

    def column(role: str) -> pd.Series | None:
        claims = [options.use.get(role), *np.concatenate(headers.claiming(role, names))]
        return next((table.peek(str(name)) for name in claims if name), None)

    tag, plant = column("tag"), column("plant")
    rows = np.zeros(len(table), dtype=bool)
    if plant is not None:
        rows |= cells.each(plant, lambda text: cells.mark(text) or text.casefold() == "plant")
    if tag is not None and (rows.any() or options.plant_tags):
        listed_tags = set(map(cells.label, options.plant_tags))
        rows |= cells.each(tag, lambda text: cells.label(text) in listed_tags)
        rows &= ~pd.Series(cells.labels(tag)).duplicated(keep=False).to_numpy()
    return np.logical_and.accumulate((rows & gaps)[::-1])[::-1]


def _is_written_once(column: pd.Series, gaps: Flags) -> bool:
    """Whether each value heads a block of blanks: none repeats the one before it."""
    written = cells.codes_of(column)[~cells.blank(column)]
    part = column.index.codes[0] if column.index.nlevels > 1 else np.zeros(len(column))
    begins = np.diff(part, prepend=-1) != 0
    repeats = (np.diff(written, prepend=-1) == 0) & ~begins[~cells.blank(column)]
    return gaps.sum() > len(written) / 2 and not (gaps & begins).any() and not repeats.any()


def fill_blocks(table: Table) -> None:
    """Carry down an occasion, a site or a group that is written only on its first row."""
    options, times = table.options, timing(table)
    texts = (*options.where, *options.drop)
    asked = {table.find(each.name) for text in texts for each in conditions(text, table)}
    blocks = {*table.named(options.by), *table.headed(*headers.GROUPS)}
    blocks |= times - set(table.headed(headers.CLOCK))
    for name in table.frame.columns.intersection(blocks | asked):
        column = table.frame[name]
        gaps = cells.blank(column)
        if gaps.any() and name in times:
            gaps &= ~_undated_plants(table, gaps)
        if not gaps.any() or not _is_written_once(column, gaps):
            continue
        is_often_blank = headers.says(name, headers.TRAIT, headers.REMARK, headers.FATE)
        is_often_blank |= headers.names_a_role(name)
        if name in blocks or (name == table.frame.columns[0] and not is_often_blank):
            table.frame[name] = carried_down(column, gaps).array
            table.notes.append(f"Blanks in column {name!r} were read as the value above.")
        elif not is_often_blank:
            table.doubts.append(f"If blanks in {name!r} stand for the value above, fill them in.")


def _reading(scale: Scale, end: str) -> Callable[[str], float]:
    """Dates are compared as finely as the end is given: by the instant, the day or the month."""
    if scale.instant is None:
        return scale.place
    if re.fullmatch(r"[A-Za-z]+\W*\d{4}", end):
        return lambda text: order.first_of_month(scale.place(text))
    if order.has_time(end):
        return scale.instant
    return scale.place if scale.place(end) % 1 else lambda text: scale.place(text) // 1


def _compared(table: Table, column: pd.Series, sign: str, end: str) -> Flags:
    def read(scale: Scale) -> Flags:
        place = _reading(scale, end)
        if math.isnan(place(end)):
            raise InputError(
                f"{end!r} cannot be compared with column {column.name!r}, which holds "
                f"{values_of(column)}; give a number or a date, or list values with = and commas"
            )
        return _ORDERS[sign](cells.each(column, place, float), place(end))

    return table.agreed(column, read)


def _is_placed(table: Table, column: pd.Series, *texts: str) -> bool:
    return not np.isnan([table.scales(column)[0].place(text) for text in texts]).any()


def _between(table: Table, column: pd.Series, low: str, high: str) -> Flags:
    """Either end may be blank. Labels with no order of their own have the file's."""
    names = list(map(cells.label, column.array.categories))
    first, last = cells.label(low), cells.label(high)
    is_unordered = column.name == "file" or not _is_placed(table, column, low, high)
    if is_unordered and low and high and first in names and last in names:
        wanted = names[names.index(first) : names.index(last) + 1]
        return cells.each(column, lambda text: cells.label(text) in wanted)
    ends = {">=": low, "<=": high}
    return np.all([_compared(table, column, *end) for end in ends.items() if end[1]], axis=0)


def holding(table: Table, column: pd.Series, value: str) -> Flags:
    """The rows that hold a value, or that lie in a range A..B. A date has many spellings."""
    name = str(column.name)
    same = cells.each(column, lambda text: cells.label(text) == cells.label(value))
    low, dots, high = (part.strip() for part in value.partition(".."))
    if dots and (low or high) and not same.any():
        return _between(table, column, low, high)
    if any(headers.claiming("tag", [name])) or name == table.options.use.get("tag"):
        return same
    is_time = name in timing(table) or table.scales(column)[0].sort is Sort.DATES
    is_respelt = not same.any() and cells.whole(value) is not None  # as 5 is, for 05
    if (is_time or is_respelt) and _is_placed(table, column, value):
        return same | _between(table, column, value, value)
    return same


def _meets(table: Table, condition: Condition) -> Flags:
    column, value = table.peek(condition.name), condition.value
    if condition.sign in _ORDERS:
        return _compared(table, column, condition.sign, value)
    is_one_value = cells.label(value) in map(cells.label, cells.texts_of(column))
    found = np.zeros(len(table), dtype=bool)
    for item in [value] if is_one_value else map(str.strip, value.split(",")):
        rows = holding(table, column, item)
        if not rows.any():
            table.doubts.append(
                f"No row has {item!r} in column {column.name!r}, which holds {values_of(column)}."
            )
        found |= rows
    return found if condition.sign == "=" else ~found


def _doubt_uncompared(table: Table, condition: Condition, rows: Flags) -> None:
    column = table.peek(condition.name)
    scale = table.scales(column)[0]
    unread = rows & np.isnan(cells.each(column, scale.place, float))
    unread &= ~cells.each(column, cells.is_missing)
    if unread.any() and scale.sort in (Sort.DATES, Sort.NUMBERS):
        table.doubts.append(
            f"{cells.cell(column, unread)} cannot be compared with {condition.value}, so it was "
            f"taken not to meet the condition ({int(unread.sum()):,} such)."
        )


def filter_rows(table: Table) -> None:
    """Keep the rows that meet every --where and no --drop."""
    kept = np.ones(len(table), dtype=bool)
    for option in ("where", "drop"):
        for text in getattr(table.options, option):
            parts, flag = conditions(text, table), as_flags({option: text})
            for condition in (c for c in parts if c.sign in _ORDERS or ".." in c.value):
                _doubt_uncompared(table, condition, kept)
            meets = [_meets(table, condition) for condition in parts]
            wanted = np.all(meets, axis=0) ^ (option == "drop")
            if not (kept & wanted).any():
                column = table.peek(parts[0].name)[kept]
                among = "" if kept.all() else "among the rows that the other conditions leave, "
                raise InputError(
                    f"{flag} leaves no row; {among}column {column.name!r} holds "
                    f"{values_of(column, 20)}"
                )
            names = [frozenset(table.parts(condition.name)) for condition in parts]
            if option == "where":
                table.cuts += [Cut(option, *cut) for cut in zip(names, meets)]
            else:
                table.cuts.append(Cut(option, frozenset().union(*names), wanted))
            table.tally(kept & ~wanted, flag)
            kept &= wanted
    table.frame = table.frame if kept.all() else table.frame[kept]
