"""From a text file, a MARK file, a workbook or a data frame to grids of text."""

import codecs
import hashlib
import io
import os
import re
import statistics
import sys
import warnings
import zipfile
from dataclasses import dataclass, field
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from bs4 import UnicodeDammit

from plantcap import validate
from plantcap.field.reading import cells, headers
from plantcap.field.reading.options import Options
from plantcap.validate import InputError, TooLargeError

MAX_BYTES = 256 * 2**20
MAX_COLUMNS = validate.MAX_OCCASIONS + 100
MAX_CELLS = 10**8
MAX_SHEET_CELLS = 10**7
MADE_UP = -1  # the line of a header that is not in the file

_INP_RECORD = re.compile(
    r"(?m)\A\s*/\*|^([ \t]*(?:[01]|[A-Z]+0)[\w.]*([ \t]+-?[\d.]+)+[ \t]*;)+[ \t]*($|/\*)"
)
_INP_STATEMENT = re.compile(r"(?i)\s*(glabel|proc|group|title|time|icov\w*|strata)\b")
_SECR_HEADER = re.compile(r"(?im)^#\s*session\W+\w+\W+occ")
_COMMENT = re.compile(r"(?m)(?:^|(?<=\s))#.*")
# openpyxl's fast mode does not report merged cells, so they are sought in the sheet's XML.
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s/>]")


@dataclass
class Grid:
    """The cells of a file or a sheet, indexed by line, and what is known of how to read them.

    `header` is a line, or 0 if there is none and the data begin at `start`. `like_sheets` are all
    that have this one's header, where several sheets are read.
    """

    cells: pd.DataFrame
    path: str = ""
    sheet: str | None = None
    sha256: str = ""
    encoding: str | None = None
    delimiter: str | None = None
    header: int | None = None
    start: int | None = None
    like_sheets: tuple[str, ...] = ()
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


def as_text(raw: pd.DataFrame) -> pd.DataFrame:
    """Any values as columns of text, without the empty rows."""
    columns = {j: cells.column_of(values).array for j, (_, values) in enumerate(raw.items())}
    frame = pd.DataFrame(columns, index=raw.index)
    is_empty = np.logical_and.reduce([cells.blank(frame[j]) for j in frame])
    return frame[~is_empty] if columns and is_empty.any() else frame


def _within_limit(size: int) -> None:
    if size > MAX_BYTES:
        raise TooLargeError(f"the data are larger than the limit of {MAX_BYTES // 2**20} MB")


def load(source: Any) -> tuple[str, bytes | str]:
    """The name and the content of a path, an open file, or "-" for standard input."""
    if isinstance(source, str) and source == "-":
        name, data = "standard input", sys.stdin.buffer.read(MAX_BYTES + 1)
    elif isinstance(source, str | os.PathLike):
        name = os.fspath(source)
        try:
            with Path(name).open("rb") as file:
                data = file.read(MAX_BYTES + 1)
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", error)
            raise InputError(f"cannot read {name[:200]}: {cause}") from error
    elif hasattr(source, "read"):
        name = Path(str(getattr(source, "name", "the file"))).name
        try:
            data = source.read(MAX_BYTES + 1)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot read {name}: {error}") from error
    else:
        raise InputError(f"give a path, an open file or a DataFrame, not a {type(source).__name__}")
    _within_limit(len(data))
    return name, data


def _decoded(data: bytes, encoding: str | None, notes: list[str]) -> str:
    if encoding:
        try:
            return codecs.decode(data, encoding).removeprefix("\ufeff")
        except (ValueError, LookupError, TypeError) as error:
            raise InputError(f"the file is not text in {encoding!r}; see --encoding") from error
    found = UnicodeDammit(data, user_encodings=["utf-8", "windows-1252", "latin-1"])
    if not (found.original_encoding or "utf").startswith("utf"):
        notes.append(f"The file is not UTF-8, and was read as {found.original_encoding}.")
    return found.unicode_markup or ""


