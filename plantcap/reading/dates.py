"""Dates in their usual spellings. The time of day is dropped."""

import datetime
import re
import warnings

from dateutil import parser

_TIME = r"(?:[T\s,]+\d{1,2}:\d\d.*)?"
_NUMERIC = re.compile(r"(\d{1,4})[-/. ]+(\d{1,2})(?:[-/. ]+(\d{1,4}))?\.?" + _TIME)
_MONTH = re.compile(r"(?<![a-z])(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)", re.IGNORECASE)
_NO_YEAR = datetime.datetime(2000, 1, 1)  # a leap year, so that 29 February exists
ORDERS = ("dmy", "mdy", "ymd")


def parse(text: str, order: str) -> datetime.date | None:
    """The date, reading an all-figure one in this order unless it starts with its year.

    >>> [str(parse(text, "dmy")) for text in ("03/04/2024", "2024-04-03 21:15", "3 April 2024")]
    ['2024-04-03', '2024-04-03', '2024-04-03']
    """
    try:
        if found := _NUMERIC.fullmatch(text):
            if found[3] is None and ("/" not in text or order == "ymd"):
                return None
            parts = dict(
                zip("ymd" if len(found[1]) == 4 else order, found.groups(str(_NO_YEAR.year)))
            )
            year = int(parts["y"])
            year += 0 if len(parts["y"]) > 2 else 2000 if year < 69 else 1900
            return datetime.date(year, int(parts["m"]), int(parts["d"]))
        if len(text) < 60 and _MONTH.search(text) and re.search(r"\d", text):
            with warnings.catch_warnings(action="ignore"):  # about time zones, which are dropped
                return parser.parse(text, default=_NO_YEAR, yearfirst=order == "ymd").date()
    except (ValueError, OverflowError):
        pass
    return None


def is_date(text: str) -> bool:
    """Whether the text is a date in some order."""
    return any(parse(text, order) for order in ORDERS)


def without_time(text: str) -> str:
    """The text up to its time of day."""
    return re.sub(r"[T\s,]+\d{1,2}:\d\d.*", "", text)
