"""A long log: one row for each time a tagged individual was handled or seen."""

import re
from dataclasses import replace

import numpy as np

from plantcap.data.histories import Flags, Histories
from plantcap.data.study import StudyData
from plantcap.exact.series import Ints
from plantcap.reading import cells, dates
from plantcap.reading.effort import effort_by_occasion, effort_column
from plantcap.reading.individuals import (
    LOST_WORDS,
    choose,
    number_of_plants,
    plant_rows,
    study_of_histories,
)
from plantcap.reading.occasions import order_occasions
from plantcap.reading.options import Options
from plantcap.reading.table import Column, Table
from plantcap.text import plural
from plantcap.validate import InputError

_PLACEHOLDERS = cells.MISSING | {
    *("-1", "unknown", "unk", "unmarked", "untagged", "notag", "no tag", "lost tag", "tag lost"),
    *("new", "recap", "escaped", "empty", "sprung", "lost", "missing", "unread", "unreadable"),
}
_EMPTY_SESSION = "NONE"  # secr's stand-in for an occasion with no catch
_LONGER_PERIODS = {"session", "year", "season", "month", "period", "week"}
_DAMAGED = re.compile(r"^\d(?:[.,]\d+)?E\+\d+$", re.MULTILINE)


def log_columns(table: Table, options: Options) -> tuple[Column | None, Column | None]:
    """The columns of tags and of occasions, as far as there are any."""
    tag, when = (
        next(iter(table.candidates(role, options.use)), None) for role in ("tag", "occasion")
    )
    dated = (
        [c for c in table.free if c is not tag and c.share(dates.is_date) > 0.5] if not when else []
    )
    when = when or (dated[0] if len(dated) == 1 else None)
    rest = [column for column in table.free if column is not when]
    if not tag and not table.has_header and (when or options.layout == "log" or options.continuous):
        if not when and len(rest) == 2 and options.layout == "log":
            return rest[0], rest[1]
        tag = rest[0] if len(rest) == 1 else None
    return tag, when


def _doubt_twins(tag: Column, table: Table) -> None:
    """One individual under two spellings would turn its recaptures into first captures."""
    tags = tag.present
    loose = list(map(cells.loose_tag, tags))
    if len(set(loose)) == len(tags):
        return
    last = dict(zip(loose, tags))
    one, other = next((text, last[key]) for text, key in zip(tags, loose) if text != last[key])
    table.doubts.append(
        f"Tags that differ only in letter case or leading zeros, such as {one[:40]!r} and "
        f"{other[:40]!r}, were read as different individuals. If they are the same, correct the "
        "file: the estimate is too high and the checks are misled."
    )


def _untagged(tag: Column, table: Table, options: Options) -> Flags:
    """The rows to drop for want of a tag."""
    joined = "\n".join(tag.texts)
    if "E+" in joined and (damaged := _DAMAGED.search(joined)):
        tag.refuse(
            tag.holds(damaged[0]),
            "is a tag that a spreadsheet turned into a number; save the column as text",
        )
    folded = set(joined.casefold().split("\n"))
    suspects = _PLACEHOLDERS & folded if options.untagged != "keep" else {""} & folded
    zero = tag.holds("0")
    if zero.any() and options.untagged != "keep":
        if (
            options.untagged == "drop"
            or zero.sum() > np.bincount(tag.codes[~zero], minlength=1).max() + 1
        ):
            suspects.add("0")
        else:
            table.notes.append(
                "Tag 0 was read as a real tag; if it means no tag, give --untagged drop."
            )
    if len(folded) < len(tag.texts) or "\n0" in "\n" + joined:
        _doubt_twins(tag, table)
    rows = tag.map(lambda text: text.casefold() in suspects) if suspects else zero & False
    stand_in = tag.holds(_EMPTY_SESSION)
    if options.untagged != "drop":
        tag.refuse(
            rows & ~stand_in,
            "is not a tag, so the individual cannot be identified; correct it, or give "
            "--untagged drop to leave such rows out (--untagged keep if it is a real tag)",
        )
    if dropped := int((rows & ~stand_in).sum()):
        table.notes.append(f"Left out, having no tag: {plural(dropped, 'row')}.")
    return rows


def _per_individual(tag: Column, rows: Flags) -> Flags:
    return np.bincount(tag.codes[rows], minlength=len(tag.texts)) > 0


