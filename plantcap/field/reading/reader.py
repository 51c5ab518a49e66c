"""From sources to a study, or to a study for each group."""

import hashlib
import os
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from plantcap import validate
from plantcap.exact.series import Ints
from plantcap.field.data.study import Groups, Rows, StudyData
from plantcap.field.reading import cells, checks, headers, log, occasions, recipe, select, tidy
from plantcap.field.reading.choice import settle
from plantcap.field.reading.layouts import LAYOUTS
from plantcap.field.reading.options import DECLARED, Options, as_flags
from plantcap.field.reading.shapes import reshaped
from plantcap.field.reading.sources import Grid, grids
from plantcap.field.reading.table import Cut, Table
from plantcap.text import listed, quoted
from plantcap.validate import InputError

MAX_GROUPS = 1000
Found = StudyData | Groups


def _plant_tags(tags: Sequence[str]) -> Sequence[str]:
    """The tags themselves, from a file that lists them or that has a column of them."""
    if len(tags) != 1 or len(tags[0]) > 250:
        return tags
    if not (Path(tags[0]).is_file() or tags[0].endswith((".txt", ".csv", ".xlsx"))):
        return tags
    rows = grids(tags[0])[0].cells.to_numpy(object)
    rows = rows[:, (rows != "").any(axis=0)]
    for role in ("tag", "plant"):
        for name in chain(*headers.claiming(role, list(rows[0]))):
            return [text for text in rows[1:, list(rows[0]).index(name)] if text]
    if min(rows.shape) > 1:
        raise InputError(f"{tags[0]} has several columns; give the plants' tags the header tag")
    return [text for text in rows.ravel() if text]


def _opened(sources: list[Any], options: Options) -> list[Grid]:
    if not sources:
        raise InputError("the list of files is empty")
    if any(map(recipe.is_recipe, sources)):
        raise InputError("a recipe names its own files, so give it alone")
    chosen = [
        grid for each in sources for grid in tidy.chosen_sheets(grids(each, options), options)
    ]
    paths = [os.path.realpath(each) for each in sources if isinstance(each, str | os.PathLike)]
    if len(set(paths)) < len(paths):
        raise InputError("a file is given twice, so its rows would count twice")
    return chosen


def _ledger(table: Table, total: int) -> Rows:
    return Rows(total=total, used=total - table.left_out.total(), left_out=dict(table.left_out))


def _study(table: Table) -> StudyData:
    """Of a table whose roles are settled."""
    options, layout = table.options, LAYOUTS[table.options.layout or ""]
    total = len(table) + table.left_out.total()
    occasions.pool(table)
    checks.before_building(table)
    study = occasions.with_effort(layout.build(table), table)
    if not study.captures:
        raise InputError(f"as {layout.description}, the data hold no captures: nothing was caught")
    if options.occasions not in (None, study.occasions) and options.layout != "histories":
        raise InputError(f"--occasions is {options.occasions}, but the data have {study.occasions}")
    checks.after_building(study, table)
    origin = replace(
        study.origin,
        layout=layout.description,
        ignored=tuple(table.unused()),
        notes=tuple(dict.fromkeys(table.notes)),
        doubts=tuple(dict.fromkeys(table.doubts)),
        rows=_ledger(table, total),
    )
    return replace(study, origin=origin)


def _rows_of_groups(table: Table) -> dict[tuple[str, ...], Ints]:
    """The positions of each group's rows, in order, under its commonest spelling in each column."""
    columns = [table.column(name) for name in table.named(table.options.by)]
    places: list[Ints] = []
    spellings = []
    for column in columns:
        problem = "belongs to no group; fill it in, or leave such rows out with --drop"
        cells.refuse(column, cells.each(column, cells.is_missing), problem)
        if table.options.over and column is columns[-1]:
            within = cells.kinds(np.zeros(len(table), dtype=np.int64), *places)
            places.append(occasions.periods(table, column, within))
        else:
            places.append(occasions.in_natural_order(column))
        commonest = Counter(zip(places[-1].tolist(), column)).most_common()
        spellings.append(dict(pair for pair, _ in reversed(commonest)))
    validate.count("the number of groups", cells.variety(*places), most=MAX_GROUPS)
    rows = pd.Series(np.arange(len(table))).groupby(places).indices
    return {
        tuple(spelt[k] for spelt, k in zip(spellings, np.atleast_1d(key))): rows[key]
        for key in sorted(rows)
    }


def _labels(levels: Sequence[tuple[str, ...]]) -> list[str]:
    """Joined by commas. If two would then be alike, values that hold a comma are quoted."""
    labels = [", ".join(level) for level in levels]
    if len(set(labels)) == len(labels):
        return labels
    return [", ".join(repr(text) if "," in text else text for text in level) for level in levels]


def _shared_tags(table: Table, members: dict[str, Ints]) -> dict[str, tuple[str, ...]]:
    """The groups of each tag that is in more than one."""
    if not table.options.use.get("tag"):
        return {}
    tag, _, who = log.identified(table.copy())
    is_there = np.ones(len(table), dtype=bool)
    if count := table.options.use.get("count"):  # MARK gives each history a count in every group
        is_there = cells.each(table.peek(count), lambda text: cells.whole(text) != 0)
    groups = defaultdict(list)
    for label, rows in members.items():
        for individual in np.unique(who[rows[is_there[rows]]]).tolist():
            groups[individual].append(label)
    tags = dict(zip(who.tolist(), tag))
    return {tags[one]: tuple(labels) for one, labels in groups.items() if len(labels) > 1}


