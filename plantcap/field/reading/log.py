"""A log: one row for each time that a tagged individual was handled or seen."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from plantcap.exact.series import Ints
from plantcap.field.data.histories import Flags, Histories, tally
from plantcap.field.data.study import StudyData
from plantcap.field.reading import cells, headers, individuals, order, select
from plantcap.field.reading.counts import of_samples, without_marks
from plantcap.field.reading.occasions import Occasions, effort_of, occasions
from plantcap.field.reading.options import TAG_MEANINGS, as_flags
from plantcap.field.reading.table import Table, use
from plantcap.text import listed, plural
from plantcap.validate import InputError

UNMARKED, RECAPTURE, DROP, CLIPPED, TAG = range(len(TAG_MEANINGS))
_EMPTY, _UNEXPLAINED = -1, -2
_NO_ANIMAL = r"empty|sprung|no ?(catch|captures?)|nothing|closed|not set"
_NO_TAG = "|".join(map(re.escape, cells.MISSING)) + (
    r"|none|unk(nown)?|(un|not ?)(marked|tagged|banded|ringed)|no[ _-]?(tag|mark|band|ring|id)"
    r"|new|escaped|missing|-1|-9+"
)
_UNREAD = r"lost|lost[ _-]?tag|tag[ _-]?lost|recap(ture)?|unread(able)?|illegible"
_MOST_REPLACEMENTS = 2  # other tags that may share a row with one tag


def _no_tags(tag: pd.Series, table: Table) -> Flags:
    """The rows with a usual way to write that there was no tag. 0 or 999 is one, if too common."""
    if table.options.untagged == "keep":
        return cells.blank(tag)
    rows, fillers = cells.matching(tag, _NO_TAG), cells.matching(tag, "0+|999+")
    if fillers.any():
        times = np.bincount(cells.codes_of(tag))[cells.codes_of(tag)]
        rows |= fillers & (times > times[~fillers & ~rows].max(initial=1) + 1)
        rows |= cells.matching(tag, "0") & bool(table.options.untagged)
    return rows


def _words(tag: pd.Series, among: Flags) -> Flags:
    """The rows with a word, where nearly all tags have a figure and none is a code like it."""
    words = cells.matching(tag, r"[^\d\n]+") & among
    if not words.any():
        return words
    others = cells.texts_of(tag[among & ~words])
    if len(others) <= 3 * len(cells.texts_of(tag[words])):
        return words & False
    lengths = {len(text) for text in others if text[-1].isalpha() and text[0].isalpha()}
    return words & ~cells.each(tag, lambda text: text.isalpha() and len(text) in lengths)


def _empty_traps(tag: pd.Series, tagless: Flags, table: Table) -> Flags:
    """The rows with no tag that say, there or in another cell, that nothing was caught."""
    is_secr = not table.has_header or headers.says(table.frame.columns[0], "session")
    said = cells.matching(tag, _NO_ANIMAL + "|(?-i:NONE)" * is_secr)
    for name in table.unused() if tagless.any() else []:
        rows = cells.matching(table.frame[name], rf"(.* )?({_NO_ANIMAL})\b.*")
        said |= rows & (not (rows & ~tagless).any())  # or the word is about something else
    for name in table.headed(headers.MEASURE) if said.any() else []:
        said &= cells.each(table.frame[name], cells.is_missing)
    return said


def _meanings(tag: pd.Series, table: Table) -> Ints:
    """What each row's tag stands for. --tag-word and --untagged settle the words."""
    options = table.options
    stated = {cells.label(w): TAG_MEANINGS.index(m) for w, m in options.tag_words.items()}
    meaning = np.full(len(tag), TAG, dtype=np.int8)
    tagless = _no_tags(tag, table)
    meaning[tagless] = {"unmarked": UNMARKED, "drop": DROP}.get(
        options.untagged or "", _UNEXPLAINED
    )
    spoilt = cells.matching(tag, f"{cells.DAMAGED}|{cells.ROUNDED}")
    if options.untagged != "keep":
        spoilt |= cells.matching(tag, _UNREAD)
        words = _words(tag, ~tagless)
        spoilt |= words & (np.bincount(cells.codes_of(tag))[cells.codes_of(tag)] > 1)
        lone = words & ~spoilt
        if (
            lone.any()
            and (lone := lone & ~cells.each(tag, lambda t: cells.label(t) in stated)).any()
        ):
            table.doubts.append(f"{cells.cell(tag, lone)} was read as a tag; see --tag-word.")
    meaning[spoilt] = _UNEXPLAINED
    empty = _empty_traps(tag, tagless, table)
    if stated:
        given = cells.each(tag, lambda text: stated.get(cells.label(text), -1), np.int8)
        meaning = np.where(given < 0, meaning, given)
        empty &= (given < 0) | cells.blank(tag)
    return np.where(empty, _EMPTY, meaning)


