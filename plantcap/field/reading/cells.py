"""What the text of one cell means."""

import datetime
import re
from collections.abc import Mapping

_YES = {"1", "x", "y", "yes", "true", "t", "✓", "✔", "×", "wahr", "vrai", "ja", "oui"}
_NO = {"0", "n", "no", "false", "f", "falsch", "faux", "nein", "non"}
MISSING = {"", "na", "n/a", "#n/a", "nan", "<na>", "null", "none", "?", "-", "--", ".", "–"}
_WHOLE = re.compile(r"[+-]?\d{1,18}(?:[.,]0{0,2}|[.,]0{4,})?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([,. '’\u00a0\u202f])\d{3}(?:\1\d{3}){0,4}")
_NUMBERED = re.compile(r"(\D*?)[\s_.#-]*(\d{1,18})(?:\.0)?(?:st|nd|rd|th)?(\D*)")


def key(header: str) -> str:
    """A header without case, spaces or punctuation."""
    return re.sub(r"[\W_]", "", header.casefold())


def whole(text: str) -> int | None:
    """The whole number that the text spells. "1.000" could be one or a thousand, so it is neither.

    >>> whole("12.0"), whole("1,645"), whole("1.000"), whole("2.5")
    (12, 1645, None, None)
    """
    text = text.replace("−", "-").rstrip(";")
    if _WHOLE.fullmatch(text):
        return int(re.split("[.,]", text)[0])
    if _GROUPED.fullmatch(text) and not re.fullmatch(r"[+-]?\d+\.000", text):
        return int(re.sub(r"[^\d-]", "", text))
    return None


def mark(text: str, stated: Mapping[str, int] | None = None) -> bool | None:
    """Caught or not; None if the text, a blank included, does not say."""
    if stated and text in stated:
        return bool(stated[text])
    word = re.sub(r"^([01])[.,]0+$", r"\1", text.casefold())
    return True if word in _YES else False if word in _NO else None


def numbered(label: str) -> tuple[str, int] | None:
    """A label's words and its one number.

    >>> numbered("Night 10"), numbered("y3"), numbered("7"), numbered("sex")
    (('night', 10), ('y', 3), ('', 7), None)
    """
    found = _NUMBERED.fullmatch(label)
    return (key(found[1] + found[3]), int(found[2])) if found else None


def text_of(value: object) -> str:
    """A workbook's or a data frame's value as a text file would hold it."""
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return "" if value is None else str(value).strip()
