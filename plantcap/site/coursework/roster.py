"""The students' IDs, from a plain list or from a table with a column of them."""

import re
import unicodedata
from pathlib import Path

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
Rows = dict[int, list[str]]  # by their lines in the file, and all of one length


def folder_name_key(name: str) -> str:
    """Equal for any two names that some file system takes for the same folder."""
    return unicodedata.normalize("NFKC", name.upper()).casefold()


def read(path: Path) -> tuple[list[str], str]:
    """The IDs, and the name of their column if it has one.

    Every ID is fit to name a folder on any system, and no two name the same one.
    """
    try:
        rows = _rows(path)
        line, column = _find_header(rows)
        students = _under(line, rows) if line else _plain_list(rows)
        ids = _checked({line: cells[column] for line, cells in students.items()})
    except InputError as error:
        raise InputError(f"the roster {path}: {error}") from error
    return ids, rows[line][column] if line else ""


def _rows(path: Path) -> Rows:
    """Those that hold something other than a comment, on the one sheet that lists students."""
    sheets = [
        {line: cells for line, *cells in grid.cells.map(_tidy).itertuples()}
        for grid in grids(path, spaces=False)
    ]
    if len(sheets) > 1:
        sheets = [rows for rows in sheets if _find_header(rows)[0]]
    if len(sheets) != 1:
        raise InputError("it has several sheets; save the one with the students by itself")
    return {line: cells for line, cells in sheets[0].items() if not cells[0].startswith("# ")}


def _tidy(cell: str) -> str:
    """With one spelling of each accented letter and of a space, since the data follow the ID."""
    return " ".join(unicodedata.normalize("NFC", cell).split())


def _find_header(rows: Rows) -> tuple[int, int]:
    """The header's line, or 0 if there is none, and the column of IDs."""
    for pattern in _HEADERS:
        for line in list(rows)[:_MOST_TITLE_ROWS]:
            below = [cells for later, cells in rows.items() if later > line]
            for column, cell in enumerate(rows[line]):
                is_named = re.fullmatch(pattern, re.sub(r"[\W_]", "", cell.casefold()))
                # Course systems export a column for IDs even where it is not used.
                if is_named and (not below or any(cells[column] for cells in below)):
                    return line, column
    return 0, 0


def _under(header: int, rows: Rows) -> Rows:
    width = max(place for place, name in enumerate(rows[header], 1) if name)
    students = {line: row for line, row in rows.items() if line > header and row != rows[header]}
    for line, cells in students.items():
        if any(cells[width:]):
            raise InputError(
                f"line {line} has more cells than the header; "
                "put quotation marks round any cell that holds a comma"
            )
    return students


def _plain_list(rows: Rows) -> Rows:
    """With no header, more columns may follow only IDs that are plainly not names."""
    has_more_columns = any(any(cells[1:]) for cells in rows.values())
    all_have_digits = all(re.search(r"\d", cells[0]) for cells in rows.values())
    if has_more_columns and not all_have_digits:
        raise InputError(f"it has several columns, and none is plainly the IDs; {_ADVICE}")
    return rows


def _checked(ids: dict[int, str]) -> list[str]:
    if not ids:
        raise InputError(f"it names no students; {_ADVICE}")
    if len(ids) > MOST_STUDENTS:
        raise InputError(f"it names {len(ids):,} students, above the limit of {MOST_STUDENTS:,}")
    first_lines: dict[str, int] = {}
    for line, student in ids.items():
        if not student:
            raise InputError(f"line {line} has no ID; give it one, or delete the line")
        if fault := _fault(student):
            raise InputError(
                f"line {line}: the ID {student[:60]!r} cannot name a folder, since it {fault}"
            )
        earlier = first_lines.setdefault(folder_name_key(student), line)
        if earlier != line:
            raise InputError(
                f"{ids[earlier]!r} on line {earlier} and {student!r} on line {line} "
                "would share a folder; give each student a different ID"
            )
    return list(ids.values())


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
