"""Layouts with a row for each individual or history, and what a log shares with them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from plantcap import validate
from plantcap.exact.series import Ints
from plantcap.field.data.histories import Flags, Histories
from plantcap.field.data.study import Covariate, Origin, StudyData
from plantcap.field.reading import cells, headers, occasions
from plantcap.field.reading.options import as_flags
from plantcap.field.reading.sources import MAX_CELLS
from plantcap.field.reading.table import Table, use
from plantcap.text import listed, plural
from plantcap.validate import InputError

MAX_LEVELS = 30
_SPREADSHEET_DIGITS = 15
_AGAIN = ("recap", "recapture", "recaptured", "retrap", "marked", "tagged", "clipped", "r", "m")
_FIRST = ("new", "unmarked", "untagged", "unclipped", "not marked", "no mark", "none", "u")
_SEEN = ("present", "seen", "caught", "captured", "detected", "found", "observed")
# The words for yes, and for no, that a column may hold in each role besides the usual marks.
WORDS = {
    "plant": (("plant", "planted", "seeded", "decoy"), ("target", "wild", "native", "resident")),
    "recaptured": (_AGAIN, _FIRST),
    "unmarked": (_FIRST, _AGAIN),
    "detected": (_SEEN, ("absent", "missed", "unseen", *(f"not {word}" for word in _SEEN))),
}


def _refuse_marks(column: pd.Series, unknown: Flags, problem: str, symbol: str = "") -> None:
    if unknown.any():
        symbol = symbol or column.iloc[int(unknown.argmax())][:20]
        flags = " or ".join(as_flags({"marks": {symbol: meaning}}) for meaning in (1, 0))
        cells.refuse(column, unknown, f"{problem}; correct it, or say what it means with {flags}")


def meaning(text: str, role: str, table: Table) -> bool | None:
    """Whether a cell says yes, in a column that has this role."""
    if (mark := cells.mark(text, table.options.marks)) is not None or not text:
        return bool(mark)
    word, number = text.casefold(), cells.whole(text)
    if role == "lost":
        is_code = len(text) < 3 or not text[0].isalpha()
        return None if is_code and not cells.is_missing(text) else cells.tells_of_loss(text)
    if role == "marked":
        return word not in _FIRST and not cells.is_missing(text)
    if role == "detected" and number is not None and number > 0:
        return True
    yes, no = WORDS[role]
    return word in yes if word in (*yes, *no) else None


def flags(table: Table, role: str, default: bool = False) -> Flags:
    """The rows that say yes, in any column that has this role."""
    columns = table.role_parts(role)
    found = np.full(len(table), default and not columns)
    for column in columns:
        unknown = cells.each(column, lambda text: meaning(text, role, table) is None)
        _refuse_marks(column, unknown, f"is neither yes nor no, for the role {role!r}")
        if role == "lost" and headers.says(str(column.name), headers.PUT_BACK):
            found |= cells.each(column, lambda text: cells.mark(text) is False)
        else:
            found |= cells.each(column, lambda text: meaning(text, role, table))
    return found


def plant_rows(table: Table) -> Flags:
    """Which rows are plants, by the plant column or by the list of tags."""
    options, plant = table.options, flags(table, "plant")
    if options.plant_tags:
        if not options.use.get("tag"):
            raise InputError("--plant-tags needs a column of tags; name it with --use tag=COLUMN")
        wanted = set(map(cells.label, options.plant_tags))
        for tag in table.tag_columns():
            plant |= cells.each(tag, lambda text: cells.label(text) in wanted)
    elif options.plants and not options.use.get("plant"):
        raise InputError(
            f"--plants is {options.plants:,}, but nothing says which rows are plants; add a column "
            "called plant, name one with --use plant=COLUMN, or list them with --plant-tags"
        )
    elif options.plants and not any(table.whole.get(options.use["plant"], ["?"])):
        problem = "stands on every row; mark the plants, or write no if none was caught"
        cells.refuse(table.role("plant"), ~plant, problem)
    return plant


def _plants_with_no_row(table: Table, listed_plants: int) -> int:
    """How many of --plant-tags are nowhere in the file."""
    options = table.options
    if options.by and options.plants is None:
        raise InputError("with --by, the list of tags does not say how many plants each group had")
    columns = table.but_for(lambda cut: True).tag_columns()
    present = {cells.label(text) for column in columns for text in cells.texts_of(column)}
    absent = {cells.label(tag): tag for tag in options.plant_tags}
    absent = {label: tag for label, tag in absent.items() if label not in present}
    names = listed(list(absent.values()))
    if absent and not listed_plants and options.plants is None:
        raise InputError(
            f"none of --plant-tags ({names}) is in column {columns[0].name!r}; list each tag as "
            "the file spells it, or give --plants too if no plant was caught"
        )
    if absent:
        table.notes.append(f"Listed as plants but not in the file, so never caught: {names}.")
    return len(absent)


def number_of_plants(table: Table, seen: int, never: int, at_other_times: int = 0) -> int:
    """R: --plants, or else all that are listed, if those never caught are among them."""
    options = table.options
    if options.plant_tags:
        never += _plants_with_no_row(table, seen + never + at_other_times)
    if options.plants is None and seen + at_other_times and not never:
        raise InputError(
            f"{plural(seen + at_other_times, 'plant')} caught, but plants that were never caught "
            "leave no row, so their total is unknown; give it with --plants"
        )
    if options.plants is None:
        return seen + never + at_other_times
    if options.plants < (least := seen + (0 if options.by else never)):
        raise InputError(f"--plants is {options.plants:,}, but the data have {least:,} plants")
    return options.plants


def _covariate(column: pd.Series, owner: Ints, h: Histories) -> Covariate:
    """Row i belongs to history `owner[i]`, which takes the first value that is recorded for it."""
    known = np.flatnonzero(~cells.each(column, cells.is_missing))
    row = np.zeros(len(h.count), dtype=np.int64)
    for rows in (np.arange(len(owner)), known):
        row[owner[rows[::-1]]] = rows[::-1]
    column = column.iloc[row]
    caught, unknown = (h.times > 0) & (h.count > 0), cells.each(column, cells.is_missing)
    advice = "or leave the column out of --covariates"
    problem = f"leaves a caught individual without this covariate; fill it in, {advice}"
    cells.refuse(column, unknown & caught, problem)
    matters = ~unknown & (caught | (h.plant & (h.count > 0)))
    values, levels = cells.numbers(column), []
    is_coded = headers.says(str(column.name), "group|habitat|colou?r", headers.PLACE)
    if np.isnan(values[matters]).mean() < 0.5 and not is_coded:
        cells.refuse(column, matters & np.isnan(values), "is not a number, as the others are")
    else:
        spellings = sorted(cells.texts_of(column[matters]), reverse=True)
        levels = sorted({cells.label(text): text for text in spellings}.values())
        if len(levels) > MAX_LEVELS:
            raise InputError(
                f"column {column.name!r} has {len(levels):,} different words, and a covariate may "
                f"have {MAX_LEVELS}; join them into classes, {advice}"
            )
        place = {cells.label(level): k for k, level in enumerate(levels)}
        values = cells.each(column, lambda text: place.get(cells.label(text), 0), float)
    is_constant = np.ptp(values[caught]) == 0
    cells.refuse(
        column, caught & is_constant, "is the same for everyone caught, so it explains nothing"
    )
    # Rows that stand for no one get a real value, so that only unseen plants need care.
    filler = np.where(h.plant & (h.count > 0), np.nan, values[caught][0])
    return Covariate(str(column.name), np.where(matters, values, filler), tuple(levels))


def _with(found: list[Covariate], more: Covariate, h: Histories) -> list[Covariate]:
    """With one more covariate, unless the others already say what it says."""
    terms = []
    for covariate in (*found, more):
        values = covariate.values[(h.times > 0) & (h.count > 0), None]
        terms.append(values == np.unique(values)[1:] if covariate.levels else values)
    if found and np.linalg.eigvalsh(np.corrcoef(np.hstack(terms).T))[0] < 1e-9:
        raise InputError(
            f"column {more.name!r} is collinear with {' and '.join(repr(c.name) for c in found)}: "
            "their effects cannot be told apart, so leave one out of --covariates"
        )
    return [*found, more]


def study_of(table: Table, h: Histories, names: list[str], plants: int, owner: Ints) -> StudyData:
    """With its covariates. Row i of the table belongs to history `owner[i]`."""
    options = table.options
    validate.count("the number of captures", float(h.times @ h.count.astype(float)))
    if options.lists and (h.lost & (h.count > 0)).any():
        raise InputError(
            f"--lists cannot go with losses on capture; give {use('lost')} if that column means "
            "something else, and make any negative count positive"
        )
    study = StudyData.of_histories(h, plants)
    if not study.captures:
        return study
    stated: list[Covariate] = []
    for column in map(table.column, table.named(options.covariates)):
        stated = _with(stated, _covariate(column, owner, h), h)
        known = ~cells.each(column, cells.is_missing)
        if cells.variety(owner[known], cells.labels(column)[known]) > cells.variety(owner[known]):
            table.notes.append(
                f"Column {column.name!r} varies within individuals; each has its first value."
            )
    likely: list[Covariate] = []
    for name in [] if stated else table.unused()[:50]:
        with suppress(InputError):
            if headers.says(name, headers.TRAIT):
                likely = _with(likely, _covariate(table.frame[name], owner, h), h)
    is_plain = names == [str(j + 1) for j in range(len(names))] and not options.lists
    origin = Origin(
        occasion_names=() if is_plain else tuple(names),
        likely_covariates=tuple(covariate.name for covariate in likely),
    )
    return replace(study, origin=origin, covariates=tuple(stated), lists=bool(options.lists))


def positions(names: list[str], wanted: Sequence[str]) -> list[int]:
    """Where --columns points among these names: it has names, positions and ranges of them."""
    places = {cells.label(name): j for j, name in enumerate(names)}
    places |= {name: j for j, name in enumerate(names)}

    def position(word: str) -> int | None:
        number = int(word[:9]) if word.isdecimal() else 0
        by_number = number - 1 if 1 <= number <= len(names) else None
        return places.get(word, places.get(cells.label(word.strip()), by_number))

    chosen: list[int] = []
    for word in wanted:
        ends = re.split(r"\.\.|:" if re.search(r"\.\.|:", word) else "-", word)
        is_range = position(word) is None and len(ends) == 2
        first, last = map(position, ends if is_range else (word, word))
        if first is None or last is None or last < first:
            raise InputError(f"--columns asks for {word!r}, but the choices are {listed(names)}")
        chosen += range(first, last + 1)
    if len(set(chosen)) < len(chosen):
        raise InputError("--columns names an occasion twice")
    return chosen


def chosen_columns(table: Table) -> list[str]:
    """Those of --columns, whose positions count every column of the table."""
    names = list(table.frame)
    return [names[j] for j in positions(names, table.options.columns)]


def on_chosen(table: Table, h: Histories, chosen: list[int]) -> Histories:
    """Only these occasions. A loss before or after them is no loss among them."""
    lost = h.lost & (h.count > 0) & (h.last < max(chosen))
    unseen = lost & ~np.isin(h.last, chosen) & ((h.last > min(chosen)) | h.plant)
    if unseen.any() or (lost.any() and chosen != sorted(chosen)):
        raise InputError(
            "with losses on capture, --columns can neither reorder occasions nor skip a loss"
        )
    kept = h.on(chosen)
    if dropped := int((h.times - kept.times) @ h.count):
        total = plural(int(h.times @ h.count), "capture")
        table.notes.append(f"--columns left out {dropped:,} of {total}.")
    return kept


def _pooled(table: Table, h: Histories, names: list[str]) -> tuple[Histories, list[str]]:
    at, pools = occasions.pools(table, cells.column_of(pd.Series(names, name="occasion")))
    caught = h.matrix()
    if caught[h.lost][:, at < 0].any():
        raise InputError("with losses on capture, the ranges of --pool must hold every occasion")
    merged = np.column_stack([caught[:, at == k].any(axis=1) for k in range(len(pools))])
    return Histories.of_matrix(merged, h.count, h.plant, h.lost), pools


def row_counts(table: Table, may_be_blank: Flags | bool = False, signed: bool = False) -> Ints:
    """How many individuals each row stands for."""
    columns = table.role_parts("count")
    found = [cells.counts(column, may_be_blank, signed and len(columns) == 1) for column in columns]
    return np.sum(found, axis=0) if found else np.ones(len(table), dtype=np.int64)


def _of_rows(table: Table, caught: Flags, names: list[str], chosen: list[int]) -> StudyData:
    """The study in a table that has one capture history to a row."""
    options, tag, is_seen = table.options, table.role("tag"), np.asarray(caught.any(axis=1))
    validate.count("the number of occasions", len(names), 1, validate.MAX_OCCASIONS)
    count = row_counts(table, may_be_blank=~is_seen, signed=True)
    if tag is not None and not options.use.get("count"):
        again = pd.Series(cells.labels(tag)).duplicated().to_numpy() & ~cells.blank(tag)
        problem = (
            f"is on an earlier row too, though each row has its own captures in {listed(names, 4)}"
            f"; merge the rows, or see --by, or give {use('tag')} if each is a different individual"
        )
        cells.refuse(tag, again, problem)
    h = Histories.of_matrix(
        caught, abs(count), plant_rows(table), flags(table, "lost") | (count < 0)
    )
    if (unseen := h.lost & ~is_seen & (count != 0)).any():
        where = cells.place(table.frame.index[unseen.argmax()])
        raise InputError(f"{where} has a loss but no capture; correct it, or give {use('lost')}")
    seen, never = (int(h.count[h.plant & rows].sum()) for rows in (is_seen, ~is_seen))
    plants = number_of_plants(table, seen, never)
    if chosen:
        h, names = on_chosen(table, h, chosen), [names[j] for j in chosen]
    if options.pool:
        h, names = _pooled(table, h, names)
    table.tally((h.times == 0) & ~h.plant, "no capture, and not a plant")
    return study_of(table, h, names, plants, np.arange(len(table)))


def matrix(table: Table) -> StudyData:
    """A column for each occasion. A blank is a miss only where no miss is written out."""
    options, every = table.options, list(table.all_occasions)
    names, chosen = list(table.frame), chosen_columns(table)
    if taken := [n for role in options.use for n in chosen if n == options.use[role]]:
        raise InputError(f"--columns includes {taken[0]!r}; its positions count every column")
    columns = list(map(table.column, chosen))
    texts = {text for column in columns for text in cells.texts_of(column)}
    has_misses = any(cells.mark(text) is False for text in texts)
    stated = dict(options.marks) if has_misses else {"": 0, "-": 0, "–": 0, **options.marks}
    unknown = {text for text in texts if cells.mark(text, stated) is None}
    for column in columns if unknown else []:
        problem = "is neither a capture nor a miss"
        _refuse_marks(column, cells.each(column, unknown.__contains__), problem)
    every = every if set(chosen) < set(every) <= set(names) else chosen
    marks = [cells.each(table.frame[name], lambda text: cells.mark(text, stated)) for name in every]
    kept = [] if every == chosen else [every.index(name) for name in chosen]
    return _of_rows(table, np.column_stack(marks), every, kept)


def histories(table: Table) -> StudyData:
    """A column of strings such as 01101."""
    options, column = table.options, table.column(table.options.use["history"])
    symbols = str.maketrans({s: str(mark) for s, mark in options.marks.items() if len(s) == 1})

    def digits(text: str) -> str:
        return re.sub(r"\A['=\"]+|\"\Z| |(?<=\d)\.0\Z(?<!\A\d\.0)", "", text).translate(symbols)

    problem = "was turned into a number by a spreadsheet; save the column as text"
    cells.refuse(column, cells.matching(column, cells.ROUNDED), problem)
    cells.refuse(
        column, cells.each(column, lambda text: not digits(text)), "is not a capture history"
    )
    if (odd := cells.each(column, lambda text: digits(text).strip("01") != "")).any():
        symbol = digits(column.iloc[int(odd.argmax())]).strip("01")[0]
        problem = f"has {symbol!r} where only 0 and 1 belong (several states are no closed study)"
        _refuse_marks(column, odd, problem, symbol)
    lengths = cells.each(column, lambda text: len(digits(text)), np.int64)
    t = options.occasions or int(lengths.max())
    validate.count("the number of rows times occasions", t * len(table), most=2 * MAX_CELLS)
    cells.refuse(column, lengths > t, f"is longer than the {t} of --occasions")
    if (short := lengths < t).any():
        has_zeros = cells.each(column, lambda text: bool(re.match("0.", digits(text)))).any()
        problem = f"has fewer than {t} occasions, though other histories kept their leading zeros"
        cells.refuse(column, short & has_zeros, problem)
        problem = (
            "is shorter than other histories, as when a spreadsheet strips leading zeros; give "
            f"--occasions {t}, or more if no one was caught on the first"
        )
        cells.refuse(column, short & (not options.occasions), problem)
        problem = "has more digits than a spreadsheet keeps of a number; save the column as text"
        cells.refuse(column, lengths > _SPREADSHEET_DIGITS, problem)
        table.notes.append(f"Histories shorter than {t} had their leading zeros put back.")
    padded = cells.each(column, lambda text: digits(text).zfill(t), f"S{t}")
    names = [str(j + 1) for j in range(t)]
    caught = padded.view(np.uint8).reshape(-1, t) == ord("1")
    return _of_rows(table, caught, names, positions(names, options.columns))
