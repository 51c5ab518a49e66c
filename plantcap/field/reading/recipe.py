"""A reading as a TOML file, which repeats it. A stored format: see docs/input-files.md."""

import json
import os
import tomllib
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from itertools import groupby, repeat
from pathlib import Path
from typing import Any

from plantcap import validate
from plantcap.field.reading import cells, headers, individuals, layouts, sources, tidy
from plantcap.field.reading.options import DECLARED, Options, flag_of, parsed
from plantcap.field.reading.table import Table
from plantcap.files import write_whole
from plantcap.text import listed
from plantcap.validate import InputError

VERSION = 1


@dataclass(frozen=True)
class Part:
    """A file or a sheet, and how it becomes a table: see `sources.Grid`."""

    path: str
    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    header: int | None = None
    start: int | None = None


@dataclass(frozen=True)
class Reading:
    """All that is needed to read a study again with no guess.

    If it uses only some of a matrix's occasions or a workbook's sheets, `all_occasions` has all.
    """

    options: Options
    parts: tuple[Part, ...]
    all_occasions: tuple[str, ...] = ()


_OF_A_FILE = {each.name for each in fields(Part)}
_OWN_KEYS = {"version", "all_occasions", "guessed", "files"}


def is_recipe(source: Any) -> bool:
    """Whether a path, or an open file, is named as one."""
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", "")
    return isinstance(name, str | os.PathLike) and Path(name).suffix.lower() == ".toml"


