"""What a cell means: a label, a number, a mark or a fate.

A column is a categorical Series of text, indexed by line, so each different text is read once.
"""

import datetime
import math
import re
import unicodedata
import weakref
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from plantcap import validate
from plantcap.exact.series import Ints
from plantcap.field.data.histories import Flags
from plantcap.validate import InputError, TooLargeError

MISSING = {"", "na", "n/a", "#n/a", "nan", "<na>", "null", "?", "-", "--", ".", "–", "—"}
UNSAVED = "#FORMULA!"  # stands for a workbook's formula that has no saved value
DAMAGED = r"#[^\W\d][\w/]+[!?]|#{3,}|Err:\d{3}|=\$?[A-Z]+[$(\d].*"
ROUNDED = r"\d([.,]\d+)?(?-i:E)\+\d+"

_SAMPLE = 1000  # rows that show what kind of column it is
_UNUSUAL: dict[int, list[str]] = {}
_NO_CODE = re.compile(r"\n(?![A-Za-z][-A-Za-z09.]*+[1-8][-\w.]*+\n|[09]*+[1-8][\w.]*+\n)(.*)(?=\n)")
_YES = {"1", "x", "y", "yes", "true", "t", "✓", "✔", "×", "wahr", "vrai", "ja", "oui"}
_NO = {"0", "n", "no", "false", "f", "falsch", "faux", "nein", "non"}
_WHOLE_WITH_POINT = re.compile(r"(-?\d+)[.,]0{1,2}")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([,. '’])\d{3}(\1\d{3})*")
_MEASURE = re.compile(r"([+-]?(?:\d[\d.,]{0,30}|[.,]\d+)(?:[eE][+-]?\d\d?)?) ?([^\W\d_]*\.?|%|°.?)")

_DIED = (
    r"(?<!not )(?<!no )\b(dead|died|death|deceased|doa|mort|mortality|killed|euthani[sz]ed"
    r"|drowned|(de)?predated|eaten|harvested|sacrificed|vouchered|culled)\b"
)
_NOT_PUT_BACK = r"\b(not|never)[ _-](released|returned|put back)|^lost$"
# These verbs tell of a loss only if the animal is what was taken, and not a tick or a tag.
_TAKEN = r"(^|[,;:] ?| - )((animal|fish|specimen) )?(removed|collected|kept|retained)\b(?!.*releas)"
_LOSS = re.compile(f"{_DIED}|{_NOT_PUT_BACK}|{_TAKEN}")


def text_of(value: object) -> str:
    """Any value as a text file would hold it, with single spaces."""
    if isinstance(value, str):
        return " ".join(value.split())
    if value is None or pd.isna(value) is True:
        return ""
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, float) and value.is_integer():
        return str(int(value)) if abs(value) < 2**53 else f"{value:E}"
    return str(value)


def column_of(values: Any) -> pd.Series:
    """Any values as a column."""
    values = values if isinstance(values, pd.Series) else pd.Series(values, dtype=object)
    codes, texts = pd.factorize(values.to_numpy(object))
    if (codes < 0).any():  # a missing value
        codes, texts = codes % (len(texts) + 1), np.append(texts, "")
    is_text = pd.api.types.infer_dtype(texts, skipna=False) == "string"
    is_tidy = is_text and not re.search(r"\s", "".join(texts))
    return coded(codes, texts if is_tidy else list(map(text_of, texts)), values)


def coded(codes: Ints, texts: Sequence[str], like: pd.Series) -> pd.Series:
    """The column whose row i holds `texts[codes[i]]`, with the name and the lines of another."""
    categories = pd.Index(texts, dtype=object)
    if not categories.is_unique:
        merged, categories = categories.factorize()
        codes = merged[codes]
    cells = pd.Categorical.from_codes(codes, categories, validate=False)
    return pd.Series(cells, like.index, name=like.name)


def codes_of(column: pd.Series) -> Ints:
    """A number for each row, which is the same where the text is."""
    return column.array.codes


def rows_of(frame: pd.DataFrame) -> list[list[str]]:
    """The cells, row by row."""
    return [list(row) for row in zip(*(column.tolist() for _, column in frame.items()))]


def texts_of(column: pd.Series) -> list[str]:
    """The different texts, in the order in which they first appear."""
    texts, codes = column.array.categories.to_numpy(), codes_of(column)
    first = pd.unique(codes[: 20 * _SAMPLE])  # which often shows them all
    return texts[first if len(first) == len(texts) else pd.unique(codes)].tolist()


def each(column: pd.Series, meaning: Callable[[str], Any], dtype: Any = bool) -> np.ndarray:
    """The meaning of each row's cell."""
    texts = column.array.categories.to_numpy()
    present = np.flatnonzero(np.bincount(codes_of(column)))
    values = np.zeros(len(texts), dtype)
    values[present] = list(map(meaning, texts[present]))
    return values.take(codes_of(column))


def _unusual(texts: pd.Index) -> list[str]:
    """Those that are no plain number or code. Among a million tags, they are sought only once."""
    if id(texts) not in _UNUSUAL:
        lines = "\n".join(["", *texts.to_numpy(), ""])
        _UNUSUAL[id(texts)] = _NO_CODE.findall(lines)
        weakref.finalize(texts, _UNUSUAL.pop, id(texts))
    return _UNUSUAL[id(texts)]


def matching(column: pd.Series, pattern: str) -> Flags:
    """The rows whose whole cell matches, in any case. Cells such as 12 and A12 are passed over."""
    texts = column.array.categories
    found = list(filter(re.compile(pattern, re.IGNORECASE).fullmatch, _unusual(texts)))
    return column.isin(found).to_numpy(copy=True) if found else np.zeros(len(column), dtype=bool)


def holds(column: pd.Series, text: str) -> Flags:
    """The rows that hold this very text."""
    texts = column.array.categories
    return codes_of(column) == (texts.get_loc(text) if text in texts else -1)


def blank(column: pd.Series) -> Flags:
    """The rows whose cell is empty."""
    return holds(column, "")


def joined(columns: Sequence[pd.Series]) -> pd.Series:
    """The columns' texts side by side."""
    rows = kinds(*map(codes_of, columns))
    first = np.unique(rows, return_index=True)[1]
    parts = zip(*(column.iloc[first] for column in columns))
    name = "+".join(str(column.name) for column in columns)
    return coded(rows, [text_of(" ".join(texts)) for texts in parts], columns[0]).rename(name)


def kinds(*codes: Ints) -> Ints:
    """A number from 0 for each row, which is the same where all of these are."""
    found = np.zeros(len(codes[0]), dtype=np.int64)
    for more in codes:
        found = pd.factorize(found * (int(more.max(initial=0)) + 2) + more)[0]
    return found


def variety(*codes: Ints) -> int:
    """How many different combinations there are."""
    return int(kinds(*codes).max(initial=-1)) + 1


def label(text: str) -> str:
    """What two spellings of one name share. 007 is not 7, and 1.10 is not 1.1.

    >>> label("North"), label("12.0"), label("007")
    ('north', '12', '007')
    """
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text)
    if text.endswith("0") and (found := _WHOLE_WITH_POINT.fullmatch(text)):
        return found[1]
    return text.casefold()


