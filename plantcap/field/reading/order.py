"""One order for occasions and periods: dates, numbers, numbered labels and names of months."""

import datetime
import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import lru_cache, partial

import numpy as np

from plantcap.field.reading import cells, headers
from plantcap.field.reading.options import Options, clock

Place = Callable[[str], float]  # NaN for a text that has no place

_NO_YEAR = 1804  # a leap year, given to dates that have none
_SERIAL_ZERO = datetime.date(1899, 12, 30).toordinal()  # of a spreadsheet's day numbers
_MONTHS = "january february march april may june july august september october november december"
_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday"
_SEASONS = {"spring": 0, "summer": 1, "autumn": 2, "fall": 2, "winter": 3}
_PARTS_OF_DAY = {"dawn": 1, "am": 2, "morning": 2, "noon": 3, "pm": 4, "afternoon": 4}
_PARTS_OF_DAY |= {"dusk": 5, "evening": 6}
_RUNS = (
    "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth",
    "one two three four five six seven eight nine ten eleven twelve",
    "i ii iii iv v vi vii viii ix x xi xii",
    "spring summer autumn winter",
    "spring summer fall",
    "early mid late",
    *("primary secondary", "before after", "pre post"),
    *("mark recap", "marking recapture", "tagging recovery", "initial resight"),
)
_STEPS = {word: k for run in _RUNS for k, word in enumerate(run.split(), 1)} | _PARTS_OF_DAY
_TIME = re.compile(r"(?i)[ T]+(\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m)?) ?(?:Z|UTC|[+-][\d:]+)?$")
_PLAIN_FORMATS = ("%Y %m %d", "%Y %b %d", "%d %b %Y", "%b %d %Y", "%d %b %y", "%b %d %y", "%b %Y")
_FORMATS = {
    "dmy": ("%d %m %Y", "%d %m %y", "%d%m%Y", "%d%m%y", "%d %m", "%d %b", "%b %d"),
    "mdy": ("%m %d %Y", "%m %d %y", "%m%d%Y", "%m%d%y", "%m %d", "%d %b", "%b %d"),
    "ymd": ("%y %m %d", "%y%m%d"),
    "my": ("%b %y", "%y %b"),
}


class Sort(Enum):
    """What a column's values are."""

    DATES = auto()
    NUMBERS = auto()
    NUMBERED = auto()  # labels that differ in one number, such as Night 3
    WORDS = auto()  # other labels that have an order


@dataclass(frozen=True)
class Scale:
    """One way to put a column in order. A date's `place` is its day, and `instant` has its time."""

    sort: Sort
    place: Place
    instant: Place | None = None
    date_order: str = ""


def _among(word: str, names: str) -> int | None:
    """The position of a month or a weekday, which may be cut short."""
    found = [k for k, name in enumerate(names.split()) if name.startswith(word)]
    return found[0] if found and len(word) > 2 else None