def _value(value: Any) -> str:
    """JSON's strings, numbers and lists are also TOML's."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _lines(settings: Mapping[str, Any]) -> list[str]:
    def key(name: str) -> str:
        return name if name.isascii() and name.isidentifier() else _value(name)

    return [f"{key(name)} = {_value(value)}" for name, value in settings.items()]


def text_of(reading: Reading, folder: Path | None = None) -> str:
    """The recipe, to stand in `folder`; with none, beside its files."""
    given = {k: v for k, v in reading.options.given().items() if k not in _OF_A_FILE}
    pairs = {name: value for name, value in given.items() if isinstance(value, Mapping)}
    plain = {name: value for name, value in given.items() if name not in pairs}
    own = {
        "all_occasions": reading.all_occasions,
        "guessed": sorted(reading.options.guessed & {*given, *reading.options.use}),
    }
    top = {"version": VERSION} | plain | {name: value for name, value in own.items() if value}
    lines = ["# How plantcap reads a study. Give this file in place of the data.", *_lines(top)]
    for name, value in pairs.items():
        lines += ["", f"[{name}]", *_lines(value)]
    for part in reading.parts:
        settings = asdict(replace(part, path=_relative(part.path, folder)))
        lines += ["", "[[files]]", *_lines({k: v for k, v in settings.items() if v is not None})]
    return "\n".join(lines) + "\n"


def _relative(path: str, folder: Path | None) -> str:
    if folder is None:
        return Path(path).name
    whole = Path(path).parent.resolve() / Path(path).name
    try:
        return Path(os.path.relpath(whole, folder.resolve())).as_posix()
    except ValueError:  # it is on another drive
        return whole.as_posix()


def _refuse_unknown(settings: Mapping[str, Any], known: set[str]) -> None:
    for key in settings:
        if key not in known:
            raise InputError(f"the key {key!r} is unknown; the keys are {', '.join(sorted(known))}")


def _part(settings: Any, folder: Path) -> Part:
    if not isinstance(settings, dict) or not isinstance(settings.get("path"), str):
        raise InputError("each of the [[files]] needs a path")
    _refuse_unknown(settings, _OF_A_FILE)
    checked = Options(
        encoding=settings.get("encoding"),
        delimiter=settings.get("delimiter"),
        header=settings.get("header"),
    )
    start = validate.count("start", settings["start"]) if "start" in settings else None
    sheet = str(settings["sheet"]) if "sheet" in settings else None
    path = str(folder / settings["path"])
    return Part(path, sheet, checked.encoding, checked.delimiter, checked.header, start)


def _reading(settings: dict[str, Any], folder: Path) -> Reading:
    version = settings.get("version")
    if type(version) is not int or version < 1:
        raise InputError(f"a recipe needs a line such as version = {VERSION}")
    if version > VERSION:
        raise InputError(
            f"it has version {version}, and this plantcap reads up to {VERSION}; upgrade plantcap"
        )
    names = DECLARED.keys() - _OF_A_FILE
    _refuse_unknown(settings, _OWN_KEYS | names)
    if not isinstance(settings.get("files"), list) or not settings["files"]:
        raise InputError("it names no [[files]]")
    guessed = frozenset(parsed("by", settings.get("guessed")))
    options = Options(**{name: settings[name] for name in names & settings.keys()}, guessed=guessed)
    parts = tuple(_part(part, folder) for part in settings["files"])
    return Reading(options, parts, parsed("by", settings.get("all_occasions")))


def load(source: Any) -> Reading:
    """The reading in a recipe, with its files' paths taken from the recipe's folder."""
    name, data = sources.load(source)
    folder = Path(source if isinstance(source, str | os.PathLike) else source.name).parent
    try:
        text = data if isinstance(data, str) else data.decode("utf-8-sig")
        return _reading(tomllib.loads(text), folder)
    except (tomllib.TOMLDecodeError, UnicodeError, RecursionError) as error:
        raise InputError(f"{name} is not a recipe that can be read: {error}") from error
    except InputError as error:
        raise InputError(f"the recipe {name}: {error}") from error


def among(given: list[Any]) -> Reading | None:
    """The recipe, if that is what was given. Open files may follow it, to stand for its own."""
    is_alone = all(hasattr(each, "read") and not is_recipe(each) for each in given[1:])
    return load(given[0]) if given and is_recipe(given[0]) and is_alone else None


def _question_additions(added: list[str], took_all: bool, doubts: list[str]) -> None:
    """A night or a sheet that was added since a recipe was saved must not be passed over."""
    if added and took_all:
        raise InputError(
            f"the data now have {listed(added)}, which the recipe does not know of; read the data "
            "themselves, with --save-recipe to bring the recipe up to date"
        )
    if added:
        doubts.append(f"The recipe leaves out {listed(added)}. If that is new, save it again.")


def reopened(saved: Reading, options: Options, given: list[Any]) -> list[sources.Grid]:
    """The files and sheets that a recipe names."""
    open_files = {Path(each.name).name: each for each in given[1:] if hasattr(each, "name")}
    chosen = []
    for path, group in groupby(saved.parts, lambda part: part.path):
        parts = list(group)
        first, titles = parts[0], [part.sheet for part in parts if part.sheet]
        own = replace(
            options, encoding=first.encoding, delimiter=first.delimiter, header=first.header
        )
        found = sources.grids(open_files.get(Path(path).name, path), own)
        found = tidy.chosen_sheets(found, replace(own, sheet=titles))
        for grid, part in zip(found, parts if titles else repeat(first)):
            if grid.header != sources.MADE_UP:
                grid.header, grid.start = part.header, part.start
        known = {*saved.all_occasions, *titles} if titles else set(found[0].like_sheets)
        added = [title for title in found[0].like_sheets if title not in known]
        took_all = options.said("occasion") and options.use["occasion"] == "sheet"
        _question_additions(added, took_all, found[0].doubts)
        chosen += found
    return chosen


def question_new_columns(table: Table) -> None:
    """Of a saved reading: a column of plants or of losses, and columns that are occasions."""
    options = table.options
    for role in ("plant", "lost") if table.saved and not options.lists else ():
        if role in layouts.LAYOUTS[options.layout or ""].roles and not options.said(role):
            free = [name for name in table.unnamed() if name not in options.columns]
            _question_additions(headers.claiming(role, free)[0], False, table.doubts)
    if table.saved and options.columns and options.layout in ("matrix", "removal"):
        known = {*table.all_occasions, *individuals.chosen_columns(table)}
        runs = [run for run in layouts.runs(table, list(table.frame)) if known & set(run)]
        alike = [name for run in runs for name in run]
        if not runs and "columns" in options.guessed:  # lists have names of their own
            alike = [name for name in table.unnamed() if layouts.holds_marks(table, name)]
            alike = [name for name in alike if not headers.says(name, headers.TRAIT)]
        added = [n for n in alike if n not in known and not cells.blank(table.frame[n]).all()]
        _question_additions(added, bool(runs) and "columns" in options.guessed, table.doubts)


def reading_of(table: Table, chosen: list[sources.Grid]) -> Reading:
    """What repeats the reading of a table whose roles are settled."""
    options, parts = table.options, []
    if options.use.get("occasion") == "sheet" and not options.sheet:  # it took all the sheets
        options = replace(options, guessed=options.guessed - {"occasion"})
    for grid in chosen:
        header = None if grid.header == sources.MADE_UP else grid.header
        parts.append(Part(grid.path, grid.sheet, grid.encoding, grid.delimiter, header, grid.start))
    sheets = chosen[0].like_sheets if len(chosen[0].like_sheets) > len(chosen) else ()
    return Reading(options, tuple(parts), (*table.all_occasions, *sheets))


def options_with(saved: Reading, more: Options) -> Options:
    """A recipe's options, with those that were given beside it."""
    for name in more.given().keys() & _OF_A_FILE:
        raise InputError(f"a recipe has {flag_of(name)} for each of its files; change it there")
    options = saved.options
    if more.layout not in (None, options.layout):  # what was guessed was for another layout
        stated = {role: name for role, name in options.use.items() if options.said(role)}
        columns = options.columns if options.said("columns") else ()
        options = replace(options, use=stated, columns=columns)
    return options.plus(more.given())


def _files_of(reading: Reading) -> set[Path]:
    return {Path(part.path).resolve() for part in reading.parts}


def _is_for_same_files(path: Path, reading: Reading) -> bool:
    try:
        return not path.is_symlink() and _files_of(load(path)) == _files_of(reading)
    except InputError:
        return False


def save(reading: Reading, path: Path) -> None:
    """Write the recipe. It replaces nothing but an earlier recipe for the same files."""
    if not is_recipe(path):
        raise InputError(f"a recipe's name must end in .toml, so {path} was not written")
    if os.path.lexists(path) and not _is_for_same_files(path, reading):
        raise InputError(f"{path} exists, and is not a recipe for these files; choose another name")
    try:
        write_whole(path, text_of(reading, path.parent).encode())
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error
    except UnicodeError as error:
        raise InputError("a file's name is not text, so a recipe cannot hold it") from error
