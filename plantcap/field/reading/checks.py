"""Signs that a reading is not the study that was meant. Each is a refusal, a doubt or a note."""

import re
from functools import partial

import numpy as np
import pandas as pd

from plantcap.field.data.histories import Flags
from plantcap.field.data.study import StudyData
from plantcap.field.reading import cells, headers, individuals, order
from plantcap.field.reading.layouts import holds_marks, runs
from plantcap.field.reading.options import as_flags
from plantcap.field.reading.table import Table, use, values_of
from plantcap.text import plural

_YEAR = 365.25
_LONG_GAP = 21  # days
_ALIKE = str.maketrans("oil", "011", " _./*#–-")
_EXPLAINED = (headers.TRAIT, headers.REMARK, headers.EFFORT, headers.DATE, headers.CLOCK)
_OF_RECAPTURES = r".*(recap|retrap|times|history).*"
_OF_MARKS = r".*(mark|tag|clip|releas|return|dea[dt]|mort|recap|retrap).*"


def _open(table: Table) -> dict[str, pd.Series]:
    """The columns that have no role, and that the user has not mentioned."""
    options = table.options
    names = [*options.use.values(), *table.named((*options.by, *options.covariates))]
    taken = {part for name in names if name for part in table.parts(name)}
    taken.update(*(cut.columns for cut in table.cuts if cut.option == "where"))
    taken.update([*options.columns, *table.all_occasions, table.find(str(options.effort)) or ""])
    names = [name for name in table.unused() if name not in taken][:200]
    return {name: table.frame[name] for name in names if not cells.blank(table.frame[name]).all()}


def _either(role: str, name: str, what: str) -> str:
    return f"give {use(role, name)} if it {what}, and {use('ignore', name)} if not"


def _days(table: Table) -> np.ndarray:
    """The occasions' days in order, as briefly as they can be read; none if they are not dated."""
    readings = []
    for name in [table.options.use.get("occasion"), *table.headed(headers.DATE)][:2]:
        when = table.peek(name) if name and not readings else None
        for scale in table.scales(when) if when is not None else []:
            days = pd.Series(map(scale.place, cells.texts_of(when))).dropna() // 1
            if scale.sort is order.Sort.DATES and len(days):
                readings.append(np.unique(days))
    return min(readings, key=np.ptp, default=np.array([]))


def _several_studies(table: Table) -> None:
    """Species, years or periods that were pooled are refused, and places are doubted."""
    options, days, when = table.options, _days(table), table.options.use.get("occasion")
    is_secr = (options.use.get("tag"), when) == ("2", "3")
    is_one_series = options.layout in ("schnabel", "removal") and not (when or options.columns)
    for name, column in _open(table).items():
        if not (headers.says(name, *headers.GROUPS) or (is_secr and name == "1")):
            continue
        named, labels = column[~cells.each(column, cells.is_missing)], cells.labels(column)
        if cells.variety(cells.labels(named)) < 2:
            continue
        pooled = f"column {name!r} has {values_of(column)}"
        advice = (
            f"{as_flags({'where': f'{name}={named.mode().iloc[0]}'})} chooses one, "
            f"{as_flags({'by': [*options.by, name]})} estimates each, and {use('ignore', name)} "
            "says that they are one population"
        )
        is_brief = options.lists or (len(days) and np.ptp(days) < _YEAR)
        is_year = headers.says(name, headers.YEAR) and not is_brief
        is_weighed = any(name in cut.columns for cut in table.cuts)  # by a --drop
        if (headers.says(name, headers.PLACE) and not is_one_series) or is_weighed:
            table.doubts.append(f"Several groups were pooled: {pooled}. {advice}.")
        elif headers.says(name, headers.SPECIES) or is_year or is_one_series:
            table.object_to(f"the file holds several studies: {pooled}. {advice}")
        elif when and not len(days) and not options.lists:
            at = table.occasion_codes(when)
            if cells.variety(at, labels) > cells.variety(at):
                chained = f"{use('occasion', f'{name}+{when}')} puts one after another"
                table.object_to(f"{pooled}, with the same occasions in each. {chained}, {advice}")
    is_meant = when in table.parts(options.use.get("ignore") or "line") or options.lists
    if when and len(days) and np.ptp(days) > 1.5 * _YEAR and not is_meant:
        year = pd.Timestamp.fromordinal(int(days[-1])).year
        table.object_to(
            f"the records span {np.ptp(days) / _YEAR:.1f} years, which is rarely a closed "
            f"population. {as_flags({'where': f'{when}={year}-01-01..{year}-12-31'})} chooses one "
            f"year, and {use('ignore', when)} says that all are meant"
        )