def labels(column: pd.Series) -> Ints:
    """A number for each row, which is the same where the label is."""
    codes, present = pd.factorize(codes_of(column))
    texts = column.array.categories.to_numpy()[present]
    together = "".join(texts)
    is_one_case = together in (together.lower(), together.upper())
    if is_one_case and together.isascii() and ".0" not in together and ",0" not in together:
        return codes
    return pd.factorize(np.array(list(map(label, texts)), dtype=object))[0][codes]


def is_missing(text: str) -> bool:
    """Whether the text is blank or stands for a blank."""
    return text.casefold() in MISSING


def whole(text: str) -> int | None:
    """The whole number that the text spells. "1.000" could be one or a thousand, so it is neither.

    >>> whole("12.0"), whole("1,645"), whole("1.2e+01"), whole("1.000"), whole("1.23E+04")
    (12, 1645, 12, None, None)
    """
    text = text.replace("−", "-").rstrip(";")
    if _THOUSANDS.fullmatch(text):
        return None if re.fullmatch(r".*\.000", text) else int(re.sub(r"[^\d-]", "", text))
    if not (found := re.fullmatch(r"[+-]?\d{1,18}(?:[.,](\d*))?(?:[eE]\+?(\d\d?))?", text)):
        return None
    has_lost_digits = 0 < len(found[1] or "") < int(found[2] or 0)
    value = float(text.replace(",", "."))
    return int(value) if value.is_integer() and not has_lost_digits else None


