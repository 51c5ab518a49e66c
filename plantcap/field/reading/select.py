"""Choose the rows: --where, --drop, --pool and --by. A condition is parsed, and never run."""

import math
import operator
import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from plantcap import validate
from plantcap.exact.series import Ints
from plantcap.field.data.histories import Flags
from plantcap.field.reading import cells, headers, order
from plantcap.field.reading.options import as_flags
from plantcap.field.reading.order import Scale, Sort
from plantcap.field.reading.table import ORIGINS, Cut, Table, values_of
from plantcap.field.reading.tidy import carried_down
from plantcap.text import listed
from plantcap.validate import InputError

MAX_GROUPS = 1000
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
    names = list(table.frame)
    found = {*headers.claiming("occasion", names)[0], *table.headed(headers.CLOCK)}
    if (
        (name := table.options.use.get("occasion"))
        and name not in ORIGINS
        and table.options.shape != "tags"
    ):
        found.update(table.parts(name))
    found.update({name} & set(ORIGINS), set(table.options.pool) & set(ORIGINS))
    return found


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
    options = table.options
    asked = {c.name for text in (*options.where, *options.drop) for c in conditions(text, table)}
    asked = {part for name in asked for part in table.parts(name)}
    grouping = {part for name in table.named(options.by) for part in table.parts(name)}
    blocks = (
        timing(table) - set(table.headed(headers.CLOCK))
        | grouping
        | set(table.headed(*headers.GROUPS))
    )
    for name in (name for name in table.frame if name in blocks | asked):
        column = table.frame[name]
        gaps = cells.blank(column)
        if gaps.any() and name in timing(table):
            gaps &= ~_undated_plants(table, gaps)
        if not gaps.any() or not _is_written_once(column, gaps):
            continue
        is_sparse = headers.says(name, headers.TRAIT, headers.REMARK, headers.FATE)
        is_sparse |= headers.names_a_role(name)
        if name in blocks or (name == table.frame.columns[0] and not is_sparse):
            table.frame[name] = carried_down(column, gaps).array
            table.notes.append(f"Blanks in column {name!r} were read as the value above.")
        elif not is_sparse:
            table.doubts.append(
                f"Blanks in column {name!r} were read as blanks. If they stand for the value "
                "above, fill them in: the wrong rows were chosen."
            )


def _reading(scale: Scale, end: str) -> Callable[[str], float]:
    """A date with a time is compared by the instant, and one with none by the day."""
    if scale.instant is None:
        return scale.place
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


def holding(table: Table, column: pd.Series, value: str) -> Flags:
    """The rows that hold a value, or that lie in a range A..B."""
    same = cells.each(column, lambda text: cells.label(text) == cells.label(value))
    name = str(column.name)
    low, dots, high = (part.strip() for part in value.partition(".."))
    if dots and (low or high) and not same.any():
        ends = [(sign, end) for sign, end in ((">=", low), ("<=", high)) if end]
        names = list(map(cells.label, column.array.categories))
        are_names = {cells.label(low), cells.label(high)} <= set(names) - {""}
        if are_names and (name == "file" or not _is_placed(table, column, low, high)):
            wanted = names[names.index(cells.label(low)) : names.index(cells.label(high)) + 1]
            return cells.each(column, lambda text: cells.label(text) in wanted)
        return np.all([_compared(table, column, *end) for end in ends], axis=0)
    if any(headers.claiming("tag", [name])) or name == table.options.use.get("tag"):
        return same
    is_time = name in timing(table) or table.scales(column)[0].sort is Sort.DATES
    is_respelt = not same.any() and cells.whole(value) is not None
    if (is_time or is_respelt) and _is_placed(table, column, value):
        return same | (
            _compared(table, column, ">=", value) & _compared(table, column, "<=", value)
        )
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


def _dense(values: np.ndarray) -> Ints:
    """Each value's rank from 0; -1 for NaN."""
    return pd.factorize(values, sort=True)[0]


def _in_blocks(codes: Ints, within: Ints) -> bool:
    """Whether no value comes back after another, among the rows of any one group."""
    by_group = np.argsort(within, kind="stable")
    both = cells.kinds(within, codes)[by_group]
    return np.count_nonzero(np.diff(both)) + 1 == cells.variety(both)


