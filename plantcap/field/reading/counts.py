"""Layouts that give only counts: samples, batch marks, removals, frequencies and street counts."""

from dataclasses import replace

import numpy as np

from plantcap import validate
from plantcap.exact.series import Ints
from plantcap.field.data.histories import Flags, tally
from plantcap.field.data.study import Origin, StreetCount, StudyData
from plantcap.field.reading import cells, headers, individuals
from plantcap.field.reading.occasions import Occasions, effort_of, every_row
from plantcap.field.reading.options import as_flags
from plantcap.field.reading.table import Table, use
from plantcap.text import plural
from plantcap.validate import InputError

MOST_TIMES = 10**6
STREET_ROLES = ("placed", "interviewed", "yes", "maybe", "no", "found", "others", "census")


def _numbers(table: Table, role: str, may_be_blank: Flags | bool = False) -> Ints:
    """The sum of the columns that have this role; 0 if none has."""
    found = (cells.counts(column, may_be_blank) for column in table.role_parts(role))
    return sum(found, np.zeros(len(table), dtype=np.int64))


def _grouping(table: Table, fallback: str) -> str:
    """The flag for the columns that may tell studies apart."""
    names = list(filter(table.varies, table.headed(*headers.GROUPS, headers.CLASS)))
    return as_flags({"by": list(dict.fromkeys([*table.options.by, *(names or [fallback])]))})


def _one_row(table: Table, what: str) -> None:
    if len(table) > 1:
        where = cells.place(table.frame.index[1])
        raise InputError(f"{where}: each row is {what} of its own; give {_grouping(table, 'line')}")


def _a_row_each(table: Table) -> Occasions:
    """The occasions of a table that has one row for each."""
    found, when = every_row(table), table.role("occasion")
    if when is not None:
        again = np.bincount(found.at)[found.at] > 1
        again[np.unique(found.at, return_index=True)[1]] = False
        flag = _grouping(table, "COLUMN")
        cells.refuse(when, again, f"is on an earlier row too. If another study starts, give {flag}")
    elif table.left_out["a repeated header"] and not table.options.by:
        raise InputError(
            "the header is repeated; if another study starts there, add a column for --by"
        )
    if (np.diff(found.at) < 0).any():
        table.notes.append(f"The rows were put in the order of {table.options.use['occasion']!r}.")
    return found


def _timed(study: StudyData, table: Table, found: Occasions, is_by_row: bool) -> StudyData:
    """With its effort and its occasions' names. A list of efforts follows a table's rows."""
    effort, listed = effort_of(table, found), table.options.effort
    if is_by_row and isinstance(listed, tuple) and len(listed) == len(table) == len(found.names):
        effort = tuple(np.array(listed)[np.argsort(found.at)].tolist())
    is_plain = found.names == [str(j + 1) for j in range(len(found.names))]
    origin = Origin(occasion_names=() if is_plain else tuple(found.names))
    return replace(study, effort=effort, origin=origin)


def of_samples(caught: Ints, recaptured: Ints, lost: Ints, plants: int) -> StudyData:
    """From each occasion's counts, which must be possible."""
    gained = caught - recaptured - lost
    at_large = plants + np.cumsum(gained) - gained
    if (over := recaptured > at_large).any():
        j = int(over.argmax())
        raise InputError(
            f"occasion {j + 1} has {plural(int(recaptured[j]), 'recapture')}, more than the "
            f"{at_large[j]:,} marks at large. A recapture already bore a mark when it was caught: "
            "check --use recaptured=COLUMN, or give --plants if some were marked beforehand"
        )
    return StudyData.of_samples(caught, lost, caught - recaptured, plants)


def _losses(table: Table, caught: Ints, new: Ints, at: Ints) -> Ints:
    """Up to four columns say how many were not put back with a mark, and they must agree."""
    first, last, plants = at == at.min(), at == at.max(), table.options.plants or 0
    at_large = _numbers(table, "at_large", first)
    if table.options.use.get("at_large"):
        early = int(at_large[first][0])
        problem = f"were marked before the first sample; give --plants {early} to leave them out"
        cells.refuse(table.role("at_large"), first & (early not in (0, plants)), problem)
    following = np.empty_like(at)
    following[np.argsort(at)] = np.roll(np.argsort(at), -1)
    implied = {
        "lost": _numbers(table, "lost", True),
        "returned": caught - _numbers(table, "returned", last),
        "newly_marked": new - _numbers(table, "newly_marked", last),
        "at_large": new - at_large[following] + np.where(first, plants, at_large),
    }
    roles = [role for role in implied if table.options.use.get(role)]
    for role in roles:
        column, advice = table.role(role), f"correct it, or give {use(role)} to leave it out"
        is_impossible = (implied[role] < 0) | (implied[role] > caught)
        problem = f"does not fit the catch as a count of {role.replace('_', ' ')}; {advice}"
        cells.refuse(column, is_impossible & ~last, problem)
        problem = f"disagrees with column {table.options.use[roles[0]]!r}; {advice}"
        cells.refuse(column, (implied[role] != implied[roles[0]]) & ~last, problem)
    return implied[roles[0]] * ~last if roles else 0 * caught