def _unnamed_counts(table: Table) -> list[str]:
    """The unused columns of numbers whose headers say nothing, and that do not number the rows."""
    found = []
    for name, column in _open(table).items():
        if headers.says(name, *_EXPLAINED, *headers.GROUPS) or holds_marks(table, name):
            continue
        numbers_rows = len(table) > 2 and (np.diff(cells.numbers(column)) == 1).all()
        if cells.share(column, cells.whole) == 1 and not numbers_rows:
            found.append(name)
    return found


def _is_summary(table: Table) -> bool:
    """Whether no two rows are alike in their history or their sample, and their classes."""
    options = table.options
    roles = ("history", "times", "occasion", "recaptured", "unmarked", "plant", "lost")
    names = [name for role in roles if (name := options.use.get(role))]
    if options.layout == "matrix":
        names += individuals.chosen_columns(table)
    for name, column in table.frame.iloc[:, :200].items():
        is_class = cells.share(column, cells.whole) < 1 or headers.says(name, headers.CLASS)
        is_class = is_class or headers.says(name, *headers.GROUPS)
        if is_class and len(cells.texts_of(column)) <= len(table) / 2:
            names.append(name)
    return cells.variety(*(cells.labels(table.peek(name)) for name in names)) == len(table)


def _counts_left_out(table: Table) -> None:
    """A summary has a count beside each row, and a list of individuals has none."""
    options, what = table.options, "says how many individuals a row stands for"
    count, is_removal = options.use.get("count"), options.layout == "removal"
    if options.said("count") or options.use.get("caught") or (is_removal and options.columns):
        return
    if count and headers.claiming("count", [count])[1]:
        if options.use.get("tag") or not _is_summary(table):
            table.object_to(f"column {count!r} is unclear; {_either('count', count, what)}")
    elif not count and not options.use.get("tag"):
        names = _unnamed_counts(table)
        needs_counts = options.layout in ("removal", "frequencies") and len(table) > 2
        if (names or needs_counts) and _is_summary(table):
            if names:
                table.object_to(
                    f"column {names[0]!r} is unclear; {_either('count', names[0], what)}"
                )
            else:
                table.doubts.append("No column has counts, so each row was read as one individual.")


def _trait_among_lists(table: Table, marks: Flags) -> None:
    """A yes-or-no trait gives itself away: nobody is on that list alone."""
    count = abs(individuals.row_counts(table, may_be_blank=True, signed=True))
    listed, alone = count @ marks, (count * (marks.sum(axis=1) == 1)) @ marks
    expected = listed * alone.sum() / max(listed.sum(), 1)
    for j in np.flatnonzero((alone == 0) & (expected > 4)):
        name = table.options.columns[j]
        table.object_to(
            f"nobody is in column {name!r} alone. If it describes the individuals, give "
            f"{as_flags({'covariates': name})} or {use('ignore', name)}; if it is a list or an "
            "occasion, name them all with --columns"
        )


def _marks_left_out(table: Table) -> None:
    """In a matrix: another column that may be an occasion, or rows that are occasions."""
    options, columns = table.options, table.options.columns
    meaning = partial(cells.mark, stated=options.marks)
    marks = np.column_stack([cells.each(table.frame[name], meaning) for name in columns])
    unseen = ~marks.any(axis=1) & ~individuals.plant_rows(table.copy())
    these = as_flags({"columns": columns if len(columns) < 9 else f"{columns[0]}..{columns[-1]}"})
    for name, column in _open(table).items():
        if not holds_marks(table, name):
            continue
        if (rows := unseen & cells.each(column, cells.mark)).any():
            advice = f"give {these}, and add that column if it is an occasion"
            table.object_to(f"{cells.cell(column, rows)} is its row's only mark; {advice}")
        elif not headers.says(name, headers.TRAIT):
            said = f"Column {name!r} was not read as an occasion or a list (see --columns)."
            (table.doubts if options.lists else table.notes).append(said)
    if not runs(table, list(columns)) and "columns" in options.guessed:
        _trait_among_lists(table, marks)
    first = table.frame.iloc[:, 0]
    names = [first.name if not options.use.get("tag") else "", order.series(first.iloc[0])[0]]
    if headers.claiming("occasion", names)[0] and first.name not in columns and first.is_unique:
        table.object_to(
            f"column {first.name!r} says that each row is an occasion. If so, give --shape turned; "
            f"if each is an individual, give {these}"
        )


