"""Each row's occasion, in order and perhaps pooled; and each occasion's effort."""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from plantcap import validate
from plantcap.exact.series import Ints
from plantcap.field.data.study import StudyData
from plantcap.field.reading import cells, headers, order, select
from plantcap.field.reading.order import Sort
from plantcap.field.reading.table import ORIGINS, Cut, Table, values_of
from plantcap.text import listed, plural
from plantcap.validate import InputError

_POOLED = "occasion made by --pool"
_FEW_PASSES, _MOST_PASSES = 6, 50
_OF_THE_ANIMAL = (headers.SPECIES, headers.TRAIT)


class Occasions(NamedTuple):
    """Row i was made on occasion `at[i]`, which is -1 if it has none."""

    at: Ints
    names: list[str]


def _dense(values: np.ndarray) -> Ints:
    """Each value's rank from 0; -1 for NaN."""
    return pd.factorize(values, sort=True)[0]


def _in_blocks(codes: Ints, within: Ints) -> bool:
    """Whether no value comes back after another, among the rows of any one group."""
    by_group = np.argsort(within, kind="stable")
    both = cells.kinds(within, codes)[by_group]
    return np.count_nonzero(np.diff(both)) + 1 == cells.variety(both)


def _in_file_order(table: Table, column: pd.Series, within: Ints) -> Ints:
    """Labels with no order of their own have the file's, if they stand in blocks."""
    filled, texts = ~cells.each(column, cells.is_missing), cells.texts_of(column)
    labels = cells.labels(column)
    if not _in_blocks(labels[filled], within[filled]):
        if max(map(len, texts)) == 1:
            return in_natural_order(column)
        table.object_to(
            f"the values of column {column.name!r} ({values_of(column)}) have no order of their "
            "own, and are mixed. Sort the rows; or, for occasions, list them in order with --pool "
            "A,B,C; or give --lists if they have no order"
        )
    if column.name not in ORIGINS:
        is_alphabetical = len(texts) > 2 and len(texts[0]) > 1 and texts == sorted(texts)
        is_partly_numbered = any(order.series(text)[1] for text in texts)
        said = f"The values of {column.name!r} were taken in the file's order: {listed(texts)}."
        (table.doubts if is_alphabetical or is_partly_numbered else table.notes).append(said)
    return _dense(np.where(filled, labels, np.nan))


def ranks(table: Table, column: pd.Series, within: Ints | None = None) -> Ints:
    """Each row's place in time, from 0; -1 where the cell is missing."""
    cells.refuse(column, cells.matching(column, cells.DAMAGED), "")
    scale, filled = table.scales(column)[0], ~cells.each(column, cells.is_missing)
    unplaced = np.isnan(cells.each(column, scale.place, float)) & filled
    group = np.zeros(len(column), dtype=int) if within is None else within
    if column.name == "file":  # a shell lists night10 before night2; any other order is the user's
        texts = cells.texts_of(column)
        if unplaced.any() or texts != sorted(texts):
            return _in_file_order(table, column, group)
    if headers.says(str(column.name), "month") and scale.sort is Sort.NUMBERS:
        steps = np.diff(list(map(scale.place, cells.texts_of(column))))
        if (steps < 0).sum() == 1 and steps.min() < -6 and steps.sum() < 0:  # as 11, 12, 1
            return _in_file_order(table, column, group)
    if not unplaced.any():
        return table.agreed(column, lambda each: _dense(cells.each(column, each.place, float)))
    is_strict = scale.sort in (Sort.DATES, Sort.NUMBERS) or table.options.layout == "removal"
    if is_strict and not unplaced[filled].all():
        what = "a date" if scale.sort is Sort.DATES else "numbered"
        problem = f"is not {what} as the others are; correct it, or see --drop and --date-order"
        cells.refuse(column, unplaced, problem)
    return _in_file_order(table, column, group)