def _refuse_unexplained(tag: pd.Series, rows: Flags, table: Table) -> None:
    if not rows.any():
        return
    problem = "is a tag that a spreadsheet turned into a number; save the column as text"
    cells.refuse(tag, rows & cells.matching(tag, cells.ROUNDED), problem)
    words = list(dict.fromkeys(text[:40] for text in cells.texts_of(tag[rows])))
    others = f" (and so for {listed([w or 'blank' for w in words[1:]], 8)})" * (len(words) > 1)
    cases = {
        "unmarked": "a new animal that was given no mark",
        "clipped": "a new animal that was given a mark with no number",
        "recapture": "a marked animal whose tag was not read",
        "drop": "leave those rows out",
        "tag": "it is a real tag",
    }
    flags = {as_flags({"tag_words": {words[0]: m}}): case for m, case in cases.items()}
    width = max(map(len, flags))
    lines = [f"  {flag:{width}}  {case}" for flag, case in flags.items()][: 5 if words[0] else 4]
    if (rows & _no_tags(tag, table)).any():
        lines.append("--untagged unmarked, or --untagged drop, does for blanks, NA and their kin.")
    if not words[0]:
        flag = use("tag", f"{tag.name}|COLUMN")
        lines.append(f"If another column has their tags, give {flag}; see also --layout batch.")
    share = f"{int(rows.sum()):,} of {plural(len(rows), 'row')}"
    lead = f"is not a tag, and {share} are such. Say what it means{others}:"
    cells.refuse(tag, rows, "\n".join([lead, *lines]))


def _linked(table: Table) -> tuple[pd.Series, Ints]:
    """For given|read: each row's first real tag, and its individual. Tags that share a row join."""
    from scipy.sparse import coo_array, csgraph

    parts = table.role_parts("tag")
    every = cells.column_of(pd.concat([part.astype(object) for part in parts]))
    every = every.rename(table.options.use["tag"])
    is_real = ~_no_tags(every, table) & ~cells.matching(every, f"0|{_UNREAD}")
    is_real &= ~_words(every, is_real)
    is_real &= ~cells.each(every, table.options.tag_words.__contains__)
    merit = (2 * is_real + ~cells.blank(every)).reshape(len(parts), -1)
    chosen = merit.argmax(axis=0) * len(table) + np.arange(len(table))
    nodes = cells.labels(every)
    links = np.unique([np.tile(nodes[chosen], len(parts))[is_real], nodes[is_real]], axis=1)
    links = links[:, links[0] != links[1]]
    partners = np.bincount(links.ravel(), minlength=nodes.max() + 1)
    problem = "shares rows with many other tags, so it is no tag; see --tag-word, or --use tag="
    cells.refuse(every, partners[nodes] > _MOST_REPLACEMENTS + 1, problem)
    if links.size:
        table.notes.append(f"Tags that share a row are one individual: {links.shape[1]:,} pairs.")
    graph = coo_array((np.ones(links.shape[1]), tuple(links)), shape=(len(partners),) * 2)
    return every.iloc[chosen], csgraph.connected_components(graph, directed=False)[1][nodes[chosen]]


def identified(table: Table) -> tuple[pd.Series, Ints, Ints]:
    """Each row's tag, what that stands for, and a number for its individual."""
    name = table.options.use["tag"]
    if "|" in name and not table.find(name):
        tag, who = _linked(table)
    else:
        tag = table.column(name)
        who = cells.labels(tag)
    meaning = _meanings(tag, table)
    if (nameless := meaning != TAG).any():  # each is an individual of its own
        who = np.where(nameless, who.max() + np.cumsum(nameless), who)
    return tag, meaning, who.astype(np.int64)