def _unused_counts(table: Table) -> None:
    """In a table of counts: columns that may say how many were marked, lost or caught again."""
    options = table.options
    is_settled = any(map(options.use.get, ("returned", "newly_marked", "at_large")))
    for name, column in _open(table).items() if not is_settled else []:
        if headers.says(name, _OF_MARKS) and np.nansum(cells.numbers(column)) > 0:
            table.doubts.append(
                f"Column {name!r} was not used, and may change the answer. Say what it counts "
                f"with --use and --layout, or give {use('ignore', name)}."
            )
    is_by_pass = headers.numbers_a_pass(options.use.get("occasion", "")) or options.columns
    if options.layout == "removal" and not options.said("layout") and not is_by_pass:
        for name in _unnamed_counts(table):
            advice = _either("recaptured", name, "counts recaptures")
            table.object_to(f"this reads as a removal, but for column {name!r}; {advice}")


def _unused_of_animals(table: Table) -> None:
    """Where a row is an animal: unused columns of fates, of marks given, or of longer periods."""
    options, when = table.options, table.options.use.get("occasion")
    lost = individuals.flags(table, "lost")
    at = table.occasion_codes(when) if when and not (options.lists or options.pool) else None
    for name, column in _open(table).items():
        tells = cells.each(column, cells.tells_of_loss) & ~lost
        if headers.says(name, headers.FATE):
            tells |= cells.matching(column, "[a-z]" if headers.says(name, "fate") else "d")
        if headers.says(name, headers.PUT_BACK):
            tells |= cells.each(column, lambda text: cells.mark(text) is False) & ~lost
        if tells.any() and not (options.said("lost") or options.lists):
            advice = _either("lost", name, "says which were not put back")
            table.doubts.append(f"{cells.cell(column, tells)} may tell of a loss; {advice}.")
        if options.layout == "batch" and headers.claiming("marked", [name])[0]:
            advice = _either("marked", name, "says which new animals were given a mark")
            table.object_to(f"column {name!r} is unclear; {advice}")
        if at is None or headers.says(name, *_EXPLAINED, headers.PLACE, headers.YEAR, "month"):
            continue
        labels, occasions = cells.labels(column), cells.variety(at)
        is_coarser = cells.variety(at, labels) == occasions > cells.variety(labels) > 1
        if is_coarser and len(table) >= 2 * occasions and not cells.blank(column).any():
            table.doubts.append(
                f"Column {name!r} ({values_of(column, 6)}) joins the occasions into longer ones. "
                f"If those are the samples, give {use('occasion', name)}; if they are studies, "
                f"{as_flags({'by': name})}; and if neither, {use('ignore', name)}."
            )


def _look_alikes(tag: pd.Series, table: Table) -> None:
    """One individual under two spellings would turn its recaptures into first captures."""
    texts = [*cells.texts_of(tag), *table.options.plant_tags]
    lines = "\n".join(["", *texts])
    loose = re.sub(r"[-./ ](?<=\d.)(?=\d)", ",", lines.casefold())  # 1-12 is not 11-2
    loose = re.sub(r"\n0+(?=.)", "\n", loose.replace("(recap)", "").translate(_ALIKE))
    if lines in (loose, loose.upper()):
        return
    names = loose.split("\n")[1:]
    first: dict[str, str] = {}
    for k in np.flatnonzero(pd.Index(names, dtype=object).duplicated(keep=False)):
        one, other = first.setdefault(names[k], texts[k]), texts[k]
        if one == other or not names[k] or {one, other} & table.options.tag_words.keys():
            continue
        pair = f"{one[:40]!r} and {other[:40]!r}"
        letters = [re.sub(r"[\W\d_]", "", text.casefold()) for text in (one, other)]
        if cells.label(one) == cells.label(other):
            table.notes.append(f"The tags {pair} were read as one.")
        elif letters[0] == letters[1] or (len(letters[0]) != len(letters[1]) and len(other) > 2):
            table.doubts.append(
                f"Tags that look alike, such as {pair}, were read as different individuals. If "
                "they are the same, correct them: the estimate is wrong."
            )
            return