def measuring(texts: Sequence[str]) -> Callable[[str], float]:
    """How to read the numbers among these texts, which share one decimal sign and one unit."""
    found = [match for text in texts if (match := _MEASURE.fullmatch(text))]
    units = Counter(match[2].casefold() for match in found)
    unit = max(units, key=units.__getitem__, default="")
    decimal_comma = any(re.search(r",(\d\d?|\d{4,})$|^-?0?,|\..*,", match[1]) for match in found)

    def number(text: str) -> float:
        match = _MEASURE.fullmatch(unicodedata.normalize("NFKC", text).replace("−", "-"))
        if not match or match[2].casefold() not in ("", unit):
            return math.nan
        figures = match[1]
        if "," in figures and decimal_comma:
            figures = figures.replace(".", "").replace(",", ".")
        elif _THOUSANDS.fullmatch(figures.partition(".")[0]):
            figures = figures.replace(",", "")
        try:
            return float(figures.replace(",", "."))
        except ValueError:
            return math.nan

    return number


def numbers(column: pd.Series) -> np.ndarray:
    """Each row's number, or NaN."""
    return each(column, measuring(column.array.categories.tolist()), float)


def counts(column: pd.Series, may_be_blank: Flags | bool = False, signed: bool = False) -> Ints:
    """Each row's count. Where a cell may be blank, it is then 0."""
    values = each(column, lambda text: math.nan if (n := whole(text)) is None else n, float)
    values[each(column, is_missing) & may_be_blank] = 0
    refuse(column, np.isnan(values), "is not a whole number; correct it, or see --drop")
    refuse(column, (values < 0) & (not signed), "is negative, so it is not a count")
    if (large := abs(values) > validate.MAX_COUNT).any():
        raise TooLargeError(f"{cell(column, large)} is above the limit of {validate.MAX_COUNT:,}")
    return values.astype(np.int64)


def mark(text: str, stated: Mapping[str, int] | None = None) -> bool | None:
    """Yes or no; None if the text, a blank included, does not say."""
    word = label(text)
    for symbol, meaning in (stated or {}).items():
        if text == symbol or (word == label(symbol) and text not in (stated or {})):
            return bool(meaning)
    if word[:1].isdigit():
        word = str(whole(re.sub(r"^([01])\.000$", r"\1", word)))
    if word in _YES:
        return True
    return False if word in _NO else None


def share(column: pd.Series, test: Callable[[str], Any]) -> float:
    """About what share of the filled cells pass a test, by not giving None; 1 if none is filled."""
    if len(column) > _SAMPLE:
        column = column[~blank(column)]
        column = column.iloc[:: len(column) // _SAMPLE + 1]
    filled = ~each(column, lambda text: is_missing(text) or text.startswith("#"))
    passed = each(column, lambda text: test(text) is not None)
    return float(passed[filled].mean()) if filled.any() else 1.0


def tells_of_loss(text: str) -> bool:
    """Whether the words say that the individual was not put back.

    >>> [tells_of_loss(text) for text in ("No mark - killed", "not released", "kept for otoliths")]
    [True, True, True]
    >>> [tells_of_loss(text) for text in ("tick removed", "not dead", "kept overnight, released")]
    [False, False, False]
    """
    return bool(_LOSS.search(text[:200].casefold()))


def place(line: Any) -> str:
    """Where a row is. In stacked files its index also has the file's name."""
    return f"line {line[1]} of {line[0]}" if isinstance(line, tuple) else f"line {line}"


def cell(column: pd.Series, rows: Flags) -> str:
    """The first of these cells, for a message."""
    row = int(np.argmax(rows))
    text = column.iloc[row]
    shown = repr(text[:40]) if text else "a blank"
    return f"{place(column.index[row])}, column {column.name!r}: {shown}"


def refuse(column: pd.Series, bad: Flags, problem: str) -> None:
    """Name the first bad cell, if there is one. What a spreadsheet has lost is said instead."""
    if not bad.any():
        return
    text = column.iloc[int(np.argmax(bad))]
    if text == UNSAVED:
        problem = "is a formula with no saved value; open the workbook and save it again"
    elif re.fullmatch(DAMAGED, text):
        problem = "is a spreadsheet's error in place of a value; correct it, or see --drop"
    raise InputError(f"{cell(column, bad)} {problem}")