@lru_cache(2**16)
def _day(text: str, order: str) -> float:
    """The number of a date's day."""
    words = re.findall(r"[a-z]+|\d+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text.casefold()))
    words = [word for word in words if _among(word, _WEEKDAYS) is None]
    spelt = " ".join(word if _among(word, _MONTHS) is None else word[:3] for word in words)
    formats = (*_PLAIN_FORMATS, "%Y%m%d", *_FORMATS[order])
    if spelt.isdigit():
        spelt = spelt.zfill(len(spelt) + len(spelt) % 2)  # a spreadsheet strips a leading zero
        formats = tuple(f for f in formats if len(spelt) == (8 if "Y" in f else 6) and " " not in f)
    elif re.fullmatch(r"\d+[ .,-]\d+", text):  # such as session 1, night 2
        return math.nan
    for format_ in formats:
        year = "" if "y" in format_.lower() else f" {_NO_YEAR}"
        try:
            date = datetime.datetime.strptime(spelt + year, format_ + " %Y" * bool(year))
        except ValueError:
            continue
        if 1800 < date.year < 2200:
            return date.toordinal()
    return math.nan


def time_of_day(text: str) -> float | None:
    """The time in a cell, alone or after a date, as a share of a day."""
    if re.fullmatch(r"\d{4,5}[.,]\d+", text):  # a spreadsheet's day number
        return float(text.replace(",", ".")) % 1 or None
    time = _TIME.search(f" {text}")
    return clock(time[1]) if time else None


def has_time(text: str) -> bool:
    """Whether a cell has a time of day."""
    return time_of_day(text) is not None


def _moment(text: str, order: str, figures: bool) -> tuple[float, float | None, int]:
    """The day, the time as a share of a day, and the part of the day that a word names."""
    if re.fullmatch(r"\d+([.,]\d+)?", text):
        number = float(text.replace(",", "."))
        if figures and 3000 < number < 80_000 and not text.startswith("0"):
            return _SERIAL_ZERO + number // 1, number % 1 or None, 0
        is_compact = len(text) == 8 or figures
        return _day(cells.label(text), order) if is_compact else math.nan, None, 0
    if time := _TIME.search(text):
        return _day(text[: time.start()], order), clock(time[1]), 0
    date, _, word = text.rpartition(" ")
    part = _PARTS_OF_DAY.get(word.casefold(), 0)
    return _day(date if part else text[:60], order), None, part


def _start_of_cycle(values: Sequence[float], length: int) -> float:
    """Where values that come round again begin: at November, for November to January.

    Values that lie close together settle it. Otherwise the file's order does, if it can be right.
    """
    ordered = sorted(set(values))
    gaps = np.diff(ordered, prepend=ordered[-1] - length)
    if gaps.max() >= length * 2 / 3:
        return ordered[int(gaps.argmax())]
    goes_round_once = (np.diff([(value - values[0]) % length for value in values]) >= 0).all()
    follows_a_break = gaps[ordered.index(values[0])] >= min(gaps.max(), length / 3)
    return values[0] if goes_round_once and follows_a_break else ordered[0]


def _unwound(place: Place, texts: Sequence[str], length: int) -> Place:
    values = [value for value in map(place, texts) if not math.isnan(value)]
    start = _start_of_cycle(values, length) if values else 0
    return lambda text: place(text) + length * (place(text) < start)


def date_of(day: float) -> datetime.date | None:
    """The date with this number; None if its year is unknown."""
    date = datetime.date.fromordinal(int(day))
    return date if date.year > _NO_YEAR + 1 else None


def first_of_month(day: float) -> float:
    """The number of the day on which this day's month began."""
    return day if math.isnan(day) else int(day) - datetime.date.fromordinal(int(day)).day + 1


def _dates(texts: Sequence[str], order: str, figures: bool, day_starts: float) -> Scale:
    moment = lru_cache(None)(partial(_moment, order=order, figures=figures))

    def day(text: str) -> float:
        return moment(text)[0]

    has_years = any(date_of(value) for value in map(day, texts) if not math.isnan(value))
    calendar = day if has_years else _unwound(day, texts, 366)

    def place(text: str) -> float:
        _, time, part = moment(text)
        return calendar(text) - (time is not None and time < day_starts) + part / 10

    return Scale(Sort.DATES, place, lambda text: calendar(text) + (moment(text)[1] or 0), order)


def series(text: str) -> tuple[str, tuple[int, ...]]:
    """What a label shares with the others of its run, and its numbers, a year first.

    >>> series("Night 10"), series("second pass"), series("Spring 2024"), series("sex")
    (('night', (10,)), ('pass', (2,)), ('', (2024, 1)), ('sex', ()))
    """
    bare = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", cells.label(text[:100]))
    parts = re.findall(r"\d{1,9}|[^\W\d_]+", bare)
    figures = sorted((int(p) for p in parts if p.isdecimal()), key=lambda n: not 1900 < n < 2200)
    steps = [_STEPS[part] for part in parts if part in _STEPS]
    stem = " ".join(part for part in parts if not part.isdecimal() and part not in _STEPS)
    return stem, (*figures, *steps)


def _numbered(texts: Sequence[str]) -> Scale:
    runs = Counter((stem, len(steps)) for stem, steps in map(series, texts) if steps)
    run = max(runs, key=runs.__getitem__, default=("", 1))

    def place(text: str, winter: int = 0) -> float:
        stem, steps = series(text)
        is_bare = run[1] == 1 and text.isdigit()
        if (stem, len(steps)) != run and not is_bare:
            return math.nan
        if run[1] > 1 and "winter" in text.casefold():
            steps = (steps[0], *steps[1:-1], winter)
        return sum(step * 10_000**k for k, step in enumerate(reversed(steps[:4])))

    def disorder(reading: Place) -> tuple[bool, float]:
        places = np.array([value for value in map(reading, texts) if not math.isnan(value)] or [0])
        seasons = places // 10_000 * 4 + places % 10_000
        return bool((np.diff(places) < 0).any()), np.ptp(seasons)

    # Winter may end its year or begin it. The file's order says which, or else the closer fit.
    readings = (partial(place, winter=4), partial(place, winter=0))
    return Scale(Sort.NUMBERED if run[1] == 1 else Sort.WORDS, min(readings, key=disorder))


def _cycle(texts: Sequence[str], position: Callable[[str], int | None], length: int) -> Scale:
    def place(text: str) -> float:
        found = position(text.casefold().rstrip("."))
        return math.nan if found is None else found

    return Scale(Sort.WORDS, _unwound(place, texts, length))


def _numbers(texts: Sequence[str], name: str) -> Scale:
    """The years 98, 99, 00 are in order, and so are the days 30, 31, 1."""
    number = cells.measuring(texts)
    values = set(map(number, texts))
    are_years = headers.says(name, headers.YEAR) or "00" in texts
    if are_years and all(re.fullmatch(r"'?\d\d?", text) for text in texts):
        return Scale(Sort.NUMBERS, _unwound(number, texts, 100))
    is_month_end = 1 in values and values & {28, 29, 30, 31} and not values & set(range(11, 21))
    if is_month_end and headers.says(name, "day|night", headers.DATE):
        return Scale(Sort.WORDS, _unwound(number, texts, int(np.nanmax(list(values)))))
    return Scale(Sort.NUMBERS, number)


def _placed(scale: Scale, texts: Sequence[str]) -> list[float]:
    return [value for value in map(scale.place, texts) if not math.isnan(value)]


@lru_cache(8)
def _scales(
    texts: tuple[str, ...], name: str, order: str, start: float, timed: bool
) -> list[Scale]:
    days = (_TIME.sub("", text) for text in texts if not cells.is_missing(text))
    texts = tuple(dict.fromkeys(days))
    is_date = headers.says(name, headers.DATE, "day|night|time|when") or timed
    is_date = is_date and not any(re.fullmatch(r"[1-9]\d{0,2}", text) for text in texts)
    dated = [_dates(texts, each, is_date, start) for each in ([order] if order else _FORMATS)]
    places = [_placed(scale, texts) for scale in dated]
    most = max(map(len, places))
    if most > len(texts) / 2:
        fitting = {tuple(found): s for s, found in zip(dated, places) if len(found) == most}
        # A year of two figures comes first, or stands for a day, only where that is plausible.
        plausible = [
            scale
            for found, scale in fitting.items()
            if scale.date_order in ("dmy", "mdy") or np.ptp(found) < 5 * 365
        ]
        if any("/" in text or "." in text for text in texts[:1]):
            plausible = [scale for scale in plausible if scale.date_order != "ymd"]
        return plausible or list(fitting.values())
    numbers = _numbers(texts, name)
    if len(_placed(numbers, texts)) > len(texts) * 0.7:  # a slip among numbers is no label
        return [numbers]
    others = [
        numbers,
        _cycle(texts, partial(_among, names=_MONTHS), 12),
        _cycle(texts, partial(_among, names=_WEEKDAYS), 7),
        _cycle(texts, _SEASONS.get, 4),
        _numbered(texts),
    ]
    return [max(others, key=lambda scale: len(_placed(scale, texts)))]


def scales(texts: Sequence[str], name: str, options: Options) -> list[Scale]:
    """The order of a column's texts. There are several if its dates can be read in two ways."""
    order = options.date_order or ""
    if headers.says(name, r"(year|yr) \w+ \w+"):  # three columns that were joined
        order = "ymd"
    is_occasion = name in (options.use.get("occasion"), options.over)
    return _scales(tuple(texts), name, order, clock(options.day_starts or "") or 0, is_occasion)
