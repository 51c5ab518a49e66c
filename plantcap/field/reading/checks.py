"""Signs that a reading is not the study that was meant. Each is a refusal or a doubt.

Most ask the same thing: whether a column that had no part in the reading should have had one.
"""

import re
from datetime import date
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd

from plantcap.exact.series import Ints
from plantcap.field.data.histories import Flags
from plantcap.field.data.study import StudyData
from plantcap.field.reading import cells, headers, individuals, log, order
from plantcap.field.reading.layouts import holds_marks, runs
from plantcap.field.reading.options import as_flags
from plantcap.field.reading.table import Cut, Table, use, values_of
from plantcap.text import plural

_YEAR = 365.25
_ALIKE = str.maketrans("oil", "011", " _./*#–-")
_EXPLAINED = (headers.TRAIT, headers.REMARK, headers.EFFORT, headers.DATE, headers.CLOCK)
_OF_MARKS = r".*(mark|tag|clip|releas|return|dea[dt]|mort|recap|retrap).*"
_REPEAT = "a repeat of a tag within an occasion"  # in the ledger
_MEANINGS = {
    "count": "says how many individuals a row stands for",
    "recaptured": "counts recaptures",
    "marked": "says which new animals were given a mark",
    "detected": "says who was caught",
    "lost": "says which were not put back",
    "occasion": "gives the real samples",
}


def _spare(table: Table) -> dict[str, pd.Series]:
    """The columns that have no role, and that the user has not mentioned."""
    options = table.options
    taken = {*options.columns, *table.all_occasions}
    taken.update(*(cut.columns for cut in table.cuts if cut.option == "where"))
    names = [name for name in table.unnamed() if name not in taken][:200]
    return {name: table.frame[name] for name in names if not cells.blank(table.frame[name]).all()}


def _either(role: str, name: str) -> str:
    return f"give {use(role, name)} if it {_MEANINGS[role]}, and {use('ignore', name)} if not"


def _days(table: Table) -> list[float]:
    """The days in order, as close together as they can be read; none if there are no dates."""
    spans = []
    for name in filter(None, [table.options.use.get("occasion"), *table.headed(headers.DATE)[:1]]):
        when = table.peek(name)
        for scale in table.scales(when):
            days = pd.Series(map(scale.place, cells.texts_of(when))).dropna()
            if scale.sort is order.Sort.DATES and len(days):
                spans.append(sorted(days))
    return min(spans, key=np.ptp, default=[])


def _several_studies(table: Table) -> None:
    """Species, years or periods that were pooled are refused, and places are doubted."""
    options, days, when = table.options, _days(table), table.options.use.get("occasion")
    is_secr = (options.use.get("tag"), when) == ("2", "3")  # whose first column is the session
    is_one_series = options.layout in ("schnabel", "removal") and not (when or options.columns)
    is_brief = options.lists or (days and np.ptp(days) < _YEAR)
    for name, column in _spare(table).items():
        if not (headers.says(name, *headers.GROUPS) or (is_secr and name == "1")):
            continue
        named = column[~cells.each(column, cells.is_missing)]
        if cells.variety(cells.labels(named)) < 2:
            continue
        pooled = f"column {name!r} has {values_of(column)}"
        advice = (
            f"{as_flags({'where': f'{name}={named.mode().iloc[0]}'})} chooses one, "
            f"{as_flags({'by': [*options.by, name]})} estimates each, and {use('ignore', name)} "
            "says that they are one population"
        )
        is_place = headers.says(name, headers.PLACE) and not is_one_series
        is_year = headers.says(name, headers.YEAR) and not is_brief
        if is_place or any(name in cut.columns for cut in table.cuts):
            table.doubts.append(f"Several groups were pooled: {pooled}. {advice}.")
        elif is_year or is_one_series or headers.says(name, headers.SPECIES):
            table.object_to(f"the file holds several studies: {pooled}. {advice}")
        elif when and not days and not options.lists:
            at = table.occasion_codes(when)
            if cells.variety(at, cells.labels(column)) > cells.variety(at):
                chained = f"{use('occasion', f'{name}+{when}')} puts one after another"
                table.object_to(f"{pooled}, with the same occasions in each. {chained}, {advice}")
    is_meant = options.lists or when in table.parts(options.use.get("ignore") or "line")
    resumed = [day for before, day in pairwise(days) if day - before > _YEAR / 2]
    is_long = days and order.date_of(days[-1]) and (resumed or np.ptp(days) > 1.5 * _YEAR)
    if when and is_long and not is_meant:
        start = date.fromordinal(int(max([*resumed, days[-1] - _YEAR])))
        table.object_to(
            f"the records span {np.ptp(days) / _YEAR:.1f} years, which is rarely a closed "
            f"population. {as_flags({'where': f'{when}>={start}'})} chooses the last season or "
            f"year, and {use('occasion', when)} {use('ignore', when)} says that all are meant"
        )