def _calendar(table: Table, period: pd.Series) -> pd.Series | None:
    """What dates the periods better than their names do: the rows' dates, or else their years."""
    name = str(period.name)
    if headers.says(name, headers.YEAR) or table.scales(period)[0].sort is Sort.DATES:
        return None
    for dates in map(table.peek, table.headed(headers.DATE)):
        scale = table.scales(dates)[0]
        day = scale.place(dates.iloc[0])
        if scale.sort is Sort.DATES and not math.isnan(day) and order.date_of(day):
            return dates
    years = [year for year in table.headed(headers.YEAR) if table.varies(year)]
    is_in_full = years and (cells.numbers(table.frame[years[0]]) > 1800).all()
    return table.peek(f"{years[0]}+{name}") if is_in_full else None


def periods(table: Table, column: pd.Series, within: Ints) -> Ints:
    """Each row's place in the series of its group, where May can follow September."""
    calendar, period = _calendar(table, column), table.occasion_codes(str(column.name))
    if calendar is None:
        return ranks(table, column, within)

    def middles(scale: order.Scale) -> Ints:
        places = pd.Series(cells.each(calendar, scale.place, float))
        middle = places.groupby([within, period]).transform("median")
        return _dense(middle.groupby(within).rank(method="dense").to_numpy())

    at, *others = map(middles, table.scales(calendar))
    is_certain = all((at == other).all() for other in others)
    are_told_apart = at.min() >= 0 and cells.variety(within, at) == cells.variety(within, period)
    if is_certain and are_told_apart:
        return _dense(at * (period.max() + 1) + period)
    return ranks(table, column, within)


def _by_period(table: Table, column: pd.Series, period: str) -> tuple[Ints, list[str]]:
    if table.scales(column)[0].sort is not Sort.DATES:
        raise InputError(f"--pool {period} needs dates, and the occasions are {values_of(column)}")
    at = ranks(table, column)

    def start(day: float) -> float:
        if period == "month" or math.isnan(day):
            return order.first_of_month(day)
        if not (date := order.date_of(day)):
            raise InputError("--pool week needs dates with a year")
        return int(day) - date.weekday()

    pools = table.agreed(
        column, lambda scale: _dense(cells.each(column, lambda t: start(scale.place(t)), float))
    )
    names = np.array(_names_of(table, column, at))
    ends = pd.Series(at[at >= 0]).groupby(pools[at >= 0]).agg(["min", "max"]).to_numpy()
    return pools, ["..".join(dict.fromkeys(pair)) for pair in names[ends]]


def pools(table: Table, column: pd.Series) -> tuple[Ints, list[str]]:
    """Each row's place among the occasions that --pool makes, or -1; and their names."""
    ranges = table.options.pool
    if ranges in (("week",), ("month",)):
        return _by_period(table, column, ranges[0])
    at = np.full(len(column), -1)
    for k, text in enumerate(ranges):
        rows = select.holding(table, column, text)
        if not rows.any() and not table.options.by:
            raise InputError(f"--pool {text!r} holds none of the occasions, {values_of(column)}")
        cells.refuse(column, rows & (at >= 0), "is in two ranges of --pool, which must not overlap")
        at[rows] = k
    return at, list(ranges)


def _names_of(table: Table, column: pd.Series, at: Ints) -> list[str]:
    """A name for each occasion: its date if that is certain, or else its first cell."""
    first = pd.Series(at).drop_duplicates().sort_values()
    texts = column.iloc[first.index[first >= 0]].tolist()
    scales = table.scales(column)
    if scales[0].sort is not Sort.DATES or table.options.lists:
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
    """Each row's place among labels that have no order in time; -1 where the cell is missing."""
    names = {cells.label(text) for text in cells.texts_of(column) if not cells.is_missing(text)}
    place = {name: k for k, name in enumerate(sorted(sorted(names), key=_natural))}
    return cells.each(column, lambda text: place.get(cells.label(text), -1), np.int64)