def _odd_tags(tag: pd.Series, study: StudyData, table: Table) -> None:
    """Tags that may stand for several individuals, and explained words that are not there."""
    options = table.options
    explained = set(map(cells.label, options.tag_words))
    for part in table.but_for(lambda cut: True).tag_columns() if explained else []:
        explained -= set(map(cells.label, cells.texts_of(part)))
    for word in (word for word in options.tag_words if cells.label(word) in explained):
        table.doubts.append(f"--tag-word explains {word or 'blank'!r}, but no row has that tag.")
    several = cells.matching(tag, r"(\d)\d\d+ ?(-|–|to) ?\2\d\d+|\w*\d[,;] .*\d")
    if several.any() and (not several.all() or re.search("[,;]", tag.iloc[0])):
        table.doubts.append(f"{cells.cell(tag, several)} was read as one tag, and not several.")
    times = np.bincount(cells.codes_of(tag))
    text, excess = tag.array.categories[times.argmax()], times.max() - (study.occasions or np.inf)
    is_explained = cells.label(text) in map(cells.label, options.tag_words) or options.untagged
    if text and not is_explained and excess > max(2, (len(table) - study.captures) / 2):
        table.doubts.append(
            f"{text[:40]!r} stands on {times.max():,} rows, and was read as one individual. If it "
            "is not a tag, say what it means with --tag-word."
        )


def _other_tags(tag: pd.Series, table: Table) -> None:
    """Unused columns that hold tags too, or a part of them."""
    name, when, tags = str(tag.name), table.options.use.get("occasion"), set[str]()
    repeats = table.left_out["a repeat of a tag within an occasion"]
    for other, column in _open(table).items():
        is_part = headers.says(other, headers.PART_OF_TAG) and table.varies(other)
        if headers.says(other, "sex|gender") and when and repeats > max(1, len(table) / 20):
            capture = cells.kinds(cells.codes_of(tag), table.occasion_codes(when))
            clashes = cells.variety(capture, cells.labels(column)) - cells.variety(capture)
            is_part = clashes > repeats / 2
        if is_part:
            table.doubts.append(
                f"If {other!r} is part of the tag, the estimate is too low: give "
                f"{use('tag', f'{other}+{name}')}, or else {use('ignore', other)}."
            )
        elif headers.says(other, r"(.* )?(tag|ring|band)\w*( .*)?") and not holds_marks(
            table, other
        ):
            tags = tags or set(cells.texts_of(tag)) - {""}
            if any(first != second and second in tags for first, second in zip(tag, column)):
                table.doubts.append(
                    f"Column {other!r} holds tags too. If tags that share a row are one "
                    f"individual, the estimate is too high: give {use('tag', f'{name}|{other}')}."
                )