def _catch(table: Table, recaptured: Ints) -> Ints:
    if table.options.use.get("caught"):
        caught = _numbers(table, "caught")
        if table.options.use.get("unmarked"):
            problem = f"and the recaptures do not add up to the catch; see {use('unmarked')}"
            differs = _numbers(table, "unmarked") + recaptured != caught
            cells.refuse(table.role("unmarked"), differs, problem)
        return caught
    return _numbers(table, "unmarked") + recaptured


def schnabel(table: Table) -> StudyData:
    """A row for each sample."""
    found = _a_row_each(table)
    m = _numbers(table, "recaptured", found.at == found.at.min())
    n = _catch(table, m)
    cells.refuse(table.role("recaptured"), m > n, "is more recaptures than were caught")
    lost = _losses(table, n, n - m, found.at)
    if lost.any():
        table.notes.append("Those not put back with a mark count as removed.")
    n, m, lost = (tally(found.at, values, len(found.names)) for values in (n, m, lost))
    return _timed(of_samples(n, m, lost, table.options.plants or 0), table, found, is_by_row=True)


def petersen(table: Table) -> StudyData:
    """Two samples in one row. A count of those in one sample "only" leaves out those in both."""
    _one_row(table, "a study of two samples")
    m = _numbers(table, "recaptured")
    first, second = _numbers(table, "marked"), _catch(table, m)
    for role, size in (("marked", first), ("caught", second)):
        size += m * headers.says(table.options.use.get(role, ""), r"(.* )?only( .*)?")
    problem = "is more than were marked or caught"
    cells.refuse(table.role("recaptured"), m > np.minimum(first, second), problem)
    sizes = np.append(first, second)
    return of_samples(sizes, np.append(0, m), 0 * sizes, 0)


def without_marks(
    table: Table, rows: Flags, died: Flags, count: Ints, found: Occasions
) -> tuple[Flags, Flags]:
    """Of these animals, which bore no mark and got none: those to ignore, and those to remove.

    With no marks yet at large, such an animal tells nothing. Later it is part of the catch, and
    stands as a loss because it adds no mark.
    """
    options, is_early = table.options, found.at < len(found.names) - 1
    if options.lists and rows.any():
        table.doubts.append("People with no name cannot be matched, so the estimate may be high.")
    early = rows & is_early & (not options.lists)
    ignored = early & (found.at == 0) & bool(options.use.get("marked") and not options.plants)
    table.tally(ignored, "given no mark on the first occasion")
    if dead := int(count[ignored & died].sum()):
        table.notes.append(f"The estimate leaves out the {dead:,} that died on the first occasion.")
    gone = early & ~ignored & ~died
    if n := int(count[gone].sum()):
        (table.doubts if n > count[is_early].sum() / 10 else table.notes).append(
            f"Before the last occasion, {plural(n, 'animal')} went without a mark and so counted "
            f"as removed. If they were put back, the estimate is too high by up to {n:,}."
        )
    return ignored, gone


def batch(table: Table) -> StudyData:
    """A row for each animal handled, which says only whether it already bore a mark."""
    options, found = table.options, every_row(table)
    if options.use.get("recaptured"):
        recaptured = individuals.flags(table, "recaptured")
    else:
        recaptured = ~individuals.flags(table, "unmarked")
    count = (
        _numbers(table, "caught") if options.use.get("caught") else individuals.row_counts(table)
    )
    died, given = individuals.flags(table, "lost"), individuals.flags(table, "marked", default=True)
    if not options.use.get("marked"):
        table.notes.append("Every unmarked animal was taken to be marked and put back.")
    ignored, gone = without_marks(table, ~recaptured & ~given, died, count, found)
    n, m, lost = (
        tally(found.at, count * rows, len(found.names))
        for rows in (~ignored, recaptured, (died | gone) & ~ignored)
    )
    return _timed(of_samples(n, m, lost, options.plants or 0), table, found, is_by_row=False)


