"""Capture histories written as strings, such as 01101."""

import re
from dataclasses import replace

import numpy as np

from plantcap import validate
from plantcap.data.study import StudyData
from plantcap.reading import cells
from plantcap.reading.files import MAX_CELLS
from plantcap.reading.headers import HISTORY
from plantcap.reading.individuals import choose, study_of_rows
from plantcap.reading.options import Options
from plantcap.reading.table import Column, Table
from plantcap.validate import InputError

_SPREADSHEET_DIGITS = 15


def history_column(table: Table, options: Options) -> Column | None:
    """The column that is headed as histories or, failing that, is full of them."""
    if named := table.candidates("history", options.use):
        return named[0]
    others = {
        c for role in ("tag", "count", "occasion") for c in table.candidates(role, options.use)
    }
    full = (c for c in table.free if c not in others and c.share(HISTORY.fullmatch) > 0.5)
    return next(
        (c for c in full if c.share(lambda text: HISTORY.fullmatch(text) or text == "1") > 0.8),
        None,
    )


def read_strings(table: Table, options: Options) -> StudyData:
    """The study in a table with a column of histories."""
    if (column := history_column(table, options)) is None:
        raise InputError("no column holds capture histories; name it with --use history=COLUMN")
    table.taken.add(column)
    symbols = {
        symbol: str(int(meaning)) for symbol, meaning in options.marks.items() if len(symbol) == 1
    }

    def clean(text: str) -> str:
        return text.strip("'=\"").replace(" ", "").translate(str.maketrans(symbols))

    column.refuse(
        column.map(lambda text: bool(re.fullmatch(r"[\d.,]+[eE][+-]?\d+", text))),
        "was turned into a number by a spreadsheet, and its digits are lost; save the column as "
        "text",
    )
    column.refuse(column.map(lambda text: not clean(text)), "is not a capture history")
    if (odd := column.map(lambda text: bool(clean(text).strip("01")))).any():
        symbol = clean(column[int(odd.argmax())]).strip("01")[0]
        column.refuse(
            odd,
            f"has a {symbol!r} where only 0 and 1 belong; correct it, or say what it means with "
            + cells.mark_flags(symbol),
        )
    lengths = column.map(lambda text: len(clean(text)), np.int64)
    t = options.occasions or int(lengths.max())
    validate.count("the number of occasions", t, 1, validate.MAX_OCCASIONS)
    validate.count("the number of rows times occasions", t * len(table), most=2 * MAX_CELLS)
    column.refuse(lengths > t, f"is longer than the {t} of --occasions")
    if (short := lengths < t).any():
        if any(re.match("0.", clean(text)) for text in column.present):
            column.refuse(
                short,
                f"has fewer than {t} occasions, though other histories kept their leading zeros; "
                "correct it, or check --occasions",
            )
        if not options.occasions:
            column.refuse(
                short,
                "is shorter than other histories, as when a spreadsheet strips leading zeros; "
                f"give the number of occasions (at least {t}) with --occasions",
            )
        column.refuse(
            lengths > _SPREADSHEET_DIGITS,
            "has more digits than a spreadsheet keeps of a number, so its end may be wrong; save "
            "the column as text",
        )
        table.notes.append(f"Histories shorter than {t} had their leading zeros put back.")
    padded = column.map(lambda text: clean(text).zfill(t), f"S{t}")
    caught = padded.view(np.uint8).reshape(-1, t) == ord("1")
    names = [str(j + 1) for j in range(t)]
    chosen = choose(names, list(map(str, options.columns)))
    return study_of_rows(table, caught, names, chosen, replace(options, occasions=None))