def _is_summary(table: Table) -> bool:
    """Whether no two rows are alike in their history or their sample, and their classes."""
    options = table.options
    roles = ("history", "times", "occasion", "recaptured", "unmarked", "plant", "lost")
    names = [name for role in roles if (name := options.use.get(role))]
    if options.layout == "matrix":
        names += individuals.chosen_columns(table)
    for name, column in table.frame.iloc[:, :200].items():
        is_class = headers.says(name, headers.CLASS, *headers.GROUPS)
        is_class = is_class or cells.share(column, cells.whole) < 1
        if is_class and len(cells.texts_of(column)) <= len(table) / 2:
            names.append(name)
    keys = [cells.labels(table.peek(name)) for name in names]
    return bool(keys) and not options.use.get("tag") and cells.variety(*keys) == len(table)


def _holds_unexplained_counts(table: Table, name: str) -> bool:
    column = table.frame[name]
    if headers.says(name, *_EXPLAINED, *headers.GROUPS) or holds_marks(table, name):
        return False
    numbers_the_rows = len(table) > 2 and (np.diff(cells.numbers(column)) == 1).all()
    return cells.share(column, cells.whole) == 1 and not numbers_the_rows


def _open_role(table: Table, name: str) -> str | None:
    """The role that a spare column could fill, if that would make another study."""
    options = table.options
    if options.layout == "batch" and headers.claiming("marked", [name])[0]:
        return "marked"
    if options.layout in ("log", "schnabel", "petersen", "street"):
        return None
    is_along_a_row = options.layout == "removal" and options.columns
    if is_along_a_row or not _holds_unexplained_counts(table, name):
        return None
    if options.layout == "removal" and options.use.get("caught"):
        is_by_pass = headers.numbers_a_pass(options.use.get("occasion", ""))
        return None if is_by_pass or options.said("layout") else "recaptured"
    is_counted = options.use.get("count") or options.said("count") or options.use.get("caught")
    return "count" if not is_counted and _is_summary(table) else None


def _other_occasions(table: Table) -> None:
    """In a matrix: marks that were left out, a trait among the lists, or rows that are samples."""
    options, columns = table.options, table.options.columns
    meaning = partial(cells.mark, stated=options.marks)
    marks = np.column_stack([cells.each(table.frame[name], meaning) for name in columns])
    unseen = ~marks.any(axis=1) & ~individuals.plant_rows(table.copy())
    these = as_flags({"columns": columns if len(columns) < 9 else f"{columns[0]}..{columns[-1]}"})
    for name, column in _spare(table).items():
        if holds_marks(table, name) and (rows := unseen & cells.each(column, meaning)).any():
            advice = f"give {these}, and add that column if it is an occasion"
            table.object_to(f"{cells.cell(column, rows)} is its row's only mark; {advice}")

    count = abs(individuals.row_counts(table, may_be_blank=True, signed=True))
    listed, alone = count @ marks, (count * (marks.sum(axis=1) == 1)) @ marks
    expected_alone = listed * alone.sum() / max(listed.sum(), 1)
    for name, is_trait in zip(columns, (alone == 0) & (expected_alone > 4)):
        if is_trait and not runs(table, list(columns)):
            advice = f"Give {use('ignore', name)} if it describes the individuals, or else {these}"
            table.object_to(f"nobody is in column {name!r} alone. {advice}")

    first = table.frame.iloc[:, 0]
    labels = ["" if options.use.get("tag") else first.name, order.series(first.iloc[0])[0]]
    if headers.claiming("occasion", labels)[0] and first.name not in columns and first.is_unique:
        table.object_to(
            f"column {first.name!r} says that each row is an occasion. If so, give --shape turned; "
            f"if each is an individual, give {these}"
        )