def _anyone(who: Ints, rows: Flags, size: int = 0) -> Flags:
    """For each individual, whether any of these rows is its."""
    return np.bincount(who[rows], minlength=size or who.max() + 1) > 0


def _was_caught(table: Table, plant: Flags) -> Flags:
    """A plant with no occasion was never caught."""
    caught, when = individuals.flags(table, "detected", default=True), table.role("occasion")
    for column in table.role_parts("count"):
        caught &= cells.each(column, lambda text: cells.whole(text) != 0)
    return caught if when is None else caught & ~(plant & cells.each(when, cells.is_missing))


def _number_of_plants(table: Table, seen: int) -> int:
    """A plant is still there when the occasions on which it was caught are left out."""
    if not (table.options.use.get("plant") or table.options.plant_tags):
        return 0
    every = table.but_for(lambda cut: cut.option != "by" and cut.columns & select.timing(table))
    _, meaning, who = identified(every)
    planted = individuals.plant_rows(every) & (meaning != DROP)
    plant, caught = _anyone(who, planted), _anyone(who, _was_caught(every, planted))
    never = int((plant & ~caught).sum())
    return individuals.number_of_plants(table, seen, never, int(plant.sum()) - never - seen)


def _sightings(table: Table, who: Ints, caught: Flags) -> Flags:
    """In continuous time every row counts, but no one is seen twice at one instant."""
    when = table.role("occasion")
    if when is None:
        return caught
    scale = table.scales(when)[0]
    instant = pd.factorize(cells.each(when, scale.instant or scale.place, float))[0]
    again = (
        pd.Series(cells.kinds(who, instant, caught.astype(int))).duplicated().to_numpy() & caught
    )
    merged = again & cells.each(when, order.has_time) & (instant >= 0)
    table.tally(merged, "a repeat of a tag at one instant")
    if merged.any():
        table.notes.append(f"Merged {plural(int(merged.sum()), 'repeat')} of a tag at one instant.")
    return caught & ~merged


def _timed(table: Table) -> tuple[Occasions, Flags]:
    """The occasions, and the rows with a negative one, which is how secr writes a death."""
    when = table.column(table.options.use["occasion"])
    negative = cells.matching(when, r"[-−]\d+")
    if not negative.any() or table.options.pool:
        return occasions(table), negative & False
    is_secr = not table.has_header or headers.says(str(when.name), "occasion|occ")
    (table.notes if is_secr else table.doubts).append(
        f"A negative occasion was read as a death on that occasion, as in secr's files "
        f"({cells.cell(when, negative)}). If it means something else, correct those rows."
    )
    texts = [re.sub(r"^[-−](?=\d)", "", text) for text in when.array.categories]
    return occasions(table, cells.coded(cells.codes_of(when), texts, when)), negative


def _doubt_absent_words(table: Table) -> None:
    """A slip in --tag-word would leave the real word to pass for one animal's tag."""
    words = {cells.label(word): word for word in table.options.tag_words}
    for column in table.but_for(lambda cut: True).tag_columns() if words else []:
        for text in cells.texts_of(column):
            words.pop(cells.label(text), None)
    for word in words.values():
        table.doubts.append(f"--tag-word explains {word or 'blank'!r}, but no row has that tag.")


def _animals(table: Table, nameless: Flags) -> Ints:
    """How many animals each row stands for. Only a row with no tag can stand for several."""
    count = np.ones(len(table), dtype=np.int64)
    for column in (*table.role_parts("count"), *table.role_parts("detected")):
        numbers = cells.each(column, lambda text: cells.whole(text) or 1, np.int64)
        if numbers[~nameless].max(initial=1) == 1 < numbers.max():
            table.notes.append(f"Column {column.name!r} was read as the number of animals.")
            count = np.maximum(count, numbers)
    return count


