"""From a file, a stream, a workbook or a data frame to a grid of text."""

import codecs
import csv
import io
import re
import sys
import warnings
import zipfile
from collections import Counter
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from plantcap import validate
from plantcap.reading import packed
from plantcap.reading.cells import text_of
from plantcap.reading.options import Options
from plantcap.reading.table import Column, Table
from plantcap.text import listed
from plantcap.validate import InputError, TooLargeError

MAX_BYTES = 256 * 2**20
MAX_COLUMNS = validate.MAX_OCCASIONS + 100
MAX_CELLS = 10**8
MAX_WORKBOOK_CELLS = 10**7
_BOMS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


def _within_limit(size: int) -> None:
    if size > MAX_BYTES:
        raise TooLargeError(f"the data are larger than the limit of {MAX_BYTES // 2**20} MB")


def load(source: Any) -> tuple[str, bytes]:
    """The name and the bytes of a path, of "-" (standard input) or of an open file."""
    if isinstance(source, str) and source == "-":
        name, data = "standard input", sys.stdin.buffer.read(MAX_BYTES + 1)
    elif hasattr(source, "read"):
        name, data = Path(str(getattr(source, "name", "the data"))).name, source.read(MAX_BYTES + 1)
    else:
        try:
            name, size = Path(source).name, Path(source).stat().st_size
            _within_limit(size)
            with Path(source).open("rb") as file:
                data = file.read() if size else file.read(MAX_BYTES + 1)  # a pipe has no size
        except OSError as error:
            raise InputError(f"cannot read {source}: {error.strerror}") from error
        except TypeError as error:
            raise InputError(
                f"cannot read a {type(source).__name__}; give a file or a DataFrame"
            ) from error
    _within_limit(len(data))
    return name, data.encode() if isinstance(data, str) else data


def as_utf8(data: bytes, encoding: str | None, notes: list[str]) -> bytes:
    """The text in UTF-8, with no byte-order mark and with plain line ends."""
    head = data[:4000]
    encoding = encoding or next((name for bom, name in _BOMS.items() if head.startswith(bom)), None)
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if encoding or not data.isascii():
        try:
            text = data.decode(encoding or "utf-8")
        except (UnicodeError, LookupError) as error:
            if encoding:
                raise InputError(
                    f"the file is not text in the encoding {encoding!r}; see --encoding"
                ) from error
            # One letter per byte keeps different tags different, whatever the code page was.
            text = "".join(bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(256))
            text = codecs.charmap_decode(data, "strict", text)[0]
            notes.append(
                "The file is not UTF-8, so its letters were read as Windows-1252 (see --encoding)."
            )
        data = text.replace("\ufeff", "").encode(errors="replace")
    if b"\0" in data:
        raise InputError("this is not a text file or an xlsx workbook; save it as CSV or xlsx")
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n").rstrip(b"\x1a")


def _delimiter(lines: list[str]) -> str:
    """The separator on most lines. A comma comes last, since it may be a decimal sign."""
    if lines and (stated := re.fullmatch(r'"?sep=(.)"?', lines[0])):
        return stated[1]
    bare = [re.sub(r'"[^"]*"', "q", line).rstrip() for line in lines if not line.startswith("#")]
    scores = {}
    for sign in "\t;|,":
        counts = [
            line.count(sign)
            for line in bare
            if sign in line.removesuffix(";") or line.count(sign) > 1
        ]
        scores[sign] = (len(counts), max(Counter(counts).values(), default=0))
    best = max(scores, key=scores.__getitem__)
    spaced = sum(" " in line.strip() for line in bare)
    return best if scores[best][0] > len(bare) / 3 or spaced <= len(bare) / 2 else " "


def _grid(columns: list[Any], lines: Any, text: Any, names: Any = None) -> Table:
    names = names or [str(i + 1) for i in range(len(columns))]
    return Table(
        [Column.of(name, values, lines, text) for name, values in zip(names, columns)], False
    )