def before_building(table: Table) -> None:
    """What would make any later complaint misleading."""
    options = table.options
    _several_studies(table)
    if options.layout == "matrix" and not options.said("columns"):
        _other_occasions(table)
    unclear = {name: _open_role(table, name) for name in _spare(table)}
    count = options.use.get("count", "")
    is_vague = headers.claiming("count", [count])[1] and not options.said("count")
    if is_vague and options.layout != "log" and not _is_summary(table):
        unclear[count] = "count"
    for name, role in unclear.items():
        if role:
            table.object_to(f"column {name!r} is unclear; {_either(role, name)}")


def _tells_of_loss(name: str, column: pd.Series) -> Flags:
    if headers.says(name, headers.PUT_BACK):
        return cells.each(column, lambda text: cells.mark(text) is False)
    code = "[a-z]" if headers.says(name, "fate") else "d"
    is_coded = cells.matching(column, code) & headers.says(name, headers.FATE)
    return is_coded | cells.each(column, cells.tells_of_loss)


def _joins_occasions(table: Table, name: str) -> bool:
    """Whether a column is constant within each occasion, and makes fewer of them."""
    options, column = table.options, table.frame[name]
    if not options.use.get("occasion") or options.lists or options.pool:
        return False
    if headers.says(name, *_EXPLAINED, headers.PLACE, headers.YEAR, "month"):
        return False
    at, labels = table.occasion_codes(options.use["occasion"]), cells.labels(column)
    is_telling = len(table) >= 2 * cells.variety(at) and not cells.blank(column).any()
    return is_telling and cells.variety(at, labels) == cells.variety(at) > cells.variety(labels) > 1


def _doubt_spare(study: StudyData, table: Table, name: str, column: pd.Series) -> None:
    """Efforts, fates, periods and counts of marks that were not used."""
    options = table.options
    if headers.says(name, headers.EFFORT) and options.effort is None and table.varies(name):
        said = f"Column {name!r} looks like effort; {as_flags({'effort': name})} uses it."
        (table.doubts if study.removal else table.notes).append(said)
    if options.layout in ("schnabel", "petersen", "removal"):
        is_settled = any(map(options.use.get, ("returned", "newly_marked", "at_large")))
        if headers.says(name, _OF_MARKS) and not is_settled and np.nansum(cells.numbers(column)):
            table.doubts.append(
                f"Column {name!r} was not used, and may change the answer. Say what it counts "
                f"with --use and --layout, or give {use('ignore', name)}."
            )
    elif options.layout != "street" and not (options.lists or options.said("lost")):
        rows = _tells_of_loss(name, column) & ~individuals.flags(table, "lost")
        if rows.any():
            where = cells.cell(column, rows)
            table.doubts.append(f"{where} may tell of a loss; {_either('lost', name)}.")
    if options.layout in ("log", "batch") and _joins_occasions(table, name):
        table.doubts.append(
            f"Column {name!r} ({values_of(column, 6)}) joins the occasions into longer ones. See "
            f"--by, or {_either('occasion', name)}."
        )


def _look_alikes(tag: pd.Series, table: Table) -> None:
    """One individual under two spellings would turn its recaptures into first captures."""
    texts = [*cells.texts_of(tag), *table.options.plant_tags]
    lines = "\n".join(["", *texts])
    loose = re.sub(r"[-./ ](?<=\d.)(?=\d)", ",", lines.casefold())  # 1-12 is not 11-2
    loose = re.sub(r"\n0+(?=.)", "\n", loose.replace("(recap)", "").translate(_ALIKE))
    if lines in (loose, loose.upper()):
        return
    first: dict[str, str] = {}
    for name, other in zip(loose.split("\n")[1:], texts):
        one = first.setdefault(name, other)
        if one == other or not name or {one, other} & table.options.tag_words.keys():
            continue
        letters = [re.sub(r"[\W\d_]", "", text.casefold()) for text in (one, other)]
        if letters[0] == letters[1] or (len(letters[0]) != len(letters[1]) and len(other) > 2):
            read_as = "one individual" if cells.label(one) == cells.label(other) else "two"
            table.doubts.append(
                f"Tags that look alike, such as {one[:40]!r} and {other[:40]!r}, were read as "
                f"{read_as}. If that is wrong, so is the estimate: correct them."
            )
            return


