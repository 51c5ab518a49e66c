"""What can be said about a file. Flags, keywords, the upload form and recipes all spell these."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from enum import Enum, auto
from typing import Any, NamedTuple

from plantcap import validate
from plantcap.field.reading.headers import ROLES
from plantcap.text import quoted
from plantcap.validate import InputError

LAYOUTS = (
    *("matrix", "histories", "log", "tags", "batch", "schnabel", "petersen", "frequencies"),
    *("removal", "street"),
)
SHAPES = ("turned", "across", "tags", "crossed")
TAG_MEANINGS = ("unmarked", "recapture", "drop", "clipped", "tag")
Settings = Mapping[str, Any]  # some of the options, by name
_AMOUNT = re.compile(r"[+-]?(\d{1,30}\.?\d*|\.\d+)([eE][+-]?\d\d?)?")
_SIGNS = {"tab": "\t", "\\t": "\t", "space": " "}


class Takes(Enum):
    """The kind of value that an option has."""

    TEXT = auto()
    COUNT = auto()
    SWITCH = auto()
    LIST = auto()  # one text, with commas
    SEVERAL = auto()  # its flag is repeated
    PAIRS = auto()  # the same, each as KEY=VALUE


class Declared(NamedTuple):
    """An option as users meet it. `label` is its name on the upload form."""

    takes: Takes
    metavar: str
    label: str
    help: str
    choices: tuple[str, ...] = ()
    limits: tuple[int, ...] = ()


def _option(takes: Takes, metavar: str, label: str, help: str, **more: Any) -> Any:
    return field(default=None, metadata={"declared": Declared(takes, metavar, label, help, **more)})


_OCCASIONS = (1, validate.MAX_OCCASIONS)


@dataclass(frozen=True)
class Options:
    """The keyword arguments of `read`. None means that one was not given."""

    plants: int | None = _option(
        Takes.COUNT, "R", "plants", "the number of plants, caught or not", limits=(0,)
    )
    occasions: int | None = _option(
        Takes.COUNT, "T", "occasions", "the number of occasions", limits=_OCCASIONS
    )
    covariates: Sequence[str] = _option(
        Takes.LIST, "COLUMNS", "covariates", "what may affect the chance of capture: sex,weight"
    )
    by: Sequence[str] = _option(
        Takes.LIST, "COLUMNS", "group by", "estimate each group separately: site or site,year"
    )
    continuous: bool = _option(
        Takes.SWITCH, "", "continuous time", "sightings in continuous time: every row counts"
    )
    lists: bool = _option(
        Takes.SWITCH, "", "lists or observers", "the occasions are lists or observers, in no order"
    )
    over: str | None = _option(
        Takes.TEXT, "COLUMN", "series over", "estimate a series, with no total: year"
    )
    where: Sequence[str] = _option(
        Takes.SEVERAL,
        "CONDITION",
        "keep rows where",
        "keep the rows that meet every such condition: species=PEMA,PELE or length>=250",
    )
    drop: Sequence[str] = _option(
        Takes.SEVERAL, "CONDITION", "drop rows where", "leave out rows that meet any: status=dead"
    )
    pool: Sequence[str] = _option(
        Takes.LIST, "RANGES", "pool", "make occasions of: A..B,C..D or each week, month or file"
    )
    effort: str | Sequence[float] | None = _option(
        Takes.TEXT, "COLUMN|LIST", "effort", "the effort on each occasion: a column, or 10,12,8"
    )
    columns: Sequence[str] = _option(
        Takes.LIST,
        "LIST",
        "columns to use",
        "the occasions to use, by name or by position among all columns: y1,y2,y3 or 2-6",
    )
    plant_tags: Sequence[str] = _option(
        Takes.LIST, "TAGS", "plants' tags", "the plants' tags, or a file of them: A1,A2"
    )
    layout: str | None = _option(
        Takes.TEXT, "LAYOUT", "layout", f"one of: {', '.join(LAYOUTS)}", choices=LAYOUTS
    )
    shape: str | None = _option(
        Takes.TEXT,
        "SHAPE",
        "shape",
        f"how the table must be rearranged: {', '.join(SHAPES)}",
        choices=SHAPES,
    )
    use: Mapping[str, str] = _option(
        Takes.PAIRS,
        "ROLE=COLUMN",
        "column roles",
        f"what a column is, or with ROLE= that none is. The roles are {', '.join(ROLES)}: tag=ring",
    )
    marks: Mapping[str, int] = _option(
        Takes.PAIRS, "TEXT=0|1", "marks", "whether a mark is a capture: 2=1 or blank=0"
    )
    tag_words: Mapping[str, str] = _option(
        Takes.PAIRS,
        "TEXT=MEANING",
        "tag words",
        f"what a word in the tag column means ({', '.join(TAG_MEANINGS)}): TL=recapture",
    )
    untagged: str | None = _option(
        Takes.TEXT,
        "MEANING",
        "untagged rows",
        "what a blank tag, or one such as NA, means: unmarked, drop or keep",
        choices=("unmarked", "drop", "keep"),
    )
    groups: int | None = _option(
        Takes.COUNT, "G", "count columns", "an .inp file's columns of counts", limits=_OCCASIONS
    )
    date_order: str | None = _option(
        Takes.TEXT,
        "ORDER",
        "date order",
        "how to read 03/04/24, or Nov-23: dmy, mdy, ymd or my",
        choices=("dmy", "mdy", "ymd", "my"),
    )
    day_starts: str | None = _option(
        Takes.TEXT, "HH:MM", "day starts at", "so that a night is one occasion: 12:00"
    )
    header: int | None = _option(
        Takes.COUNT, "LINE", "header line", "the header's line, or 0 for none", limits=(0,)
    )
    delimiter: str | None = _option(
        Takes.TEXT, "CHARACTER", "delimiter", "what separates the cells: a sign, tab or space"
    )
    encoding: str | None = _option(Takes.TEXT, "NAME", "encoding", "the text's encoding: cp1250")
    sheet: Sequence[str] = _option(
        Takes.SEVERAL, "NAME", "sheet", "a workbook's sheet; several are stacked"
    )
    guessed: frozenset[str] = field(default=frozenset(), repr=False)  # by us, not by the user

    def __post_init__(self) -> None:
        for name in DECLARED:
            object.__setattr__(self, name, parsed(name, getattr(self, name)))
        if self.over is not None:
            others = [name for name in self.by if name != self.over]
            object.__setattr__(self, "by", (*others, self.over))
        if self.day_starts is not None and clock(self.day_starts) is None:
            raise InputError(f"--day-starts takes a time such as 12:00, not {self.day_starts!r}")
        if self.lists and (self.continuous or self.effort is not None):
            raise InputError("--lists cannot go with --continuous or --effort")
        if self.continuous and (self.occasions or self.columns or self.pool):
            raise InputError(
                "--continuous has no occasions, so it cannot go with --occasions, --columns or "
                "--pool"
            )
        if self.delimiter is not None and not re.fullmatch(r"[\t !#-~]", self.delimiter):
            raise InputError(f"the delimiter must be one plain character, not {self.delimiter!r}")

    def given(self) -> dict[str, Any]:
        """The options that are set."""
        values = {name: getattr(self, name) for name in DECLARED}
        return {name: value for name, value in values.items() if value or _is_zero(value)}

    def plus(self, settings: Settings, guessed: bool = False) -> "Options":
        """With these settings too. Pairs and conditions are added to those that are there."""
        merged = dict(settings)
        for name in settings.keys() & {"use", "marks", "tag_words"}:
            merged[name] = {**getattr(self, name), **parsed(name, settings[name])}
        for name in settings.keys() & {"where", "drop"}:
            merged[name] = (*getattr(self, name), *parsed(name, settings[name]))
        names = {*settings, *parsed("use", settings.get("use"))}
        if not guessed:
            return replace(self, **merged, guessed=self.guessed - names)
        new = names - self.given().keys() - self.use.keys()
        return replace(self, **merged, guessed=self.guessed | new)

    def said(self, name: str) -> bool:
        """Whether the user gave this option, or a column for this role."""
        return bool(name in self.use or getattr(self, name, None)) and name not in self.guessed


DECLARED: dict[str, Declared] = {
    each.name: each.metadata["declared"] for each in fields(Options) if each.metadata
}


def clock(text: str) -> float | None:
    """A time of day, as a share of a day.

    >>> clock("18:00"), clock("6:00 am"), clock("25:00")
    (0.75, 0.25, None)
    """
    found = re.fullmatch(r"(?i)([01]?\d|2[0-4]):([0-5]\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)?", text)
    if not found:
        return None
    hours = int(found[1])
    if found[4]:
        hours = hours % 12 + 12 * (found[4].lower() == "pm")
    return (hours + int(found[2]) / 60 + float(found[3] or 0) / 3600) / 24


def _is_zero(value: object) -> bool:
    return value == 0 and not isinstance(value, bool)


def flag_of(name: str) -> str:
    """An option's flag. One that takes pairs takes one at a time, and so is in the singular."""
    takes_pairs = name in DECLARED and DECLARED[name].takes is Takes.PAIRS
    return "--" + (name.removesuffix("s") if takes_pairs else name).replace("_", "-")