def _wrong_tag(tag: pd.Series, study: StudyData, table: Table) -> None:
    """A column that was taken for the tag by its header may number records, or count animals."""
    options, name = table.options, str(tag.name)
    is_plain = "|" in name or headers.claiming("tag", [name])[0]
    repeats = study.recaptures + table.left_out["a repeat of a tag within an occasion"]
    is_rare = repeats < len(table) / 10
    advice = f"Name the tags with --use tag=COLUMN, or give {use('tag', name)} if that is right"
    for other, column in _open(table).items():
        meaning = lambda text: individuals.meaning(text, "recaptured", table)  # noqa: E731
        in_words = headers.says(other, headers.FATE) and cells.share(column, meaning) == 1
        if in_words or any(headers.claiming("recaptured", [other])):
            said = int(cells.each(column, lambda text: meaning(text) is not False).sum())
            differs = abs(said - repeats) > max(said, repeats) / 4
            if (is_rare and repeats < said / 2) or (differs and not is_plain):
                table.object_to(
                    f"column {other!r} tells of {plural(said, 'recapture')}, but {name!r} repeats "
                    f"{plural(repeats, 'time')}. {advice}; if the animals bore no numbers, give "
                    f"--layout batch {use('recaptured', other)}"
                )
            elif differs and said > repeats + 1 and not table.cuts and not study.plants:
                table.doubts.append(
                    f"Column {other!r} tells of {plural(said, 'recapture')}, but the tags show only "
                    f"{repeats:,}. If tags were lost or misread, the estimate is too high."
                )
        elif is_rare and any(headers.claiming("tag", [other])):
            if len(table) / 4 < cells.variety(cells.labels(column)) < 0.9 * study.distinct:
                table.object_to(f"{name!r} hardly repeats, though {other!r} does. {advice}")
    if not (when := options.use.get("occasion")):
        return
    at = table.occasion_codes(when)
    if not is_plain and (not repeats or cells.variety(at) == len(table)):
        table.object_to(f"column {name!r} may be no tag; see --layout batch and removal. {advice}")
    if len(table) > 9 and tag.iloc[0] == "1":
        if (cells.numbers(tag) == pd.Series(at).groupby(at).cumcount() + 1).all():
            table.object_to(f"column {name!r} counts 1, 2, 3 afresh on each occasion. {advice}")


def _log(study: StudyData, table: Table) -> None:
    options, tag = table.options, table.peek(table.options.use["tag"])
    _look_alikes(tag, table)
    if any(note.startswith("The tags") for note in table.notes) and options.use.get("occasion"):
        at = table.occasion_codes(options.use["occasion"])
        if cells.variety(cells.codes_of(tag), at) > cells.variety(cells.labels(tag), at):
            table.doubts.append("Tags that differ only in case, on one occasion, were read as one.")
    _odd_tags(tag, study, table)
    _other_tags(tag, table)
    if not options.said("tag"):
        _wrong_tag(tag, study, table)
    if not (study.recaptures or options.said("layout")):
        signs = [name for name in _open(table) if headers.says(name, _OF_RECAPTURES, headers.DATE)]
        signs += filter(headers.numbers_a_pass, [options.use.get("occasion", "")])
        for name in signs:
            table.object_to(
                f"no tag is caught again, and column {name!r} suggests that a row is not one "
                "capture and release; give --layout removal or frequencies, or else --layout log"
            )
    is_full = study.captures == study.distinct * (study.occasions or 0) > 4
    for name, column in _open(table).items() if is_full else []:
        if len(cells.texts_of(column)) == 2 and not headers.says(name, headers.TRAIT):
            advice = _either("detected", name, "says who was")
            table.object_to(f"everyone is caught every time, but for column {name!r}; {advice}")
    if (study.occasions or 0) > max(20, len(table) * 2 / 3):
        table.doubts.append("Nearly every row is an occasion of its own; see --pool, --continuous.")


def _timing(study: StudyData, table: Table) -> None:
    """Nights that midnight splits, bouts of days, and occasions that are years."""
    options, days, names = table.options, _days(table), study.origin.occasion_names
    if len(names) > 2 and all(re.fullmatch(r"\D*(19|20)\d\d", name) for name in names):
        if len({name[-4:] for name in names}) > 2:
            table.doubts.append("The occasions are years, which is rarely a closed population.")
    if not len(days) or len(days) != len(names) or options.day_starts or options.pool:
        return
    columns = map(table.peek, [options.use.get("occasion") or "line", *table.headed(headers.CLOCK)])
    times = [order.time_of_day(text) for c in columns for text in cells.texts_of(c)[:5000]]
    hours = {int(24 * time) for time in times if time is not None}
    if hours and min(hours) < 5 and max(hours) > 19 and hours.isdisjoint(range(11, 16)):
        table.doubts.append(
            "The captures run through midnight, so each night was split between two occasions. To "
            "keep a night together, give --day-starts 12:00."
        )
    j = int(np.diff(days, prepend=days[0]).argmax())
    gap, longest = days[j] - days[j - 1], max(days[j - 1] - days[0], days[-1] - days[j])
    if (
        options.layout in ("log", "batch")
        and 3 <= j <= len(days) - 3
        and gap > max(_LONG_GAP, 2 * longest)
    ):
        flag = as_flags({"pool": f"{names[0]}..{names[j - 1]},{names[j]}..{names[-1]}"})
        table.doubts.append(
            f"The days fall into two bouts, {gap:.0f} days apart. If those are a marking and a "
            f"recapture sample, give {flag}; if they are two studies, choose one with --where."
        )