def _recaptures_in(table: Table, name: str, column: pd.Series) -> int | None:
    """How many rows a spare column calls recaptures; None if it is about something else."""
    meaning = partial(individuals.meaning, role="recaptured", table=table)
    in_words = headers.says(name, headers.FATE) and cells.share(column, meaning) == 1
    if in_words or any(headers.claiming("recaptured", [name])):
        return int(cells.each(column, lambda text: meaning(text) is not False).sum())
    return None


def _counts_afresh(tag: pd.Series, at: Ints) -> bool:
    if len(tag) < 10 or tag.iloc[0] != "1":
        return False
    return all(cells.numbers(tag) == pd.Series(at).groupby(at).cumcount() + 1)


def _wrong_tag(study: StudyData, table: Table, tag: pd.Series) -> None:
    """A column that was taken for the tag by its header may only number records or samples."""
    name, when = str(tag.name), table.options.use.get("occasion")
    is_plain = "|" in name or headers.claiming("tag", [name])[0]
    repeats = study.recaptures + table.left_out[_REPEAT]
    is_rare = repeats < len(table) / 10
    advice = f"Name the tags with --use tag=COLUMN, or give {use('tag', name)} if that is right"
    for other, column in _spare(table).items():
        said = _recaptures_in(table, other, column)
        if said is not None and abs(said - repeats) > max(said, repeats) / 4:
            counts = f"column {other!r} tells of {plural(said, 'recapture')}, the tags of {repeats}"
            batch = f"if the animals bore no numbers, --layout batch {use('recaptured', other)}"
            if not is_plain or (is_rare and repeats < said / 2):
                table.object_to(f"{counts}. {advice}; or, {batch}")
            elif said > repeats + 1 and not (table.cuts or study.plants):
                table.doubts.append(f"Tags may have been lost or misread: {counts}.")
        is_rival = is_rare and any(headers.claiming("tag", [other]))
        if is_rival and len(table) / 4 < len(cells.texts_of(column)) < 0.9 * study.distinct:
            table.object_to(f"{name!r} hardly repeats, though {other!r} does. {advice}")
    if when:
        at = table.occasion_codes(when)
        is_unlikely = not is_plain and (not repeats or cells.variety(at) == len(table))
        if is_unlikely or _counts_afresh(tag, at):
            table.object_to(f"column {name!r} may be no tag; see --layout. {advice}")


def _shared_tags(study: StudyData, table: Table, tag: pd.Series) -> None:
    """One text may stand for several individuals: a range of tags, or a word for no tag."""
    several = cells.matching(tag, r"(\d)\d\d+ ?(-|–|to) ?\2\d\d+|\d+[,;] .*\d")
    if several.any() and not cells.matching(tag, r"\d+-\d+").all():
        table.doubts.append(f"{cells.cell(tag, several)} was read as one tag, and not as several.")
    options, times = table.options, np.bincount(cells.codes_of(tag))
    text, excess = tag.array.categories[times.argmax()], times.max() - (study.occasions or np.inf)
    is_explained = options.untagged or cells.label(text) in map(cells.label, options.tag_words)
    if text and not is_explained and excess > max(2, table.left_out[_REPEAT] / 2):
        table.doubts.append(
            f"{text[:40]!r} stands on {times.max():,} rows, and was read as one individual. If it "
            "is not a tag, say what it means with --tag-word."
        )


def _may_be_part_of(tag: pd.Series, table: Table, name: str) -> bool:
    """Whether a column is headed as tags are, cites some, or shows that each sex has a series."""
    repeats, when = table.left_out[_REPEAT], table.options.use.get("occasion")
    if headers.says(name, "sex") and when and repeats > len(table) / 20:
        captures = cells.kinds(cells.codes_of(tag), table.occasion_codes(when))
        with_sex = cells.variety(captures, cells.labels(table.frame[name]))
        return with_sex - cells.variety(captures) > repeats / 2
    if holds_marks(table, name) or headers.says(name, *_EXPLAINED):
        return False
    filled = table.frame[name][~cells.each(table.frame[name], cells.is_missing)]
    is_occasional = len(filled) < len(table) / 2 and filled.nunique() > len(filled) / 2
    cites_tags = is_occasional and filled.isin(cells.texts_of(tag)).mean() > 0.5
    return cites_tags or headers.says(name, headers.ANY_TAG)


