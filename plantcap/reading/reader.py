"""Recognise a file's layout and hand it to that layout's reader."""

import hashlib
from dataclasses import fields, replace
from typing import Any

import numpy as np
import pandas as pd

from plantcap import validate
from plantcap.data.study import Groups, Origin, StudyData
from plantcap.reading import cells, files, headers, log, mark, matrix, street, strings, summaries
from plantcap.reading.effort import effort_column, with_effort
from plantcap.reading.individuals import with_evident_roles
from plantcap.reading.options import Options
from plantcap.reading.table import Table
from plantcap.text import listed
from plantcap.validate import InputError

MAX_GROUPS = 1000
_READERS = {
    "matrix": (matrix.read_matrix, "a capture matrix"),
    "histories": (strings.read_strings, "capture histories"),
    "log": (log.read_log, "a log of captures"),
    "schnabel": (summaries.read_schnabel, "a Schnabel table"),
    "frequencies": (summaries.read_frequencies, "capture frequencies"),
    "removal": (summaries.read_removal, "a removal table"),
    "street": (street.read_street, "a street count"),
}
_POPULATIONS = {"site", "species", "lake", "grid", "city", "population", "location", "area", "year"}


def _layout(table: Table, options: Options) -> str:
    if options.layout:
        return options.layout
    if table.candidates("history", options.use):
        return "histories"
    if street.street_columns(table, options):
        return "street"
    tag, when = log.log_columns(table, options)
    sightings = options.continuous and not summaries.frequency_columns(table, options)[0]
    wide = tag and len(tag.used) == len(table) and matrix.families(table, options)
    if tag and (when or sightings) and not wide:
        return "log"
    if matrix.families(table, options):
        return "matrix"
    if not tag and summaries.schnabel_readings(table, options):
        return "schnabel"
    if strings.history_column(table, options):
        return "histories"
    if options.columns or len(matrix.occasion_columns(table, options)) > 1:
        return "matrix"
    if not tag and summaries.removal_column(table, options):
        return "removal"
    if summaries.frequency_columns(table, options)[0]:
        return "frequencies"
    if matrix.occasion_columns(table, options) and table.candidates("plant", options.use):
        return "matrix"  # a single survey
    raise InputError(
        f"line {table.columns[0].lines[0]}: cannot tell the layout from the columns "
        f"{listed([c.name[:30] for c in table.columns])}; name it with --layout, and its columns "
        "with --columns or --use ROLE=COLUMN"
    )


def _workbook_table(data: bytes, options: Options) -> Table:
    """The one sheet that holds captures."""
    grids, tables, errors = files.workbook_grids(data, options), {}, []
    for title, grid in grids.items():
        try:
            table = headers.with_header(grid, options)
            _layout(table, options)
            tables[title] = table
        except InputError as error:
            errors.append(error)
    if len(tables) > 1 or (not tables and len(grids) > 1):
        raise InputError(
            f"the workbook has the sheets {listed(list(grids))}; choose one with --sheet or, if "
            "each is an occasion, join them into one with a column for the occasion"
        )
    if not tables:
        raise errors[0]
    ((title, table),) = tables.items()
    if len(grids) > 1:
        table.notes.append(f"Read the sheet {title!r}, the only one laid out as captures.")
    return table


def _table(source: Any, options: Options) -> tuple[Table, str, str]:
    """The table, the source's name and its checksum."""
    if isinstance(source, pd.DataFrame):
        return headers.trimmed(files.frame_table(source)), "the data frame", ""
    name, data = files.load(source)
    checksum = hashlib.sha256(data).hexdigest()
    if data.startswith(b"PK\x03\x04"):
        return _workbook_table(data, options), name, checksum
    notes: list[str] = []
    data = files.as_utf8(data, options.encoding, notes)
    if mark.is_inp(name, data):
        table = mark.inp_table(data, options)
    else:
        table = headers.with_header(files.text_grid(data, options), options)
    table.notes[:0] = notes
    return table, name, checksum


def _study(table: Table, layout: str, options: Options, name: str, checksum: str) -> StudyData:
    reader, description = _READERS[layout]
    study = reader(table, with_evident_roles(table, layout, options))
    for flag in ("covariates", "lists"):
        if getattr(options, flag) and not study.histories:
            raise InputError(
                f"--{flag} needs each individual's capture history, which {description} "
                f"{'in continuous time ' * options.continuous}cannot give"
            )
    study = with_effort(study, table, options)
    for role, column_name in options.use.items():
        if column_name and table.named(str(column_name)) in table.free:
            raise InputError(
                f"--use {role}= does not apply to {description}; leave it out, or see --layout"
            )
    if not study.captures:
        raise InputError(f"read as {description}, the data hold no captures; see --layout")
    for column in table.free:
        if cells.key(column.name) in _POPULATIONS and len(column.used) > 1:
            table.notes.append(f"All values of {column.name!r} were pooled; --by estimates each.")
    ignored = tuple(column.name for column in table.free)
    occasions = study.origin.occasion_names
    notes, doubts = tuple(table.notes), tuple(table.doubts)
    origin = Origin(
        description,
        name,
        checksum,
        occasions,
        ignored,
        notes,
        doubts,
        study.origin.likely_covariates,
    )
    return replace(study, origin=origin)


def read(source: Any, **options: Any) -> Any:
    """Read a path, "-" for standard input, an open file or a DataFrame, and return its `StudyData`.

    With `by`, return a dict of one study for each value of that column. The other options are the
    flags of `plantcap estimate`, with underscores: see docs/input-files.md. What is ambiguous is
    refused with an `InputError` that names the line and the option that settles it.

    >>> import io
    >>> read(io.StringIO("tag,night\\nA,1\\nB,1\\nA,2\\nC,2"))
    Study (a log of captures): 2 occasions, 3 individuals seen, 4 captures, 0 plants
    """
    for option in options:
        validate.choice("an option of read", option, [field.name for field in fields(Options)])
    settings = Options(**options)
    table, name, checksum = _table(source, settings)
    by = table.all_named(settings.by)
    table.taken.update(by, table.all_named(settings.covariates))
    table.taken.update(filter(None, [effort_column(table, settings)]))
    layout = _layout(table, settings)
    if not by:
        return _study(table, layout, settings, name, checksum)
    for column in by:
        column.refuse(column.holds(""), "belongs to no group; fill it in, or leave out --by")
    keys, group = np.unique([column.codes for column in by], axis=1, return_inverse=True)
    validate.count("the number of groups", keys.shape[1], most=MAX_GROUPS)
    if settings.plants:
        table.notes.append("--plants was taken as the number in each group.")
    labels = [", ".join(c.texts[code] for c, code in zip(by, key)) for key in keys.T]
    studies, errors = {}, {}
    for label, g in sorted((label, g) for g, label in enumerate(labels)):
        try:
            studies[label] = _study(table.rows(group == g), layout, settings, name, checksum)
        except InputError as error:
            errors[label] = error
    names = [column.name for column in by]
    if not studies:
        label, first = next(iter(errors.items()))
        raise type(first)(f"{', '.join(names)} {label!r}: {first}")
    return Groups(studies, names, {label: str(error) for label, error in errors.items()})