def _one_period(table: Table, when: Column, options: Options) -> None:
    """Night 1 of one session is not night 1 of the next."""
    if "occasion" in options.use or when.share(dates.is_date) > 0.5:
        return
    for column in table.free:
        if cells.key(column.name) in _LONGER_PERIODS and len(column.used) > 1:
            pairs = np.unique(when.codes.astype(np.int64) * len(column.texts) + column.codes)
            if len(pairs) > len(when.used):
                column.refuse(
                    column.codes != column.codes[0],
                    f"starts another period with the same occasions; give --by {column.name} to "
                    f"estimate each, or --use occasion={when.name} to pool them",
                )


def _first_of_each(keys: Ints) -> Ints:
    keys.sort()
    return keys[np.append(True, keys[1:] != keys[:-1])] if len(keys) else keys


def read_log(table: Table, options: Options) -> StudyData:
    """The study in a log; in continuous time every row is a sighting."""
    tag, when = log_columns(table, options)
    if tag is None or not (when or options.continuous):
        raise InputError(
            "a log needs columns of tags and of occasions or dates; name them with --use "
            "tag=COLUMN and --use occasion=COLUMN, or give --continuous"
        )
    table.taken.update(filter(None, (tag, when)))
    stated = table.candidates("plant", options.use)
    tagged, planted = ~_untagged(tag, table, options), plant_rows(table, tag, options)
    plant, listed = _per_individual(tag, planted & tagged), _per_individual(tag, tagged)
    if stated:
        contradicts = plant[tag.codes] & ~planted & ~stated[0].holds("")
        tag.refuse(contradicts, "is a plant on another row but not on this one")
    caught = tagged.copy()
    seen = next(
        (
            c
            for c in table.candidates("detected", options.use)
            if c.share(lambda t: cells.mark(t) is not None) == 1 or "detected" in options.use
        ),
        None,
    )
    if seen:
        table.taken.add(seen)
        caught &= seen.flags({})
        table.notes.append(f"Only rows marked in column {seen.name!r} count as captures.")
    if when:
        undated = when.map(lambda text: text.casefold() in cells.MISSING)
        caught &= ~(undated & planted)  # a plant that was never caught
        if not options.continuous:
            when.refuse(
                undated & caught,
                "is not an occasion; fill one in on every row, except for a plant that was never "
                "caught",
            )
    fate = table.take("lost", options.use)
    lost = caught & (fate.flags(LOST_WORDS) if fate else False)
    if options.continuous or not when:
        if fate:
            fate.refuse(
                lost,
                "is a loss, which the continuous-time model does not allow for; use occasions "
                "instead",
            )
        times = np.bincount(tag.codes[caught], minlength=len(tag.texts))
        R = number_of_plants(
            int((plant & (times > 0)).sum()), int((plant & (times == 0)).sum()), tag, table, options
        )
        return StudyData.of_frequencies(times, listed.astype(np.int64), plant, R, None)
    _one_period(table, when, options)
    positions, names = order_occasions(when, options, table.notes)
    if options.occasions and options.occasions > len(names) and not options.columns:
        table.notes.append("Occasions with no captures were put at the end.")
        names += ["(empty)"] * (options.occasions - len(names))
    lost |= caught & when.map(lambda text: (cells.whole(text) or 0) < 0)  # secr's sign for a death
    t, occasion = max(len(names), 1), when.map(lambda text: positions.get(text, 0), np.int32)
    keys = _first_of_each((tag.codes.astype(np.int64) * t + occasion)[caught])
    if repeats := int(caught.sum()) - len(keys):
        within = "someone on one list" if options.lists else "a tag within an occasion"
        table.notes.append(f"Merged {plural(repeats, 'repeat')} of {within}.")
    h = Histories(
        keys // t, keys % t, len(names), listed.astype(np.int64), plant, _per_individual(tag, lost)
    )
    if lost.any():
        tag.refuse(
            lost & (occasion < h.last[tag.codes]),
            "is recorded as lost here but was caught again later",
        )
    chosen = choose(names, list(map(str, options.columns)))
    owner = np.where(tagged, tag.codes, -1)
    study = study_of_histories(h, names, chosen, tag, table, options, owner)
    if column := effort_column(table, options):
        place = {j: k for k, j in enumerate(chosen or range(len(names)))}
        at = when.map(lambda text: place.get(positions.get(text, -1), -1), np.int64)
        effort = effort_by_occasion(column, at, [names[j] for j in place])
        return replace(study, effort=tuple(effort.tolist()))
    return study
