"""A class's folder: one folder in it for each student, and beside those the key and the secret.

Files and rows are only ever added, so the command can be run again for a student who joins late.
"""

import csv
import io
import secrets
import unicodedata
from itertools import count
from pathlib import Path

from tqdm import tqdm

import plantcap
from plantcap.files import is_taken, write_all
from plantcap.site.coursework import assignment
from plantcap.site.coursework.assignment import KEY_COLUMNS
from plantcap.site.coursework.roster import folder_name_key
from plantcap.site.coursework.simulation import simulate
from plantcap.text import listed
from plantcap.validate import InputError

KEY, SECRET = "key.csv", "secret.txt"
_SECRET_BYTES = 32
_HEADER = ",".join(KEY_COLUMNS)


def hand_out(folder: Path, students: list[str]) -> tuple[Path, int, list[str]]:
    """Write all that is missing, or nothing. Returns the key, how many got files, and warnings."""
    _check_places(folder, students)
    secret = _secret(folder)
    key = _key_to_extend(folder)
    rows = _rows(key)
    in_key = {row[0]: dict(zip(KEY_COLUMNS, row)) for row in rows if _is_whole(row)}
    _check_secret(key, in_key, secret)
    studies = {student: simulate(secret, student) for student in students}

    wanted = {folder / SECRET: secret.hex().encode() + b"\n"}
    for student, study in studies.items():
        for name, content in assignment.files(student, study).items():
            wanted[folder / student / name] = content
    new = {path: content for path, content in wanted.items() if not is_taken(path)}
    if newcomers := [student for student in students if student not in in_key]:
        progress = tqdm(newcomers, unit="student", disable=None, leave=False)
        answers = [assignment.answers(student, studies[student]) for student in progress]
        new[key] = _key_file([row for row in rows if not _is_cut_short(row, newcomers)], answers)
    write_all(new, private=[folder / SECRET, key])

    warnings = []
    versions = {row["plantcap_version"] for row in in_key.values()} - {plantcap.__version__, ""}
    if versions:
        warnings.append(
            f"{key} has rows from plantcap {listed(sorted(versions))}, whose answers to questions "
            "4 and 5 may differ from this version's. If the class uses this version, move the key "
            "away and run this again."
        )
    data = [folder / student / assignment.DATA for student in students]
    if altered := [path.parent.name for path in data if _differs(path, wanted[path])]:
        warnings.append(
            f"the key may not fit {listed(altered)}, whose {assignment.DATA} is not what this "
            "secret makes. Delete that file and run this again to restore it."
        )
    return key, len({path.parent for path in new} - {folder}), warnings


def _check_places(folder: Path, students: list[str]) -> None:
    """Each student's folder must be a real one, inside `folder`, and nobody else's."""
    entries = list(folder.iterdir()) if folder.exists() else []
    existing = {folder_name_key(entry.name): entry for entry in entries}
    for student in students:
        name = folder_name_key(student)
        if name == SECRET or Path(name).match("key*.csv"):
            raise InputError(f"the ID {student!r} is the name of one of the teacher's files")
        if (entry := existing.get(name)) is None:
            continue
        if entry.resolve().parent != folder.resolve() or entry.is_symlink() or not entry.is_dir():
            raise InputError(f"{entry} is a file or a link, where {student!r} needs a folder")
        if unicodedata.normalize("NFC", entry.name) != student:
            raise InputError(
                f"the ID {student!r} would share a folder with {entry.name!r}, which is already "
                f"in {folder}; spell it as before, or give a different ID"
            )


def _secret(folder: Path) -> bytes:
    """The folder's secret, or a new one if nothing has been handed out from here."""
    path = folder / SECRET
    if not is_taken(path):
        if earlier := [*folder.glob(KEY), *folder.glob(f"*/{assignment.DATA}")]:
            raise InputError(
                f"{earlier[0]} exists but {path} does not, so the same data cannot be made again; "
                "put the secret back, or choose a new folder"
            )
        return secrets.token_bytes(_SECRET_BYTES)
    try:
        secret = bytes.fromhex(path.read_text(encoding="utf-8-sig"))
    except ValueError:
        secret = b""
    if len(secret) != _SECRET_BYTES:
        raise InputError(f"{path} is not a secret as plantcap wrote it; put the original back")
    return secret


def _key_to_extend(folder: Path) -> Path:
    """key.csv, unless the teacher has changed its columns; then key-2.csv, and so on."""
    key = folder / KEY
    for number in count(2):
        if not key.is_symlink() and (not key.exists() or _has_our_columns(key)):
            break
        key = folder / f"key-{number}.csv"
    return key


def _has_our_columns(key: Path) -> bool:
    try:
        return key.read_text(encoding="utf-8-sig").partition("\n")[0] == _HEADER
    except UnicodeDecodeError:
        return False


def _rows(key: Path) -> list[list[str]]:
    """Those under the header."""
    text = key.read_text(encoding="utf-8-sig") if key.exists() else ""
    return [row for row in csv.reader(io.StringIO(text)) if row][1:]


def _is_whole(row: list[str]) -> bool:
    return len(row) >= len(KEY_COLUMNS)


def _is_cut_short(row: list[str], students: list[str]) -> bool:
    """Whether it is the start of a student's row, as a failed write of plantcap 0.1.0 left it."""
    is_theirs = bool(row[0]) and any(student.startswith(row[0]) for student in students)
    return is_theirs and not _is_whole(row)


def _check_secret(key: Path, in_key: dict[str, dict[str, str]], secret: bytes) -> None:
    matching = sum(
        row["true_N"] == str(simulate(secret, student).population.N)
        for student, row in in_key.items()
    )
    if matching < len(in_key) / 2:  # a few may match by chance, or have been edited
        raise InputError(
            f"{key} does not match the {SECRET} beside it; put the original secret back, "
            "or move the key away to have it made again"
        )


def _key_file(rows: list[list[str]], answers: list[dict[str, object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows([KEY_COLUMNS, *rows])
    csv.DictWriter(text, KEY_COLUMNS).writerows(answers)
    return text.getvalue().encode("utf-8-sig")  # the mark is for Excel


def _differs(path: Path, content: bytes) -> bool:
    return not path.is_file() or path.read_bytes().split() != content.split()