def _catches_along_a_row(table: Table) -> Ints:
    _one_row(table, "a removal study")
    columns = list(map(table.column, individuals.chosen_columns(table)))
    while len(columns) > 2 and cells.is_missing(columns[-1].iloc[0]):  # fewer passes than others
        columns.pop()
    return np.concatenate([cells.counts(column) for column in columns])


def _removal(table: Table, caught: Ints, planted: Ints) -> StudyData:
    plants = table.options.plants or 0
    if bool(table.options.use.get("plant")) != bool(plants) or planted.sum() > plants:
        raise InputError(
            "a removal with plants needs both a column of the plants caught (--use plant=COLUMN) "
            "and --plants, the number placed, which cannot be fewer"
        )
    validate.count("the number of passes", len(caught), 2, validate.MAX_OCCASIONS)
    table.notes.append("The catches were read as removed, and not put back.")
    return StudyData.of_samples(caught, caught, caught - planted, plants)


def removal(table: Table) -> StudyData:
    """The passes along a row, or a row for each pass, or a row for each animal."""
    options = table.options
    if options.columns:
        caught = _catches_along_a_row(table)
        return _removal(table, caught, 0 * caught)
    is_by_row = bool(options.use.get("caught") or options.use.get("unmarked"))
    if is_by_row:
        found, planted = _a_row_each(table), _numbers(table, "plant")
        caught = _catch(table, planted)
        problem = "is more than the catch, which must include the plants"
        cells.refuse(table.role("plant"), planted > caught, problem)
    else:
        found, caught = every_row(table), individuals.row_counts(table)
        planted = caught * individuals.flags(table, "plant")
    if empty := len(found.names) - len(set(found.at.tolist())):
        table.notes.append(f"A pass with no row was read as a catch of 0 ({empty} such).")
    caught, planted = (tally(found.at, values, len(found.names)) for values in (caught, planted))
    return _timed(_removal(table, caught, planted), table, found, is_by_row)


def frequencies(table: Table) -> StudyData:
    """How many individuals were caught once, twice and so on; or how often each one was."""
    options, column = table.options, table.role("times")
    if not (options.occasions or options.continuous):
        raise InputError(
            "these are capture frequencies, which do not say how many occasions there were; give "
            "--occasions T, or --continuous"
        )
    times = _numbers(table, "times")
    count, plant = individuals.row_counts(table, times == 0), individuals.plant_rows(table)
    table.role("tag")
    limit = options.occasions or MOST_TIMES
    problem = (
        f"is more captures than the {'occasions' if options.occasions else 'limit'}, {limit:,}"
    )
    cells.refuse(column, (times > limit) & (count > 0), problem)
    unseen = ~plant & (times == 0)
    if headers.says(options.use["times"], r"(.* )?re ?(cap|sight|trap).*"):
        problem = "shows that the column leaves out each individual's first capture; add 1 to all"
        cells.refuse(column, unseen & (count > 0), problem)
    table.tally(unseen, "no capture, and not a plant")
    seen, never = (int(count[plant & rows].sum()) for rows in (times > 0, times == 0))
    plants = individuals.number_of_plants(table, seen, never)
    return StudyData.of_frequencies(times, count, plant, plants, options.occasions)


def street(table: Table) -> StudyData:
    """One row, which says what became of the plants and how many people were counted."""
    _one_row(table, "a street count")
    n = {r: int(_numbers(table, r)[0]) for r in STREET_ROLES if table.options.use.get(r)}
    interviewed, unsure = n.get("interviewed", 0), n.get("maybe", 0)
    found = n.get("found", interviewed + n.get("yes", 0))
    totals = {
        n.get("placed"),
        table.options.plants,
        found + unsure + n["no"] if "no" in n else None,
    }
    plants = sorted(total for total in totals if total is not None)
    if not plants:
        raise InputError("nothing says how many plants were placed; give --plants")
    if len(plants) > 1:
        raise InputError(
            f"the plants number both {plants[0]:,} and {plants[1]:,}; those found, unsure and "
            "missed must add up to those placed"
        )
    others = n["others"] if "others" in n else n["census"] - found
    if others < 0:
        raise InputError(f"the census count must include the {found:,} plants that were found")
    if "others" not in n:
        table.notes.append("The census count was taken to include the plants that were counted.")
    return StudyData.of_street(StreetCount(plants[0], found, others, unsure, interviewed))