def log(table: Table) -> StudyData:
    """The study in a log."""
    options = table.options
    tag, meaning, who = identified(table)
    _refuse_unexplained(tag, meaning == _UNEXPLAINED, table)
    _doubt_absent_words(table)
    if not (kept := meaning != DROP).all():
        if options.untagged == "drop":
            table.doubts.append(
                f"--untagged drop threw away {int((~kept).sum()):,} of {plural(len(kept), 'row')}. "
                "If those were unmarked animals, the estimate is too low: give --untagged unmarked."
            )
        table.keep(kept, "no tag: dropped")
        tag, meaning, who = tag[kept], meaning[kept], who[kept]
    planted, is_animal = individuals.plant_rows(table), meaning != _EMPTY
    plant, caught = _anyone(who, planted), _was_caught(table, planted) & is_animal
    if (stated := table.role("plant")) is not None:
        problem = "is a plant on another row but not on this one"
        cells.refuse(tag, plant[who] & ~planted & ~cells.blank(stated), problem)
    table.tally(~is_animal, "no tag: empty trap")
    table.tally(is_animal & ~caught & ~planted, "not detected")
    plants = _number_of_plants(table, int((plant & _anyone(who, caught)).sum()))
    lost, animals = individuals.flags(table, "lost") & caught, _animals(table, meaning != TAG)
    if options.continuous:
        problem = "has no tag or is a loss, which continuous time does not allow; use occasions"
        cells.refuse(tag, lost | (caught & (meaning != TAG)), problem)
        times = np.bincount(who[_sightings(table, who, caught)], minlength=len(plant))
        return StudyData.of_frequencies(times, np.ones_like(times), plant, plants, None)

    (at, names), died = _timed(table)
    problem = "is not an occasion; fill one in on every row, except for a plant never caught"
    cells.refuse(table.role("occasion"), (at < 0) & caught, problem)
    t, unread = max(len(names), 1), caught & (meaning == RECAPTURE)
    unmarked = caught & (meaning == UNMARKED) & ~individuals.flags(table, "marked")
    ignored, gone = without_marks(table, unmarked, lost, animals, Occasions(at, names))
    lost = (lost | gone | died) & caught & ~ignored
    cells.refuse(
        tag, lost & unread, "is both a loss and a recapture with no tag; tag it or drop it"
    )
    caught &= ~ignored & ~unread

    captures = np.sort((who * t + at)[caught])
    is_repeat = np.diff(captures, prepend=-1) == 0
    within = "someone on one list" if options.lists else "a tag within an occasion"
    table.tally(is_repeat, f"a repeat of {within}")
    if is_repeat.any():
        table.notes.append(f"Merged {plural(int(is_repeat.sum()), 'repeat')} of {within}.")
    count = np.zeros(len(plant), dtype=np.int64)
    count[who[caught | planted]] = animals[caught | planted]
    row, occasion = np.divmod(captures[~is_repeat], t)
    h = Histories(row, occasion, len(names), count, plant, _anyone(who, lost))
    if lost.any():
        problem = f"is lost here but was caught again later; correct it, or give {use('lost')}"
        cells.refuse(tag, lost & (at < h.last[who]), problem)

    numbers = [re.sub(r"^\D+(?=\d+$)", "", name) for name in names]  # Night 8 is also 8
    by_number = all(re.fullmatch(r"[\d.:-]+", word) for word in options.columns)
    chosen = individuals.positions(numbers if by_number else names, options.columns)
    chosen = chosen or list(range(len(names)))
    place = np.full(t + 1, -1)
    place[chosen] = np.arange(len(chosen))
    found = Occasions(place[at], [names[j] for j in chosen])
    if options.columns:
        outside = place[np.append(occasion, at[unread])] < 0
        table.tally(outside, "on an occasion that --columns leaves out")
        h = individuals.on_chosen(table, h, chosen)
    study = individuals.study_of(table, h, found.names, plants, who)
    if (unread := unread & (found.at >= 0)).any():
        study = _with_unread(study, tally(found.at[unread], animals[unread], len(chosen)), table)
    return replace(study, effort=effort_of(table, found))


def _with_unread(study: StudyData, more: Ints, table: Table) -> StudyData:
    """Nobody knows whose recaptures these were, so the study keeps only its counts by sample."""
    if study.covariates or study.lists:
        raise InputError("recaptures with no tag cannot go with --covariates or --lists")
    table.notes.append(f"Counted as recaptures with no tag: {plural(int(more.sum()), 'animal')}.")
    caught, lost = np.add(study.sizes or 0, more), np.array(study.losses or 0 * more)
    counts = of_samples(caught, caught - np.array(study.new, dtype=int), lost, study.plants)
    return replace(counts, origin=replace(study.origin, likely_covariates=()))