def _groups(table: Table, command: str, is_on_its_side: bool) -> Groups:
    """A table that is still on its side is turned group by group."""
    options, names = table.options, table.named(table.options.by)
    by_level, total = _rows_of_groups(table), len(table) + table.left_out.total()
    levels = dict(zip(_labels(list(by_level)), by_level))
    members = {label: by_level[level] for label, level in levels.items()}
    if options.plants:
        table.notes.append("--plants was taken as the number in each group.")
    everything = table.but_for(lambda cut: True)
    values = {name: cells.labels(everything.peek(name)) for name in names}
    place_in_whole = np.flatnonzero(table.kept_by(table.cuts))
    studies, errors = {}, {}
    for label, rows in members.items():
        group = table.copy(frame=table.frame.iloc[rows], left_out=Counter())
        size = len(group)
        for name, codes in values.items():
            own = np.isin(codes, codes[place_in_whole[rows]])
            group.cuts.append(Cut("by", frozenset(table.parts(name)), own))
        try:
            if is_on_its_side:
                group = reshaped(group.copy(options=replace(options, by=(), over=None)))
                size = len(group)
                total += size - len(rows)  # the account is of the rows once turned
                settle(group, command)
            studies[label] = _study(group)
            table.left_out += group.left_out
        except InputError as error:
            errors[label] = error
            table.left_out["in a group that was not estimated"] += size
    if not studies:
        label, cause = next(iter(errors.items()))
        cause.args = (f"{', '.join(names)} {label!r}: {cause}",)
        raise cause
    refused = {label: str(error) for label, error in errors.items()}
    over, shared = names[-1] if options.over else None, _shared_tags(table, members)
    return Groups(studies, names, refused, levels, over, shared, _ledger(table, total))


def _found(table: Table, command: str) -> tuple[Found, Table]:
    """The study or the groups, and the table with its roles.

    Conditions and groups that name a turned table's own columns apply before it is turned.
    """
    options = table.options
    conditions = (*options.where, *options.drop)
    names = [*options.by, *(re.split("[!<>=]", text)[0] for text in conditions)]
    is_shaped = not options.shape
    if options.shape == "turned" and not (table.has_header and any(map(table.find, names))):
        table, is_shaped = reshaped(table), True
    if is_shaped:
        select.fill_blocks(table)
    select.filter_rows(table)
    if not is_shaped and options.shape == "turned" and options.by:
        return _groups(table, command, is_on_its_side=True), table
    table = table if is_shaped else reshaped(table)
    settle(table, command)
    recipe.question_new_columns(table)
    found = _groups(table, command, is_on_its_side=False) if options.by else _study(table)
    return found, table


def _command(sources: list[Any], given: Options) -> str:
    """The command that asks for this reading."""
    files = [os.fspath(each) if isinstance(each, str | os.PathLike) else "FILE" for each in sources]
    settings = given.given() | ({"by": given.by[:-1]} if given.over else {})
    flags = as_flags({name: value for name, value in settings.items() if value != ()})
    return " ".join(["plantcap estimate", *map(quoted, files), flags]).rstrip()


def _with_origin(found: Found, changes: dict[str, Any]) -> Found:
    """With these changes to the origin of the study, or of each group."""
    if not isinstance(found, Groups):
        return replace(found, origin=replace(found.origin, **changes))
    found.update({group: _with_origin(study, changes) for group, study in found.items()})
    return found


def _checksum(chosen: Sequence[Grid]) -> str:
    """Of the file; or of several files' checksums, joined in order."""
    checksums = list(dict.fromkeys(grid.sha256 for grid in chosen))
    joined = "".join(checksums)
    return joined if len(checksums) == 1 else hashlib.sha256(joined.encode()).hexdigest()


def read(source: Any, save_recipe: str | os.PathLike[str] | None = None, **stated: Any) -> Found:
    """The study in a file, in a list of files or in a recipe; with `by`, the `Groups`.

    >>> import io
    >>> read(io.StringIO("tag,night\\nA,1\\nB,1\\nA,2\\nC,2"))
    Study (a log of captures): 2 occasions, 3 individuals seen, 4 captures, 0 plants
    """
    for name in stated:
        validate.choice("an option of read", name, list(DECLARED))
    given, sources = (
        Options(**stated),
        list(source) if isinstance(source, list | tuple) else [source],
    )
    saved = recipe.among(sources)
    options = recipe.options_with(saved, given) if saved else given
    options = replace(options, plant_tags=_plant_tags(options.plant_tags))
    if options.layout == "tags":
        options = replace(options, layout="log", shape="tags")
    chosen = recipe.reopened(saved, options, sources) if saved else _opened(sources, options)
    table = tidy.stacked(chosen, options)
    if saved:
        table.saved, table.all_occasions = True, saved.all_occasions
    found, table = _found(table, _command(sources, given))

    reading = recipe.reading_of(table, chosen)
    if save_recipe is not None:
        if not all(isinstance(each, str | os.PathLike) and each != "-" for each in sources):
            raise InputError("a recipe names its files, so these data must come from files on disk")
        recipe.save(reading, Path(save_recipe))
    about = {
        "source": listed(list(dict.fromkeys(Path(grid.path).name for grid in chosen))),
        "sha256": _checksum(chosen),
        "recipe": recipe.text_of(reading) if all(grid.sha256 for grid in chosen) else "",
    }
    return _with_origin(found, about)
