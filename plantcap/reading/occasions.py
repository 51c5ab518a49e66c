"""Put the occasion labels of a log in time order."""

import datetime
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from plantcap.reading import cells, dates
from plantcap.reading.options import Options
from plantcap.reading.table import Column

Ordering = tuple[dict[str, int], list[str]]  # each label's position, and the occasions' names
_LONGEST_GAP = datetime.timedelta(days=300)


def _ranked(values: Mapping[str, Any]) -> Ordering:
    order = {value: j for j, value in enumerate(sorted(set(values.values())))}
    return {label: order[value] for label, value in values.items()}, list(map(str, order))


def _by_date(column: Column, labels: list[str], options: Options, notes: list[str]) -> Ordering:
    days = {label: dates.without_time(label) for label in labels}
    distinct = set(days.values())
    readings: dict[str, dict[str, datetime.date | None]] = {}
    for order in [options.date_order] if options.date_order else dates.ORDERS:
        # A two-figure year comes first only when nothing else fits or the user says so.
        if order == "ymd" and readings and not all("-" in day for day in distinct):
            continue
        parsed = {day: dates.parse(day, order) for day in distinct}
        if all(parsed.values()):
            readings[order] = {label: parsed[day] for label, day in days.items()}
    if not readings:
        tried = options.date_order or max(
            dates.ORDERS, key=lambda o: sum(bool(dates.parse(d, o)) for d in distinct)
        )
        column.refuse(
            column.map(lambda text: text in days and not dates.parse(text, tried)),
            f"is not a date in the order {tried} of the others; correct it, or see --date-order",
        )
    (order, chosen), *others = readings.items()
    positions, names = _ranked(chosen)
    for other, reading in others:
        if _ranked(reading)[0] != positions:
            differs = column.map(lambda text, other=reading: other.get(text) != chosen.get(text))  # type: ignore[misc]
            column.refuse(
                differs,
                "can be read in two ways that order the occasions differently; give --date-order "
                f"{order} or --date-order {other}",
            )
        if reading != chosen:  # the order is certain, but not the dates: keep the file's spelling
            names = list(
                {
                    positions[label]: days[label]
                    for label in sorted(labels, key=positions.__getitem__)
                }.values()
            )
    if any(day != label for label, day in days.items()):
        notes.append("Each calendar day is one occasion; times of day were ignored.")
    ordered = sorted({day for day in chosen.values() if day})
    if all(reading == chosen for _, reading in others) and any(
        b - a > _LONGEST_GAP for a, b in pairwise(ordered)
    ):
        notes.append(
            "Some dates are most of a year apart or more: check for a mistyped year, and that "
            "the population was closed."
        )
    return positions, names


def order_occasions(column: Column, options: Options, notes: list[str]) -> Ordering:
    """By date, by number ("Night 10" follows "Night 9"), or else as they first appear."""
    labels = [text for text in column.present if text.casefold() not in cells.MISSING]
    if column.share(dates.is_date) > 0.5:
        return _by_date(column, labels, options, notes)
    parts = {label: found for label in labels if (found := cells.numbered(label))}
    if len(parts) == len(labels) and len({stem for stem, _ in parts.values()}) == 1:
        numbers = {label: number for label, (_, number) in parts.items()}
        first, last = min(1, *numbers.values()), max(numbers.values())
        # Small numbers count the occasions, so one that is missing had no captures.
        if last - first < (options.occasions or 2 * len(set(numbers.values()))):
            last = first + options.occasions - 1 if options.occasions else last
            return {label: n - first for label, n in numbers.items()}, [
                str(n) for n in range(first, last + 1)
            ]
        return _ranked(numbers)
    if column.share(lambda text: cells.whole(text) is not None) > 0.8:
        column.refuse(
            column.map(lambda text: text in labels and cells.whole(text) is None),
            "is not an occasion's number as the others are",
        )
    names = list({label.casefold(): label for label in reversed(labels)}.values())[::-1]
    place = {name.casefold(): j for j, name in enumerate(names)}
    if options.lists:
        return _ranked({label: names[place[label.casefold()]] for label in labels})
    if not options.columns:
        notes.append(
            "The occasions are neither dates nor numbers, so they were taken in the order in "
            "which they first appear (see --columns)."
        )
    return {label: place[label.casefold()] for label in labels}, names
