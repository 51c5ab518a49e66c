"""Layouts that hold counts and not individuals: Schnabel tables and capture frequencies."""

from dataclasses import replace

import numpy as np

from plantcap import validate
from plantcap.data.study import StudyData
from plantcap.reading import cells
from plantcap.reading.effort import effort_by_occasion, effort_column
from plantcap.reading.individuals import number_of_plants, plant_rows
from plantcap.reading.options import Options
from plantcap.reading.table import Column, Table
from plantcap.text import plural
from plantcap.validate import InputError

_GIVING_LOSSES = ("lost", "returned", "newly_marked", "at_large")
MOST_TIMES = 10**6
Roles = dict[str, Column]


def schnabel_readings(table: Table, options: Options) -> list[Roles]:
    """Every way of giving the columns their roles: R and M mean different things by file."""

    def numeric(role: str) -> list[Column]:
        found = table.candidates(role, options.use)
        return [
            c
            for c in found
            if role in options.use
            or c.share(cells.whole) > 0
            or not any(map(cells.key, c.present))
            or "0" in c.present
        ]

    first = "unmarked" if "unmarked" in options.use or not numeric("caught") else "caught"
    caught, recaptured = numeric(first)[:1], numeric("recaptured")
    if (
        not table.has_header
        and options.layout == "schnabel"
        and len(table.free) == 2
        and not options.use
    ):
        return [dict(zip(("caught", "recaptured"), table.free))]
    plain = [c for c in recaptured if cells.key(c.name).startswith(("recap", "already"))]
    readings = []
    for n in caught:
        for m in plain[:1] or recaptured:
            rest = {r: c for r in _GIVING_LOSSES for c in numeric(r)[::-1] if c not in (n, m)}
            readings.append({first: n, "recaptured": m, **rest})
    return readings


def _schnabel(roles: Roles, plants: int) -> StudyData:
    rows = np.arange(len(roles["recaptured"].codes))
    validate.count("the number of occasions", len(rows), 1, validate.MAX_OCCASIONS)
    first, last, recaptured = rows == 0, rows == rows[-1], roles["recaptured"]
    m = recaptured.numbers(blank=first)
    n = roles["caught"].numbers() if "caught" in roles else roles["unmarked"].numbers() + m
    recaptured.refuse(m > n, "is more recaptures than were caught; see --use recaptured=COLUMN")
    new, losses, source = n - m, None, None
    may_be_blank = {"lost": rows >= 0, "returned": last, "newly_marked": last, "at_large": first}
    for role in filter(roles.__contains__, _GIVING_LOSSES):
        column = roles[role]
        values = column.numbers(blank=may_be_blank[role])
        if role == "lost":
            implied = values
        elif role == "at_large":
            column.refuse(
                first & (values != plants) & (values > 0),
                "were marked before the first sample; if they are plants, give --plants "
                f"{values[0]}",
            )
            values[0] = plants
            implied = new - np.diff(values, append=0)
        else:
            implied = (n if role == "returned" else new) - values
        implied[-1] = 0
        column.refuse(
            np.roll((implied < 0) | (implied > n), role == "at_large"),
            f"does not fit the numbers caught as a count of {role.replace('_', ' ')}; say what "
            "the column is with --use",
        )
        if losses is not None and source:
            column.refuse(
                implied != losses,
                f"disagrees with column {source.name!r}; leave one out with --use {role}=",
            )
        losses, source = implied, column
    losses = 0 * n if losses is None else losses
    at_large = plants + np.cumsum(new - losses) - (new - losses)
    if (over := m > at_large).any():
        recaptured.refuse(
            over,
            f"is more recaptures than the {at_large[over][0]:,} marks at large; give --plants if "
            "some were marked beforehand, or --use recaptured=COLUMN",
        )
    return StudyData.of_samples(n, losses, new, plants)


def read_schnabel(table: Table, options: Options) -> StudyData:
    """The study in a table with one row per sample."""
    if options.columns or options.continuous or options.plant_tags:
        raise InputError(
            "a Schnabel table has one row per sample, so --columns, --continuous and "
            "--plant-tags do not apply"
        )
    readings, studies, errors = schnabel_readings(table, options), {}, []
    if not readings:
        raise InputError(
            "a Schnabel table needs the numbers caught and recaptured; name them with --use "
            "caught=COLUMN (or unmarked=COLUMN) and --use recaptured=COLUMN"
        )
    for roles in readings:
        try:
            studies[_schnabel(roles, options.plants or 0)] = roles
        except InputError as error:
            errors.append(error)
    if not studies:
        raise errors[0]
    if len(studies) > 1:
        names = [roles["recaptured"].name for roles in studies.values()]
        raise InputError(
            f"line {table.columns[0].lines[0]}: either {names[0]!r} or {names[1]!r} could be the "
            "recaptures; choose with --use recaptured=COLUMN"
        )
    ((study, roles),) = studies.items()
    if options.occasions not in (None, len(table)):
        raise InputError(
            f"--occasions is {options.occasions}, but the table has {plural(len(table), 'row')}"
        )
    table.taken.update(roles.values())
    meanings = ", ".join(
        f"{column.name} = {role.replace('_', ' ')}" for role, column in roles.items()
    )
    table.notes.append(
        f"Columns: {meanings}."
        + (" Those not put back with a mark count as removed." if study.losses else "")
    )
    return _with_row_effort(study, table, options)


