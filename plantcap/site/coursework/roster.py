"""The students' IDs, from a plain list or from a table with a column of them."""

import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from plantcap.field.reading.sources import grids
from plantcap.validate import InputError

MOST_STUDENTS = 5000
LONGEST_ID = 100  # bytes; file systems allow 255 in a name, and Windows 260 in a whole path
_PUNCTUATION = " ._-'’@+,()"
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\..*)?", re.IGNORECASE)
_MOST_TITLE_ROWS = 10
# The headers that a column of IDs may have, without case, spaces or punctuation. The best is first.
_HEADERS = (
    r"(student|user)?ids?(number|no)?|(student|matriculation|candidate)(number|no)",
    r"username|login",
    r"email(address)?",
    r"(student|full)?names?|students?",
)
_ADVICE = "give one ID to a line, or head the column of IDs with the word id"


class Row(NamedTuple):
    """The cells on one line of the file."""

    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        """Blank beyond the row's end."""
        return self.cells[column] if column < len(self.cells) else ""


class Roster(NamedTuple):
    """`header` names the column that the IDs came from, and is None for a plain list."""

    ids: list[str]
    header: str | None


def folder_name_key(name: str) -> str:
    """Equal for any two names that some file system takes for the same folder."""
    return unicodedata.normalize("NFKC", name.upper()).casefold()


def read(path: Path) -> Roster:
    """Every ID is fit to name a folder on any system, and no two name the same one."""
    try:
        rows = _rows(path)
        header, column = _find_header(rows)
        students = _rows_under(header, rows) if header else _plain_list(rows)
        ids = _checked_ids(students, column)
    except InputError as error:
        raise InputError(f"the roster {path}: {error}") from error
    return Roster(ids, header.cells[column] if header else None)


def _rows(path: Path) -> list[Row]:
    """Those that hold something other than a comment, on the one sheet that lists students."""
    sheets = [
        [_row(line, cells) for line, *cells in grid.cells.itertuples()]
        for grid in grids(path, spaces=False)
    ]
    if len(sheets) > 1:
        sheets = [rows for rows in sheets if _find_header(rows)[0]]
    if len(sheets) != 1:
        raise InputError("it has several sheets; save the one with the students by itself")
    return [row for row in sheets[0] if not row.cells[0].startswith("# ")]


def _row(line: int, cells: list[str]) -> Row:
    """With one spelling of each accented letter, and no blanks at its end."""
    last = max(column for column, cell in enumerate(cells) if cell)
    return Row(line, [unicodedata.normalize("NFC", cell) for cell in cells[: last + 1]])


def _find_header(rows: list[Row]) -> tuple[Row | None, int]:
    """The header, if there is one, and the column of IDs."""
    for pattern in _HEADERS:
        for place, row in enumerate(rows[:_MOST_TITLE_ROWS]):
            for column, cell in enumerate(row.cells):
                named = re.fullmatch(pattern, re.sub(r"[\W_]", "", cell.casefold()))
                if named and _is_filled(column, rows[place + 1 :]):
                    return row, column
    return None, 0


def _is_filled(column: int, rows: list[Row]) -> bool:
    """Course systems export a column for IDs even where it is not used."""
    return not rows or any(row.cell(column) for row in rows)


def _rows_under(header: Row, rows: list[Row]) -> list[Row]:
    students = [row for row in rows if row.line > header.line and row.cells != header.cells]
    for row in students:
        if any(row.cells[len(header.cells) :]):
            raise InputError(
                f"line {row.line} has more cells than the header; "
                "put quotation marks round any cell that holds a comma"
            )
    return students


def _plain_list(rows: list[Row]) -> list[Row]:
    """With no header, more columns may follow only IDs that are plainly not names."""
    has_more_columns = any(any(row.cells[1:]) for row in rows)
    all_have_digits = all(re.search(r"\d", row.cells[0]) for row in rows)
    if has_more_columns and not all_have_digits:
        raise InputError(f"it has several columns, and none is plainly the IDs; {_ADVICE}")
    return rows


def _checked_ids(students: Iterable[Row], column: int) -> list[str]:
    found: dict[str, Row] = {}
    for row in students:
        student = row.cell(column)
        if not student:
            raise InputError(f"line {row.line} has no ID; give it one, or delete the line")
        if fault := _fault(student):
            raise InputError(
                f"line {row.line}: the ID {student[:60]!r} cannot name a folder, since it {fault}"
            )
        earlier = found.setdefault(folder_name_key(student), row)
        if earlier is not row:
            raise InputError(
                f"{earlier.cell(column)!r} on line {earlier.line} and {student!r} on line "
                f"{row.line} would share a folder; give each student a different ID"
            )
    if not found:
        raise InputError(f"it names no students; {_ADVICE}")
    if len(found) > MOST_STUDENTS:
        raise InputError(f"it names {len(found):,} students, above the limit of {MOST_STUDENTS:,}")
    return [row.cell(column) for row in found.values()]


def _fault(student: str) -> str:
    """Why the ID cannot name a folder, or "" if it can."""
    for character in student:
        is_letter_or_digit = unicodedata.category(character)[0] in "LMN"  # M is an accent
        if not is_letter_or_digit and character not in _PUNCTUATION:
            return f"holds {character!r}; use letters, digits, - and _"
    if not student[0].isalnum():  # a hidden folder, a flag, or a formula in the key
        return "does not start with a letter or a digit"
    if student.endswith("."):
        return "ends in a full stop, which Windows would drop"
    if _WINDOWS_DEVICE.fullmatch(student):
        return "is the name of a device in Windows"
    if len(student.encode()) > LONGEST_ID:
        return f"is longer than {LONGEST_ID} bytes"
    return ""