def pool(table: Table) -> None:
    """Give each row the occasion that --pool makes, and leave out those in no range."""
    column, ranges = table.role("occasion"), table.options.pool
    if column is None or not ranges or ranges[0] in ORIGINS:
        return
    at, names = pools(table, column)
    pooled = cells.coded(at + 1, ["", *names], column)
    table.frame = table.frame.assign(**{_POOLED: pooled.array})
    table.used.add(_POOLED)
    table.keep((at >= 0) | cells.each(column, cells.is_missing), "outside the ranges of --pool")


def _passes_made(table: Table, column: pd.Series) -> set[float]:
    """A pass that caught only other kinds of animal was still made. Elsewhere it may have been."""
    place, times = table.scales(column)[0].place, select.timing(table)

    def passes(lifted: Callable[[Cut], bool]) -> set[float]:
        texts = cells.texts_of(table.but_for(lifted).peek(str(column.name)))
        return {value for value in map(place, texts) if not math.isnan(value)}

    made = passes(lambda cut: all(headers.says(name, *_OF_THE_ANIMAL) for name in cut.columns))
    most = max(passes(lambda cut: cut.columns.isdisjoint(times)), default=0)
    if max(made, default=most) < most < _MOST_PASSES and not table.options.occasions:
        table.doubts.append(
            f"These rows end at pass {max(made):.0f}, and others in the file at {most:.0f}. If the "
            f"later passes were made here and caught nothing, give --occasions {most:.0f}."
        )
    return made


def _with_empty_ones(table: Table, column: pd.Series, found: Occasions) -> Occasions:
    """Small numbers count the occasions, so one with no row caught nothing, or was left out."""
    options, scale = table.options, table.scales(column)[0]
    is_removal = options.layout == "removal"
    made = _passes_made(table, column) if is_removal else set()
    numbers = np.array(list(map(scale.place, found.names)))
    are_counted = scale.sort in (Sort.NUMBERS, Sort.NUMBERED) and (numbers % 1 == 0).all()
    if not are_counted or not len(numbers) or (np.diff(numbers) <= 0).any():
        if len(made) > len(numbers):
            table.doubts.append("Other animals were caught on more passes. Add any catch of 0.")
        return found
    is_cut_short = any(cut.columns & select.timing(table) for cut in table.cuts)
    first, last = numbers[0] if is_removal and is_cut_short else min(1, numbers[0]), numbers[-1]
    if options.occasions:
        is_complete, last = last - first < options.occasions, first + options.occasions - 1
    elif is_removal:
        last = max(made, default=last)
        is_complete = last - first < max(2 * len(made), _FEW_PASSES)
    else:
        has_every_row = len(table) == len(table.whole) and options.layout != "schnabel"
        is_complete = has_every_row and last - first < 2 * len(numbers)
    if not is_complete:
        return found
    names = dict(zip(numbers, found.names))
    at = np.where(found.at < 0, -1, numbers[found.at] - first).astype(np.int64)
    return Occasions(at, [names.get(k, str(k)) for k in range(int(first), int(last) + 1)])


def _refuse_odd_times(table: Table, column: pd.Series) -> None:
    if table.options.day_starts and not cells.each(column, order.has_time).any():
        raise InputError(f"--day-starts needs times of day, and column {column.name!r} has none")
    is_in_days = headers.says(str(column.name), headers.DATE, "day|night|time")
    if is_in_days and table.scales(column)[0].sort is Sort.NUMBERS:
        problem = "is no whole day; make occasions with --pool A..B,C..D, or give --continuous"
        cells.refuse(column, cells.numbers(column) % 1 > 0, problem)


def occasions(table: Table, column: pd.Series | None = None) -> Occasions:
    """In order of time; for lists, in the order of their names."""
    options = table.options
    if _POOLED in table.frame:
        pooled = table.frame[_POOLED]
        return Occasions(cells.codes_of(pooled) - np.int64(1), list(pooled.array.categories[1:]))
    column = table.role("occasion") if column is None else column
    if column is None:
        return Occasions(np.arange(len(table)), [str(j + 1) for j in range(len(table))])
    _refuse_odd_times(table, column)
    at = in_natural_order(column) if options.lists else ranks(table, column)
    found = Occasions(at, _names_of(table, column, at))
    if not options.lists:
        found = _with_empty_ones(table, column, found)
    empty = (options.occasions or 0) - len(found.names)
    if empty > 0 and not options.columns and options.layout != "schnabel":
        table.notes.append("Occasions with no captures were put at the end.")
        found.names.extend(["(empty)"] * empty)
    validate.count("the number of occasions", len(found.names), most=validate.MAX_OCCASIONS)
    return found