def _delimiter(text: str, spaces: bool) -> str:
    """The sign that is on most lines. A comma loses a tie, since it may be a decimal sign."""
    lines = [line.strip(" ") for line in text[:100_000].split("\n")[:100] if line.strip()]
    lines = [line for line in lines if not line.startswith("#")] or lines
    lines = [re.sub(r'"[^"]*"', "q", line) for line in lines]
    spread = {sign: sum(sign in line for line in lines) for sign in "\t;|, "}
    best = max("\t;|,", key=spread.__getitem__)
    is_spaced = spaces and spread[best] <= len(lines) / 3 and spread[" "] > len(lines) / 2
    return " " if is_spaced else best


def _without_comments(text: str, header: int | None, notes: list[str]) -> str:
    """As in secr's files, # starts a comment. The last one above the data may be their header."""
    if top := re.match(r"(\s*#.*\n)*\s*(#)(.*)\n(?=\s*[^#\s].*\d)", text):
        is_stated = header == text.count("\n", 0, top.start(2)) + 1
        if is_stated or sum(map(headers.names_a_role, re.split(r"[\s,]+", top[3]))) > 1:
            text = text[: top.start(2)] + text[top.end(2) :]
    text, comments = _COMMENT.subn("", text)
    if comments:
        notes.append(f"What follows # was read as a comment, on {comments:,} of the lines.")
    return text


def _signs_on_each_line(data: bytes, sign: str) -> np.ndarray:
    others = bytes(set(range(256)) - {ord(sign), ord("\n")})
    marks = np.frombuffer(data.translate(None, others), np.uint8)
    ends = np.flatnonzero(marks == ord("\n"))
    ends = ends if data.endswith(b"\n") else np.append(ends, len(marks))
    return np.diff(ends, prepend=-1) - 1


def _split(text: str, sign: str) -> pd.DataFrame:
    if sign == " ":
        text = re.sub(r"(?m)^ | $", "", re.sub(r"[ \t]+", " ", text))
    data = text.encode(errors="replace")
    signs = _signs_on_each_line(data, sign)
    width = int(signs.max(initial=0)) + 1
    if width > MAX_COLUMNS or width * len(signs) > MAX_CELLS:
        raise TooLargeError(
            f"the table is beyond the limit of {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells"
        )
    try:
        raw = pd.read_csv(
            io.BytesIO(data),
            sep=sign,
            names=range(width),
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=sign != "\t",
            engine="c",
        )
    except ValueError as error:
        row = re.search(r"row (\d+)", str(error))
        where = f"line {int(row[1]) + 1}" if row else "the file"
        raise InputError(
            f"{where} has a quotation mark that is never closed; delete it, or see --delimiter"
        ) from error
    raw.index = _first_lines(raw, signs)
    return raw


def _first_lines(raw: pd.DataFrame, signs: np.ndarray) -> pd.Index:
    """The line on which each row begins. A cell may span lines, but must not swallow rows."""
    if len(raw) >= len(signs):
        return pd.RangeIndex(1, len(raw) + 1)
    spans = 1 + np.sum([raw[j].str.count("\n").fillna(0).to_numpy(int) for j in raw], axis=0)
    starts, usual = np.cumsum(spans) - spans, np.median(signs[signs > 0]) if signs.any() else 0
    for start, span in zip(starts[spans > 1], spans[spans > 1]):
        if (signs[start : start + span] >= usual).sum() > 1:
            raise InputError(
                f"line {start + 1} has a quotation mark that joins it to the rows below; delete it"
            )
    return pd.Index(starts + 1)


def _text_grid(text: str, options: Options, spaces: bool, notes: list[str]) -> Grid:
    text = re.sub(r"(?m)^```\w*$", "", text) if "```" in text else text  # copied from a web page
    hint = re.match(r'"?sep=(.)"?(?=\n)', text)
    text = text[hint.end() :] if hint else text
    sign = options.delimiter or (hint[1] if hint else _delimiter(text, spaces))
    if "#" in text and (sign == " " or _SECR_HEADER.search(text[:10_000])):
        text = _without_comments(text, options.header, notes)
    return Grid(as_text(_split(text, sign)), delimiter=sign, notes=notes)