def text_grid(data: bytes, options: Options) -> Table:
    """Split UTF-8 text into cells."""
    head = data[: 2**20].decode(errors="ignore").split("\n", 300)[:300]
    head = [line for line in head if line.strip()]
    if not head:
        raise InputError("the file is empty")
    sign = options.delimiter or _delimiter(head[:60])
    width = 2 + max(len(line.split()) if sign == " " else line.count(sign) for line in head)
    cell_count = width * data.count(b"\n")
    if width > MAX_COLUMNS or cell_count > MAX_CELLS:
        raise TooLargeError(
            f"the table is beyond the limit of {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells"
        )

    def parse(dtype: Any) -> pd.DataFrame:
        # The made-up first line sets the width, which a title line would set too small.
        return pd.read_csv(
            io.BytesIO(sign.join("c" * width).encode() + b"\n" + data),
            sep=r"\s+" if sign == " " else sign,
            header=None,
            dtype=dtype,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=sign not in " \t",
            engine="c",
        )

    longest = max(map(len, sign.join(head).encode().split(sign.encode())))
    try:
        parsed = packed.columns(parse, longest, cell_count)
    except (pd.errors.ParserError, ValueError, csv.Error) as error:
        where = re.search(r"(line|row) (\d+)", str(error))
        line = f"line {int(where[2]) - (where[1] == 'line')}" if where else "the table"
        raise InputError(
            f"{line} has too many cells or an unclosed quotation mark; see also --delimiter"
        ) from error
    lines = np.arange(1, len(parsed[0]), dtype=np.int32)
    table = _grid([values[1:] for values in parsed], lines, str.strip)
    if b'"' in data:  # a quoted cell may span lines
        breaks = sum(
            column.map(lambda text: text.count("\n"), np.int32) for column in table.columns
        )
        lines += np.cumsum(breaks) - breaks
    return table


def _workbook_text(cell: Any) -> str:
    text, shape = text_of(cell.value), cell.number_format or ""
    return text.zfill(len(shape)) if text.isdigit() and set(shape) == {"0"} else text


def _sheet_rows(sheet: Any) -> list[list[str]]:
    sheet.reset_dimensions()  # files often misstate them
    rows, width = [], 1
    for row in sheet.iter_rows():
        rows.append([_workbook_text(cell) for cell in row])
        width = max(width, len(row))
        if width * len(rows) > MAX_WORKBOOK_CELLS:
            raise TooLargeError(
                f"the sheet is beyond the limit of {MAX_WORKBOOK_CELLS:,} cells; save it as CSV"
            )
    return rows


def workbook_grids(data: bytes, options: Options) -> dict[str, Table]:
    """The sheets of an xlsx workbook that have anything in them, or the one asked for."""
    import openpyxl

    try:
        _within_limit(sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()))
        with warnings.catch_warnings(action="ignore"):  # about styles and other things unread
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            wanted = [s for s in book.worksheets if options.sheet in (None, s.title)]
            sheets = {sheet.title: _sheet_rows(sheet) for sheet in wanted}
    except InputError:
        raise
    except Exception as error:  # openpyxl lets its parsers' many errors through
        raise InputError(
            "the workbook is damaged or is not xlsx; save it again as xlsx or CSV"
        ) from error
    if not sheets:
        raise InputError(
            f"there is no sheet {options.sheet!r}; the sheets are {listed(book.sheetnames)}"
        )
    grids = {}
    for title, rows in sheets.items():
        if any(map(any, rows)):
            columns = np.array(list(zip_longest(*rows, fillvalue="")), dtype=object)
            grids[title] = _grid(list(columns), np.arange(1, len(rows) + 1), str)
    if not grids:
        raise InputError("the workbook is empty")
    return grids


def frame_table(frame: pd.DataFrame) -> Table:
    """A data frame's columns, with its index if that is named. Lines count the header as 1."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    if frame.empty:
        raise InputError("the data frame is empty")
    validate.count("the number of columns", frame.shape[1], most=MAX_COLUMNS)
    has_header = list(frame.columns) != list(range(frame.shape[1]))
    names = (
        [re.sub(r"^Unnamed: \d+$", "", text_of(name)) for name in frame.columns]
        if has_header
        else None
    )
    try:
        table = _grid(
            [values for _, values in frame.items()],
            np.arange(len(frame)) + 1 + has_header,
            text_of,
            names,
        )
    except TypeError as error:
        raise InputError("the data frame's cells must be text, numbers or dates") from error
    table.has_header = has_header
    return table