def _parted_individuals(table: Table) -> None:
    """A condition on a trait must take or leave all of an individual's rows."""
    traits = set(table.headed(headers.TRAIT))

    def is_on_traits(cut: Cut) -> bool:
        return cut.option != "by" and cut.columns <= traits

    if not any(map(is_on_traits, table.cuts)):
        return
    wider = table.but_for(is_on_traits)
    tags, _, who = log.identified(wider)
    is_kept = wider.frame.index.isin(table.but_for(lambda cut: False).frame.index)
    parted = ~is_kept & np.isin(who, who[is_kept])
    if parted.any():
        table.doubts.append(
            f"{cells.cell(tags, parted)} was left out by a condition that kept its other rows, so "
            f"recaptures were lost ({int(parted.sum()):,} such). Give each individual one value, "
            "on all of its rows."
        )


def _log(study: StudyData, table: Table) -> None:
    options, tag = table.options, table.peek(table.options.use["tag"])
    _look_alikes(tag, table)
    _shared_tags(study, table, tag)
    _parted_individuals(table)
    if not options.said("tag"):
        _wrong_tag(study, table, tag)
    signs = list(filter(headers.numbers_a_pass, [options.use.get("occasion", "")]))
    is_full = study.captures == study.distinct * (study.occasions or 0) > 4
    for name, column in _spare(table).items():
        if headers.says(name, headers.PASS, headers.DATE, ".*(recap|retrap|times|history).*"):
            signs.append(name)
        if is_full and len(cells.texts_of(column)) == 2 and not headers.says(name, headers.TRAIT):
            problem = f"everyone is caught every time, but for column {name!r}"
            table.object_to(f"{problem}; {_either('detected', name)}")
        if _may_be_part_of(tag, table, name):
            table.doubts.append(
                f"If {name!r} is part of each tag, give {use('tag', f'{name}+{tag.name}')}; if it "
                f"is another tag of the same individual, give {use('tag', f'{tag.name}|{name}')}."
            )
    if signs and not (study.recaptures or options.said("layout")):
        table.object_to(
            f"no tag is caught again, and column {signs[0]!r} suggests another layout; give "
            "--layout removal or frequencies, or else --layout log"
        )


def _split_nights(table: Table) -> None:
    columns = map(table.peek, [table.options.use["occasion"], *table.headed(headers.CLOCK)])
    times = [
        order.time_of_day(text) for column in columns for text in cells.texts_of(column)[:5000]
    ]
    hours = {int(24 * time) for time in times if time is not None}
    if hours and min(hours) < 5 and max(hours) > 19 and hours.isdisjoint(range(11, 16)):
        table.doubts.append(
            "The captures run through midnight, so each night was split between two occasions. To "
            "keep a night together, give --day-starts 12:00."
        )


def _paired_digits(study: StudyData, table: Table) -> None:
    """Histories may have two figures for each occasion, and then none begins in an even place."""
    h = study.histories
    if h and h.occasions > 2 and h.occasions % 2 == 0 and h.first.any():
        second_figures = np.count_nonzero(h.occasion % 2)
        if second_figures > 2 and not (h.first[h.times > 0] % 2).any():
            table.doubts.append(
                "No history begins in an even place, as when each occasion has two figures: for "
                "two tags, or for alive and dead. If so, this answer is wrong."
            )


def _doubled_rows(table: Table) -> None:
    rows = cells.kinds(*(cells.codes_of(column) for _, column in table.frame.iloc[:, :200].items()))
    if rows.max() > 9 and not (np.bincount(rows) % 2).any():
        table.doubts.append("Every row stands twice. If they were imported twice, delete a copy.")


def after_building(study: StudyData, table: Table) -> None:
    """What only the study, or the columns that it left unused, can show."""
    options = table.options
    for name, column in _spare(table).items():
        _doubt_spare(study, table, name, column)
    if options.layout == "log":
        _log(study, table)
    if options.layout == "histories":
        _paired_digits(study, table)
    if options.layout != "log" or (options.continuous and study.captures == len(table)):
        _doubled_rows(table)
    if study.sizes and study.new and study.sizes[0] == study.plants > 2 and not study.new[0]:
        table.doubts.append(
            "The first occasion has every plant and nobody else. If that was their release, leave "
            "it out with --drop or --columns."
        )
    years = {name for name in study.origin.occasion_names if re.fullmatch(r"(19|20)\d\d", name)}
    if len(years) > 2:
        table.doubts.append("The occasions are years, which is rarely a closed population.")
    is_by_day = study.occasions and not (options.day_starts or options.pool)
    if is_by_day and options.use.get("occasion") and _days(table):
        _split_nights(table)