def _inp_records(text: str) -> list[tuple[int, list[str]]]:
    """Each record's line and its words."""
    text = re.sub(r"(?s)/\*.*?\*/", lambda comment: " " + "\n" * comment[0].count("\n"), text)
    if "/*" in text:
        line = text.count("\n", 0, text.index("/*")) + 1
        raise InputError(f"line {line}: the comment that opens here is never closed with */")
    records, line = [], 1
    for record in text.split(";") if ";" in text else text.splitlines(keepends=True):
        start = line + record[: len(record) - len(record.lstrip())].count("\n")
        line += record.count("\n")
        if record.strip() and not _INP_STATEMENT.match(record):
            records.append((start, record.split()))
    if not records:
        raise InputError("the file has no records")
    return records


def _inp_grid(text: str, options: Options, notes: list[str]) -> Grid:
    """Program MARK's records are a history, a count for each group, covariates and a semicolon."""
    records = _inp_records(text)
    width = min(statistics.multimode(len(words) - 1 for _, words in records if words[1:]) or [1])
    for line, words in records:
        if len(words) - 1 != width:
            raise InputError(
                f"line {line}: a record needs a history, then as many numbers as the others (at "
                "least a count), then a semicolon"
            )
    declared = re.search(r"(?i)\bproc\b[^;]*\bgroups\s*=\s*([1-9]\d{0,3})", text)
    groups = options.groups or (int(declared[1]) if declared else 1)
    if groups > width or (width > 1 and not (options.groups or declared)):
        raise InputError(
            f"line {records[0][0]}: each history is followed by {width} numbers. Say how many of "
            "them are counts, and not covariates, with --groups; they are added together unless "
            "you also give --by group"
        )
    if groups > 1 and not options.by:
        notes.append(f"The {groups} groups were added together (see --by group).")
    comments = (re.search(r"/\*(.*?)\*/", line) for line in text.split("\n"))
    tags = {line: found[1] for line, found in enumerate(comments, 1) if found}
    header = ["ch", "freq", "group", "tag", *(f"covariate {i + 1}" for i in range(width - groups))]
    rows = [
        [words[0], words[group], group, tags.get(line), *words[groups + 1 :]]
        for line, words in records
        for group in range(1, groups + 1)
    ]
    lines = [MADE_UP, *(line for line, _ in records for _ in range(groups))]
    grid = Grid(
        as_text(pd.DataFrame([header, *rows], lines, dtype=object)), header=MADE_UP, notes=notes
    )
    if (kind := re.search(r"(?i)\betype\s*=\s*(?!\w*(closed|hug|het))(\w+)", text)) is not None:
        grid.doubts.append(f"The file's data type is {kind[2]!r}, which is no closed population.")
    return grid


def _shown(cell: Any) -> Any:
    """A format such as 000 shows leading zeros that the value lacks."""
    is_padded = isinstance(cell.value, int) and set(cell.number_format or "") == {"0"}
    return str(cell.value).zfill(len(cell.number_format)) if is_padded else cell.value


def _sheet_cells(sheet: Any, formulas: Any, xml: bytes) -> pd.DataFrame:
    """Only cells with something in them count, however far the formatting goes."""
    from openpyxl.utils import range_boundaries

    sheet.reset_dimensions()  # files often misstate them
    formulas.reset_dimensions()
    written = formulas.iter_rows() if _FORMULA.search(xml) else repeat(())
    rows: dict[int, dict[int, Any]] = {}
    for line, (row, as_written) in enumerate(zip(sheet.iter_rows(), written), 1):
        filled = {j: _shown(cell) for j, cell in enumerate(row, 1) if cell.value is not None}
        for j, (cell, formula) in enumerate(zip(row, as_written), 1):
            if formula.data_type == "f" and cell.value is None and cell.data_type != "str":
                filled[j] = cells.UNSAVED
        if filled:
            rows[line] = filled
    for merged in _MERGED.findall(xml):
        j, top, _, bottom = range_boundaries(merged.decode())
        for line in filter(rows.__contains__, range(top, bottom + 1)):
            rows[line][j] = rows.get(top, {}).get(j)
    width = max(map(max, rows.values()), default=0)
    if width * len(rows) > MAX_SHEET_CELLS:
        raise TooLargeError(f"a sheet is beyond the limit of {MAX_SHEET_CELLS:,} cells; use CSV")
    values = [[row.get(j + 1) for j in range(width)] for row in rows.values()]
    return as_text(pd.DataFrame(values, list(rows), dtype=object))


