"""Answers as DataFrames, and those as CSV."""

import math
from typing import Any

import pandas as pd

from plantcap.field.analysis import Analysis
from plantcap.field.grouped import Grouped
from plantcap.field.wording.cautions import warnings
from plantcap.field.wording.groups import sharing_warnings
from plantcap.field.wording.headline import quote
from plantcap.models import Interval
from plantcap.text import printable

Row = dict[str, Any]

_TYPES = {
    "seen": "Int64",  # whole numbers, but blank for a group that could not be read
    "estimate": float,
    "lower": float,
    "upper": float,
    "level": float,
    "basis": str,
    "warnings": str,
}
_CHANGE_TYPES = {"change": float, "change_lower": float, "change_upper": float}
_FORMULA_STARTS = ("=", "+", "-", "@")


def _row(
    analysis: Analysis, name: str, value: float | None, interval: Interval | None, basis: str
) -> Row:
    lower, upper = interval or (math.nan, math.nan)
    return {
        "estimator": name,
        "seen": analysis.study.distinct,
        "estimate": value,
        "lower": lower,
        "upper": upper,
        "level": analysis.level,
        "basis": basis,
    }


def _rows(analysis: Analysis, every_estimator: bool) -> list[Row]:
    """The recommended answer comes first."""
    best, exact = analysis.recommended, analysis.result
    first = _row(analysis, "recommended", best.value, best.interval, best.basis)
    rows = [first | {"warnings": " ".join(warnings(analysis)), "sentence": quote(analysis)}]
    if every_estimator:
        row = _row(analysis, exact.estimator, exact.value, analysis.interval(), "exact")
        rows.append(row | {"warnings": " ".join(exact.notes)})
        for key, fit in analysis.others.items():
            row = _row(analysis, key, fit.value, fit.interval, "other")
            rows.append(row | {"warnings": fit.note})
    return rows


def _frame(rows: list[Row], types: dict[str, Any], every_estimator: bool) -> pd.DataFrame:
    if every_estimator:
        types = {"estimator": str} | types
    frame = pd.DataFrame(rows, columns=[*types, "sentence"]).astype(types)
    return frame.fillna({"sentence": ""})


def study_frame(analysis: Analysis, every_estimator: bool) -> pd.DataFrame:
    """One row, or one for each estimator."""
    return _frame(_rows(analysis, every_estimator), _TYPES, every_estimator)


def _group_rows(grouped: Grouped[Analysis], group: str, every_estimator: bool) -> list[Row]:
    if group in grouped.refused:
        why = f"Not estimated: {grouped.refused[group]}"
        return [{"estimator": "recommended", "basis": "refused", "warnings": why}]
    first, *others = _rows(grouped[group], every_estimator)
    first["warnings"] = " ".join([*sharing_warnings(grouped), first["warnings"]]).strip()
    if change := grouped.change.get(group):
        first["change"] = change.value
        first["change_lower"], first["change_upper"] = change.interval
    return [first, *others]


def _typed(values: list[str]) -> pd.Series:
    """Numbers, if they would be written back as they were: 2019 is a number, but 007 is a name."""
    text = pd.Series(values, dtype=str)
    numbers = pd.to_numeric(text, errors="coerce")
    same = all(math.isfinite(n) and f"{n:.15g}" == value for n, value in zip(numbers, values))
    return numbers if same else text


def groups_frame(grouped: Grouped[Analysis], every_estimator: bool) -> pd.DataFrame:
    """The same for every group, even one that was refused, led by the columns that made them."""
    rows: list[Row] = []
    levels: list[tuple[str, ...]] = []
    for group, values in grouped.groups.levels.items():
        own = _group_rows(grouped, group, every_estimator)
        rows += own
        levels += [values] * len(own)
    frame = _frame(rows, _TYPES | _CHANGE_TYPES if grouped.over else _TYPES, every_estimator)
    for place, name in enumerate(grouped.groups.by):
        while name in frame:  # the user's own column may be called "level"
            name = f"by_{name}"
        frame.insert(place, name, _typed([values[place] for values in levels]))
    return frame


def _as_text(cell: Any) -> Any:
    """A leading apostrophe stops a spreadsheet from running a user's text as a formula."""
    if not isinstance(cell, str):
        return cell
    text = printable(cell)
    return "'" + text if text.lstrip().startswith(_FORMULA_STARTS) else text


def csv_text(frame: pd.DataFrame) -> str:
    """The frame as CSV that is safe to open in a spreadsheet."""
    safe = frame.rename(columns=_as_text)
    for name in safe.select_dtypes(exclude="number"):
        safe[name] = safe[name].map(_as_text)
    return safe.to_csv(index=False, lineterminator="\n", float_format="%.15g")