def ranks(table: Table, column: pd.Series, within: Ints | None = None) -> Ints:
    """Each row's place in time, from 0; -1 where the cell is missing."""
    missing, texts = cells.each(column, cells.is_missing), cells.texts_of(column)
    if column.array.ordered:
        return _dense(np.where(missing, np.nan, cells.codes_of(column)))
    if missing.all():
        return np.full(len(column), -1)
    cells.refuse(column, cells.matching(column, cells.DAMAGED), "")
    scale = table.scales(column)[0]
    unplaced = np.isnan(cells.each(column, scale.place, float)) & ~missing
    is_given = column.name == "file" and (texts != sorted(texts) or unplaced.any())
    if not (unplaced.any() or is_given):
        return table.agreed(column, lambda each: _dense(cells.each(column, each.place, float)))
    is_stray = scale.sort in (Sort.DATES, Sort.NUMBERS) or table.options.layout == "removal"
    if is_stray and not is_given and not unplaced[~missing].all():
        what = "a date" if scale.sort is Sort.DATES else "numbered"
        problem = f"is not {what} as the others are; correct it, or see --drop and --date-order"
        cells.refuse(column, unplaced, problem)

    names = np.where(missing, np.nan, cells.labels(column))
    group = np.zeros(len(column), dtype=int) if within is None else within
    if _in_blocks(cells.labels(column)[~missing], group[~missing]):
        if column.name not in ORIGINS:
            is_alphabetical = len(texts) > 2 and len(texts[0]) > 1 and texts == sorted(texts)
            is_odd = is_alphabetical or 0 < unplaced.sum() < len(column) / 4
            (table.doubts if is_odd else table.notes).append(
                f"The values of {column.name!r} were taken to be in the file's order of time: "
                f"{listed(texts)}."
            )
        return _dense(names)
    if max(map(len, texts)) == 1:
        return _dense(cells.each(column, lambda t: ord(t.upper()[0]) if t else np.nan, float))
    raise InputError(
        f"the values of column {column.name!r} ({values_of(column)}) have no order of their own, "
        "and are mixed. Sort the rows; or, for occasions, list them in order with --pool A,B,C; "
        "or give --lists if they have no order"
    )


def _by_period(table: Table, column: pd.Series, period: str) -> tuple[Ints, list[str]]:
    if table.scales(column)[0].sort is not Sort.DATES:
        raise InputError(f"--pool {period} needs dates, and the occasions are {values_of(column)}")
    at = ranks(table, column)

    def start(day: float) -> float:
        if math.isnan(day):
            return day
        date = pd.Timestamp.fromordinal(int(day))
        if period == "week" and not order.date_of(day):
            raise InputError("--pool week needs dates with a year")
        return int(day) - (date.weekday() if period == "week" else date.day)

    pools = table.agreed(
        column, lambda scale: _dense(cells.each(column, lambda t: start(scale.place(t)), float))
    )
    names = np.array(names_of(table, column, at))
    ends = pd.Series(at[at >= 0]).groupby(pools[at >= 0]).agg(["min", "max"]).to_numpy()
    return pools, ["..".join(dict.fromkeys(pair)) for pair in names[ends]]


def pools(table: Table, column: pd.Series) -> tuple[Ints, list[str]]:
    """Each row's place among the occasions that --pool makes, or -1; and their names."""
    ranges: Sequence[str] = table.options.pool
    if ranges in (("week",), ("month",)):
        return _by_period(table, column, ranges[0])
    at = np.full(len(column), -1)
    for k, text in enumerate(ranges):
        rows = holding(table, column, text)
        if not rows.any() and not table.options.by:
            raise InputError(f"--pool {text!r} holds none of the occasions, {values_of(column)}")
        cells.refuse(column, rows & (at >= 0), "is in two ranges of --pool, which must not overlap")
        at[rows] = k
    return at, list(ranges)


def names_of(table: Table, column: pd.Series, at: Ints) -> list[str]:
    """A name for each occasion: its date if that is certain, or else its first cell."""
    first = pd.Series(at).drop_duplicates().sort_values()
    texts = column.iloc[first.index[first >= 0]].tolist()
    scales = table.scales(column)
    if column.array.ordered or scales[0].sort is not Sort.DATES or table.options.lists:
        return texts

    def name(text: str) -> str:
        day, *others = {scale.place(text) for scale in scales}
        is_certain = not others and day % 1 == 0
        return str((is_certain and order.date_of(day)) or text)

    return list(map(name, texts))


def _natural(text: str) -> list[Any]:
    """A key that sorts "site 9" before "site 10"."""
    parts = re.split(r"(\d{1,18})", text.casefold())
    return [int(part) if k % 2 else part for k, part in enumerate(parts)]


def in_natural_order(column: pd.Series) -> Ints:
    """Each row's place among labels that have no order in time."""
    names = sorted(set(map(cells.label, cells.texts_of(column))), key=lambda t: (_natural(t), t))
    place = {name: k for k, name in enumerate(names)}
    return cells.each(column, lambda text: place[cells.label(text)], np.int64)


def groups(table: Table) -> dict[tuple[str, ...], Flags | Ints]:
    """The positions of each group's rows, in order, under its commonest spelling in each column."""
    columns = [table.column(name) for name in table.named(table.options.by)]
    places: list[Ints] = []
    spellings = []
    for column in columns:
        problem = "belongs to no group; fill it in, or leave such rows out with --drop"
        cells.refuse(column, cells.each(column, cells.is_missing), problem)
        if table.options.over and column is columns[-1]:
            places.append(ranks(table, column, cells.kinds(*places) if places else None))
        else:
            places.append(in_natural_order(column))
        commonest = Counter(zip(places[-1].tolist(), column)).most_common()
        spellings.append(dict(pair for pair, _ in reversed(commonest)))
    validate.count("the number of groups", cells.variety(*places), most=MAX_GROUPS)
    rows = pd.Series(np.arange(len(table))).groupby(places).indices
    return {
        tuple(spelt[k] for spelt, k in zip(spellings, np.atleast_1d(key))): rows[key]
        for key in sorted(rows)
    }