def _sheets(data: bytes) -> list[Grid]:
    import openpyxl

    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        _within_limit(sum(part.file_size for part in archive.infolist()))
        with warnings.catch_warnings(action="ignore"):  # about styles and other things unread
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only).worksheets
                for only in (True, False)
            )
            return [
                Grid(_sheet_cells(v, f, archive.read(v._worksheet_path)), sheet=v.title)
                for v, f in zip(values, formulas)
            ]
    except InputError:
        raise
    except Exception as error:  # openpyxl lets its parsers' many errors through
        raise InputError("the workbook is damaged or is not xlsx; save it again") from error


def _frame_grid(frame: pd.DataFrame) -> Grid:
    """With its index, if that is named. Lines count the header as 1."""
    validate.count("the number of columns", frame.shape[1], most=MAX_COLUMNS)
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    has_header = list(frame.columns) != list(range(frame.shape[1]))
    names = [re.sub(r"^Unnamed: \d+$", "", cells.text_of(name)) for name in frame.columns]
    values = frame.to_numpy(object) if frame.dtypes.nunique() < 2 else frame.astype(object)
    raw = pd.DataFrame(
        np.vstack([names, values]) if has_header else np.asarray(values), dtype=object
    )
    raw.index += 1
    try:
        return Grid(as_text(raw), header=int(has_header))
    except TypeError as error:
        raise InputError("the data frame's cells must be text, numbers or dates") from error


def _grids_in(data: bytes | str, options: Options, spaces: bool, name: str) -> list[Grid]:
    if isinstance(data, bytes) and data.startswith(b"PK\x03\x04"):
        return _sheets(data)
    if options.sheet:
        raise InputError(f"--sheet is for workbooks, and {name} is not one")
    notes: list[str] = []
    if not data:
        return []
    text = data if isinstance(data, str) else _decoded(data, options.encoding, notes)
    if "\0" in text:
        raise InputError(f"{name} is not text or an xlsx workbook; save it as CSV or xlsx")
    text = text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    is_named_inp = name.lower().endswith(".inp") and re.search(r";|/\*", text[:20_000])
    if is_named_inp or _INP_RECORD.search(text[:20_000]):
        return [_inp_grid(text, options, notes)]
    return [_text_grid(text, options, spaces, notes)] if text.strip() else []


def grids(source: Any, options: Options | None = None, spaces: bool = True) -> list[Grid]:
    """A grid for a file, or for each sheet that is not empty. Without `spaces`, none splits cells.

    >>> grids(io.StringIO("name;mark\\n\\nAnn Lee;7"))[0].cells.to_numpy().tolist()
    [['name', 'mark'], ['Ann Lee', '7']]
    """
    options = options or Options()
    if isinstance(source, pd.DataFrame):
        name, found = "the data frame", [] if source.empty else [_frame_grid(source)]
        checksum = ""
    else:
        name, data = load(source)
        found = _grids_in(data, options, spaces, name)
        content = data.encode(errors="replace") if isinstance(data, str) else data
        checksum = hashlib.sha256(content).hexdigest()
    for grid in found:
        grid.path, grid.sha256, grid.encoding = name, checksum, options.encoding
        if options.header is not None and grid.header != MADE_UP:
            grid.header = options.header
    if not (filled := [grid for grid in found if not grid.cells.empty]):
        raise InputError(f"{name} is empty")
    return filled