def _items(name: str, value: Any) -> list[Any]:
    if isinstance(value, Mapping | bool):
        raise InputError(f"{flag_of(name)} takes {DECLARED[name].metavar}, not {value!r:.60}")
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _effort(given: Any) -> str | tuple[float, ...]:
    """A column's name, or the numbers in a list."""
    if isinstance(given, str) or not isinstance(given, Iterable):
        words = str(given).replace(",", " ").split()
        if len(words) < 2 or not (_AMOUNT.fullmatch(words[0]) and _AMOUNT.fullmatch(words[-1])):
            return str(given)
        given = words
    texts = [str(item) for item in given]
    if bad := [text for text in texts if not _AMOUNT.fullmatch(text) or float(text) < 0]:
        raise InputError(f"--effort takes numbers of 0 or more, not {bad[0][:40]!r}")
    return tuple(map(float, texts))


def _pairs(name: str, value: Any) -> dict[str, Any]:
    """From a mapping, or from texts such as tag=ring. A key spelt "blank" is the empty cell."""
    if isinstance(value, Mapping):
        pairs = list(value.items())
    else:
        texts = [str(item) for item in _items(name, value)]
        if bad := [text for text in texts if "=" not in text]:
            raise InputError(f"{flag_of(name)} takes {DECLARED[name].metavar}, not {bad[0]!r}")
        pairs = [(t.partition("=") if name == "use" else t.rpartition("="))[::2] for t in texts]
    found = {"" if key == "blank" else str(key): meaning for key, meaning in pairs}
    if name == "use":
        if ignored := [str(column) for role, column in pairs if role == "ignore" and column]:
            found["ignore"] = "+".join(ignored)  # it may be given for several columns
        roles = [validate.choice("a column's role", role, list(ROLES)) for role in found]
        return {role: "" if found[role] is None else str(found[role]) for role in roles}
    if name == "tag_words":
        return {k: validate.choice(f"the word {k!r}", v, TAG_MEANINGS) for k, v in found.items()}
    for symbol, meaning in found.items():
        if meaning not in (0, 1, "0", "1"):
            raise InputError(f"the mark {symbol!r} must stand for 0 or 1, not {meaning!r}")
    return {symbol: int(meaning) for symbol, meaning in found.items()}