def _paired_digits(study: StudyData, table: Table) -> None:
    """Histories may have two figures for each occasion: alive and dead, or one for each tag."""
    h = study.histories
    if not h or h.occasions % 2 or h.occasions < 4:
        return
    begins_even, first = (h.first % 2 == 1).any(), np.maximum(h.first, 0)
    is_followed = h.occasion < h.last[h.row]
    live, dead = (
        is_followed[(h.occasion % 2 == k) & (h.occasion < h.occasions - 1)] for k in (0, 1)
    )
    is_live_dead = len(live) and not dead.any() and (1 - live.mean()) ** len(dead) < 1e-3
    doubled = np.count_nonzero(h.occasion == first[h.row] + 1)
    if is_live_dead and not table.options.said("layout"):
        table.object_to(
            "the figures read as pairs for seen alive and found dead, which is no closed study; "
            "Program MARK fits such data, and --layout histories reads them as they stand"
        )
    elif not begins_even and doubled >= 3 and first.any():
        table.doubts.append(
            "No history begins in an even place, as when each occasion has two figures, for two "
            "tags. If so, this answer is wrong: write one figure for each occasion."
        )


def _slips(study: StudyData, table: Table) -> None:
    """An unused effort, rows that stand twice, and a second study under a repeated header."""
    options, when = table.options, table.options.use.get("occasion")
    for name, column in _open(table).items():
        if headers.says(name, headers.EFFORT) and options.effort is None and table.varies(name):
            said = f"Column {name!r} looks like effort; {as_flags({'effort': name})} uses it."
            (table.doubts if study.removal else table.notes).append(said)
        last = table.frame.columns[table.frame.columns.get_loc(name) - 1]
        if re.fullmatch(r"column \d+", name) and last in table.used:
            stray = ~np.isnan(cells.numbers(column)) & ~cells.blank(table.frame[last])
            if stray.any():
                table.doubts.append(f"{cells.cell(column, stray)} stands beyond the last header.")
    if options.layout != "log" or (options.continuous and study.captures == len(table)):
        rows = cells.kinds(*(cells.codes_of(c) for _, c in table.frame.iloc[:, :200].items()))
        if rows.max() > 9 and not (np.bincount(rows) % 2).any():
            table.doubts.append("Every row stands twice. If it was imported twice, delete one.")
    rows = np.flatnonzero(table.frame.index.isin(table.restarts))
    if rows.any() and not options.by and (when or options.layout in ("schnabel", "removal")):
        at = table.occasion_codes(when) if when else np.zeros(len(table))
        falls = np.flatnonzero(np.diff(at) < 0) + 1 if when else rows
        if len(falls) and set(falls) <= set(rows):
            table.object_to(
                f"the occasions start again at {cells.place(table.frame.index[falls[0]])}, under a "
                "repeated header. If that is another study, add a column for --by; if not, delete "
                "the header"
            )


def before_building(table: Table) -> None:
    """What would make any later complaint misleading."""
    _several_studies(table)
    if table.options.layout == "matrix" and not table.options.said("columns"):
        _marks_left_out(table)
    if table.options.layout not in ("log", "schnabel", "petersen", "street"):
        _counts_left_out(table)


def after_building(study: StudyData, table: Table) -> None:
    """What only the study, or the columns that it left unused, can show."""
    layout = table.options.layout
    if layout in ("schnabel", "petersen", "removal"):
        _unused_counts(table)
    if layout in ("log", "batch", "matrix", "histories"):
        _unused_of_animals(table)
    if layout == "log":
        _log(study, table)
    if layout == "histories":
        _paired_digits(study, table)
    _timing(study, table)
    _slips(study, table)