def every_row(table: Table) -> Occasions:
    """For counts, where each row needs an occasion and each occasion bears on the later ones."""
    found, column = occasions(table), table.role("occasion")
    if column is not None:
        cells.refuse(column, found.at < 0, "is not an occasion; fill one in on every row")
    if len(table) == len(table.whole):
        return found

    def chooses_samples(cut: Cut) -> bool:
        kinds = (*headers.GROUPS, headers.TRAIT)
        is_other = cut.option == "drop" and not any(headers.says(n, *kinds) for n in cut.columns)
        return cut.option != "by" and (is_other or bool(cut.columns & {"line", *timing}))

    timing = select.timing(table)
    every = table.but_for(chooses_samples)
    when = every.peek("line" if column is None else str(column.name))
    place = np.arange(len(when)) if column is None else _places(every, when)
    kept = place[when.index.isin(table.frame.index)]
    is_skipped = ~np.isin(place, kept) & ~np.isnan(place)
    cells.refuse(
        when,
        is_skipped & (kept.min() < place) & (place < kept.max()),
        "was left out, but what was marked or removed then bears on the later catches; only the "
        "last occasions can be left out",
    )
    if (is_skipped & (place < kept.min())).any():
        table.doubts.append(
            "Earlier occasions were left out. That is right only if they were another study: "
            "nothing that was marked or removed then is allowed for."
        )
    return found


def _places(table: Table, when: pd.Series) -> np.ndarray:
    """Each row's place in time; for labels with no order, in the file."""
    places = cells.each(when, table.scales(when)[0].place, float)
    return cells.labels(when) if np.isnan(places).all() else places


def effort_of(table: Table, found: Occasions) -> tuple[float, ...] | None:
    """Each occasion's effort, if a column gives it."""
    if not isinstance(table.options.effort, str):
        return None
    column = table.column(table.options.effort)
    values, given = cells.numbers(column), ~cells.each(column, cells.is_missing) & (found.at >= 0)
    cells.refuse(column, given & ~(values >= 0), "is not an effort, which is a number of 0 or more")
    effort = np.full(len(found.names), np.nan)
    effort[found.at[given][::-1]] = values[given][::-1]
    cells.refuse(
        column,
        given & (values != effort[found.at]),
        "differs from the effort on an earlier row of the same occasion; give each occasion's "
        "whole effort, here or as a list with --effort",
    )
    if np.isnan(effort).any():
        raise InputError(
            f"column {column.name!r} gives no effort for occasion "
            f"{found.names[int(np.isnan(effort).argmax())]}; fill it in, or give --effort a list "
            f"of {plural(len(effort), 'number')}"
        )
    return tuple(effort.tolist())


def with_effort(study: StudyData, table: Table) -> StudyData:
    """The study with its effort checked. A layout that can has already read the column."""
    given = table.options.effort
    if given is None:
        return study
    if study.sizes is None or study.street:
        raise InputError("--effort needs the catch of each occasion, which these data do not give")
    effort = study.effort or (() if isinstance(given, str) else tuple(given))
    if len(effort) != len(study.sizes):
        raise InputError(
            f"--effort gives {plural(len(effort), 'number')}, but the data have "
            f"{plural(len(study.sizes), 'occasion')}; give it a list of {len(study.sizes)} numbers"
        )
    for j, (amount, size) in enumerate(zip(effort, study.sizes)):
        if size and not amount:
            raise InputError(f"--effort is 0 on occasion {j + 1}, when {size:,} were caught")
    return replace(study, effort=effort)