def _text(name: str, value: Any) -> Any:
    if name == "effort":
        return _effort(value)
    if isinstance(value, Iterable) and not isinstance(value, str):
        raise InputError(f"{flag_of(name)} takes one value, not {value!r:.60}")
    if choices := DECLARED[name].choices:
        return validate.choice(name, value, choices)
    return _SIGNS.get(value, str(value)) if name == "delimiter" else str(value)


def parsed(name: str, value: Any) -> Any:
    """An option's value, from any of the ways in which it may be written."""
    declared = DECLARED[name]
    match declared.takes:
        case Takes.SWITCH:
            if isinstance(value, str):
                raise InputError(f"{name} must be true or false, not {value!r}")
            return bool(value)
        case Takes.PAIRS:
            return {} if value is None else _pairs(name, value)
        case Takes.LIST | Takes.SEVERAL if value is None:
            return ()
        case Takes.LIST:
            items = value.split(",") if isinstance(value, str) else _items(name, value)
            return tuple(text for item in items if (text := str(item).strip()))
        case Takes.SEVERAL:
            return tuple(text for item in _items(name, value) if (text := str(item)))
        case Takes.COUNT if value is not None:
            return validate.count(name, value, *declared.limits)
    return None if value is None else _text(name, value)


def spelt(name: str, value: Any) -> list[str]:
    """A value as the texts that its flag takes."""
    if isinstance(value, Mapping):
        return [f"{key or 'blank'}={meaning}" for key, meaning in value.items()]
    if not isinstance(value, list | tuple):
        return [{"\t": "tab", " ": "space"}.get(value, str(value))]
    texts = [str(item) for item in value]
    return texts if DECLARED[name].takes is Takes.SEVERAL else [",".join(texts)]


def as_flags(settings: Settings) -> str:
    """Settings as they can be typed in a shell.

    >>> as_flags({"use": {"tag": "ring"}, "marks": {"-": 0, "": 1}, "by": ["site", "year"]})
    '--use tag=ring --mark="-=0" --mark blank=1 --by site,year'
    """
    typed = []
    for name, value in settings.items():
        if value is True:
            typed.append(flag_of(name))
            continue
        for text in spelt(name, value):
            word = text if re.fullmatch(r"\w+(,\w+)+", text) else quoted(text)
            joiner = "=" if text.startswith("-") else " "  # or it would be taken for a flag
            typed.append(flag_of(name) + joiner + word)
    return " ".join(typed)