def _with_row_effort(study: StudyData, table: Table, options: Options) -> StudyData:
    if column := effort_column(table, options):
        rows = np.arange(len(table))
        effort = effort_by_occasion(column, rows, [str(j + 1) for j in rows])
        return replace(study, effort=tuple(effort.tolist()))
    return study


def removal_column(table: Table, options: Options) -> Column | None:
    """The catches, in a table that has a row per pass and no recaptures."""
    roles = ("unmarked", "caught", "lost")
    found = [c for role in roles for c in table.candidates(role, options.use)]
    named = [c for c in found if cells.key(c.name) != "n" or options.layout or options.use]
    return next((c for c in named if c.share(cells.whole) > 0.5), None)


def read_removal(table: Table, options: Options) -> StudyData:
    """The study in a table of catches that were not put back."""
    if (catch := removal_column(table, options)) is None:
        raise InputError("no column holds the catches; name it with --use caught=COLUMN")
    apart = catch in table.candidates("unmarked", options.use)
    table.taken.add(catch)
    n, planted = catch.numbers(), table.take("plant", options.use)
    m = planted.numbers() if planted else 0 * n
    if bool(planted) != bool(options.plants) or m.sum() > (options.plants or 0):
        raise InputError(
            "a removal with plants needs both a column of the plants caught (--use plant=COLUMN) "
            "and --plants, the number placed, which cannot be fewer"
        )
    n = n + m * apart
    catch.refuse(m > n, "is fewer than the plants caught, which it must include")
    table.notes.append(
        f"Column {catch.name!r} was read as catches that were not put back"
        + (f", {'besides' if apart else 'including'} the plants." if planted else ".")
    )
    return _with_row_effort(StudyData.of_samples(n, n, n - m, options.plants or 0), table, options)


def frequency_columns(table: Table, options: Options) -> tuple[Column | None, Column | None]:
    """The times caught and, unless each row is one individual, how many were."""
    times = next(iter(table.candidates("times", options.use)), None)
    count = next((c for c in table.candidates("count", options.use) if c is not times), None)
    rest = [
        c for c in table.free if c not in (times, count, *table.candidates("plant", options.use))
    ]
    if (
        not times
        and (options.layout == "frequencies" or not table.has_header or count)
        and len(rest) == 2 - bool(count)
    ):
        numbers = rest[0].map(lambda text: cells.whole(text) or 0, np.int64)
        if options.layout or (
            numbers[0] <= 1 and (np.diff(numbers) > 0).all() and len(rest[0].used) > 1
        ):
            times, count = rest[0], count or rest[1]
    elif (
        times
        and not count
        and len(rest) == 1
        and "count" not in options.use
        and len(times.used) == len(table)
        and not table.candidates("tag", options.use)
    ):
        count = rest[0]
    return times, count


def read_frequencies(table: Table, options: Options) -> StudyData:
    """The study in a table of how many individuals were caught once, twice and so on."""
    column, frequency = frequency_columns(table, options)
    if column is None:
        raise InputError(
            "no column holds the number of times caught; name it with --use times=COLUMN"
        )
    if options.columns or not (options.occasions or options.continuous):
        raise InputError(
            f"line {column.lines[0]}: these are capture frequencies, which do not say how many "
            "occasions there were; give --occasions T, or --continuous (and not --columns)"
        )
    table.taken.update(filter(None, (column, frequency)))
    times = column.numbers()
    count = frequency.numbers() if frequency else np.ones_like(times)
    limit = options.occasions or MOST_TIMES
    column.refuse(
        (times > limit) & (count > 0),
        "is more captures than "
        f"{'the occasions, ' if options.occasions else 'the limit, '}{limit:,}",
    )
    tag = table.take("tag", options.use)
    plant = plant_rows(table, tag, options)
    if dropped := int(count[~plant & (times == 0)].sum()):
        table.notes.append(
            f"Left out, having no capture and not being a plant: {plural(dropped, 'individual')}."
        )
    seen, unseen = (int(count[plant & rows].sum()) for rows in (times > 0, times == 0))
    R = number_of_plants(seen, unseen, tag, table, options)
    table.notes.append(
        f"Columns: {column.name} = times caught, "
        + (f"{frequency.name} = number of individuals." if frequency else "one row per individual.")
    )
    return StudyData.of_frequencies(times, count, plant, R, options.occasions)
