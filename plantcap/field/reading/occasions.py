"""Each row's occasion, in the layouts that have a column of them; and each occasion's effort."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from plantcap import validate
from plantcap.exact.series import Ints
from plantcap.field.data.study import StudyData
from plantcap.field.reading import cells, headers, order, select
from plantcap.field.reading.order import Sort
from plantcap.field.reading.table import ORIGINS, Cut, Table
from plantcap.text import plural
from plantcap.validate import InputError

_POOLED = "occasion made by --pool"
_OF_THE_ANIMAL = (headers.SPECIES, headers.TRAIT)


class Occasions(NamedTuple):
    """Row i was made on occasion `at[i]`, which is -1 if it has none."""

    at: Ints
    names: list[str]


def pool(table: Table) -> None:
    """Give each row the occasion that --pool makes, and leave out those in no range."""
    column, ranges = table.role("occasion"), table.options.pool
    if column is None or not ranges or ranges[0] in ORIGINS:
        return
    at, names = select.pools(table, column)
    pooled = cells.coded(at + 1, ["", *names], column, ordered=True)
    table.frame = table.frame.assign(**{_POOLED: pooled.array})
    table.used.add(_POOLED)
    table.keep((at >= 0) | cells.each(column, cells.is_missing), "outside the ranges of --pool")


def _last_pass(table: Table, column: pd.Series, place: order.Place) -> float:
    """A pass that caught only other kinds of animal was still made."""

    def last(among: Table) -> float:
        return np.nanmax(cells.each(among.peek(str(column.name)), place, float))

    def is_about_animals(cut: Cut) -> bool:
        return all(headers.says(name, *_OF_THE_ANIMAL) for name in cut.columns)

    made = last(table.but_for(is_about_animals))
    elsewhere = last(table.but_for(lambda cut: cut.columns.isdisjoint(select.timing(table))))
    if elsewhere > made and not table.options.occasions:
        table.doubts.append(
            f"These rows end at pass {made:.0f}, and others in the file at {elsewhere:.0f}. If the "
            f"later passes were made here and caught nothing, give --occasions {elsewhere:.0f}."
        )
    return made


def _counted(table: Table, column: pd.Series, found: Occasions) -> Occasions:
    """Small numbers count the occasions, so one with no row caught nothing, or was left out."""
    options, scale = table.options, table.scales(column)[0]
    numbers = np.array(list(map(scale.place, found.names)))
    if scale.sort not in (Sort.NUMBERS, Sort.NUMBERED) or (numbers % 1 != 0).any():
        return found
    if not len(numbers) or (np.diff(numbers) <= 0).any():
        return found
    first, last = min(1, numbers[0]), numbers[-1]
    is_removal = options.layout == "removal"
    if is_removal and any(cut.columns & select.timing(table) for cut in table.cuts):
        first = numbers[0]
    if options.occasions and last - first < options.occasions:
        last = first + options.occasions - 1
    elif is_removal and headers.says(str(column.name), headers.PASS, "method") and last < 50:
        last = _last_pass(table, column, scale.place)
    elif options.occasions or last - first >= 2 * len(numbers) or (not is_removal and (len(table) < len(table.whole) or options.layout == "schnabel")):
        return found
    names = dict(zip(numbers, found.names))
    at = np.where(found.at < 0, -1, numbers[found.at] - first).astype(np.int64)
    return Occasions(at, [names.get(k, str(k)) for k in range(int(first), int(last) + 1)])


def occasions(table: Table, column: pd.Series | None = None) -> Occasions:
    """In order of time; for lists, in the order of their names."""
    options = table.options
    if _POOLED in table.frame:
        pooled = table.frame[_POOLED]
        return Occasions(cells.codes_of(pooled) - np.int64(1), list(pooled.array.categories[1:]))
    column = table.role("occasion") if column is None else column
    if column is None:
        return Occasions(np.arange(len(table)), [str(j + 1) for j in range(len(table))])
    if options.day_starts and not cells.each(column, order.has_time).any():
        raise InputError(f"--day-starts needs times of day, and column {column.name!r} has none")
    if headers.says(str(column.name), headers.DATE, "day|night|time") and not options.lists:
        is_numbered = table.scales(column)[0].sort is Sort.NUMBERS
        problem = "is no whole day; make occasions with --pool A..B,C..D, or give --continuous"
        if is_numbered:
            cells.refuse(column, cells.numbers(column) % 1 > 0, problem)
    if options.lists:
        missing = cells.each(column, cells.is_missing)
        at = pd.factorize(np.where(missing, np.nan, select.in_natural_order(column)), sort=True)[0]
    else:
        at = select.ranks(table, column)
    found = Occasions(at, select.names_of(table, column, at))
    found = found if options.lists else _counted(table, column, found)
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
