"""The rows that are being read, with an account of the columns used and the rows left out."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from plantcap.exact.series import Ints
from plantcap.field.data.histories import Flags
from plantcap.field.reading import cells, headers, order
from plantcap.field.reading.options import Options, as_flags
from plantcap.text import listed, quoted
from plantcap.validate import InputError

ORIGINS = ("file", "sheet")  # the columns that stacking adds


class Cut(NamedTuple):
    """A condition or a group: its option, the columns that it reads, and the rows that it keeps."""

    option: str
    columns: frozenset[str]
    kept: Flags


@dataclass
class Table:
    """`frame` has the rows of `whole` that are left. A `saved` reading comes from a recipe.

    `all_occasions` names all of a matrix's, if --columns picks some, since the others may hold a
    loss.
    """

    whole: pd.DataFrame
    frame: pd.DataFrame
    options: Options
    has_header: bool = True
    saved: bool = False
    all_occasions: tuple[str, ...] = ()
    cuts: list[Cut] = field(default_factory=list)
    used: set[str] = field(default_factory=set)
    left_out: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.frame)

    def copy(self, **changes: Any) -> Self:
        """With an account of its own."""
        account = ("cuts", "used", "left_out", "notes", "doubts")
        return replace(self, **{name: copy(getattr(self, name)) for name in account} | changes)

    def find(self, name: str) -> str | None:
        """The header that a user means: as it is spelt, in another spelling, or by position."""
        if name in self.frame:
            return name
        names = list(self.frame)
        alike = [header for header in names if _key(header) == _key(name) != ""]
        if len(alike) == 1:
            return alike[0]
        is_position = name.isdecimal() and 1 <= int(name[:9]) <= len(names)
        return names[int(name) - 1] if is_position else None

    def parts(self, name: str) -> list[str]:
        """The columns in a name such as date+shift or given|read."""
        if found := self.find(name):
            return [found]
        words = [word.strip() for word in re.split(r"[+|]", name)]
        for word in words:
            if not self.find(word) and word != "line":
                raise InputError(
                    f"there is no column {word!r}; the columns are {listed(list(self.frame), 30)}"
                )
        return [self.find(word) or word for word in words]

    def named(self, names: Sequence[str]) -> list[str]:
        """The columns in a list, whose commas may have split a header."""
        if len(names) > 1 and not self.find(names[0]):
            for length in range(2, len(names) + 1):
                if found := self.find(", ".join(names[:length])):
                    return [found, *self.named(names[length:])]
        return [self.find(names[0]) or names[0], *self.named(names[1:])] if names else []

    def peek(self, name: str) -> pd.Series:
        """A column, or several side by side; given|read is the first of them that is filled."""
        parts = self.parts(name)
        if parts == ["line"] and "line" not in self.frame:
            lines = [cells.place(line).removeprefix("line ") for line in self.frame.index]
            return cells.column_of(pd.Series(lines, self.frame.index, name="line"))
        if len(parts) == 1:
            return self._with_time(self.frame[parts[0]])
        columns = [self.peek(part) if part == "line" else self.frame[part] for part in parts]
        if "|" not in name:
            return cells.joined(columns)
        first = columns[0].astype(object)
        for column in columns[1:]:
            first = first.where(first != "", column.astype(object).to_numpy())
        return cells.column_of(first.rename(name))

    def _with_time(self, column: pd.Series) -> pd.Series:
        """Where times matter, a date takes its time from the column beside it."""
        name = str(column.name)
        is_date = headers.says(name, headers.DATE) or name == self.options.use.get("occasion")
        if not (is_date and (self.options.day_starts or self.options.continuous)):
            return column
        clocks = [other for other in self.headed(headers.CLOCK) if other != name]
        if not clocks or cells.each(column, order.has_time).any():
            return column
        self.used.add(clocks[0])
        return cells.joined([column, self.frame[clocks[0]]]).rename(name)

    def column(self, name: str) -> pd.Series:
        """The same, and it counts as used."""
        self.used.update(self.parts(name))
        return self.peek(name)

    def role(self, role: str) -> pd.Series | None:
        """The column that has this role, if one has."""
        return self.column(name) if (name := self.options.use.get(role)) else None

    def role_parts(self, role: str) -> list[pd.Series]:
        """Each of the columns that have this role."""
        name = self.options.use.get(role)
        return [self.column(part) for part in self.parts(name)] if name else []

    def tag_columns(self) -> list[pd.Series]:
        """The column of tags, or each of those in given|read."""
        name = self.options.use["tag"]
        return self.role_parts("tag") if "|" in name else [self.column(name)]

    def varies(self, name: str) -> bool:
        """Whether there is such a column, with more than one value."""
        is_there = name in self.frame or "+" in name
        return is_there and len(cells.texts_of(self.peek(name))) > 1

    def occasion_codes(self, name: str) -> Ints:
        """A number for each row, which is the same where the day or the label is."""
        column = self.peek(name)
        places = cells.each(column, self.scales(column)[0].place, float)
        return cells.labels(column) if np.isnan(places).any() else pd.factorize(places)[0]

    def headed(self, *patterns: str) -> list[str]:
        """The columns whose headers are of these kinds."""
        return [name for name in self.frame if headers.says(name, *patterns)]

    def unused(self) -> list[str]:
        """The columns that have had no part so far."""
        return [name for name in self.frame if name not in self.used]

    def unnamed(self) -> list[str]:
        """Those of them that no option names."""
        options = self.options
        names = [*options.use.values(), *self.named((*options.by, *options.covariates))]
        if isinstance(options.effort, str):
            names.append(options.effort)
        taken = {part for name in names if name for part in self.parts(name)}
        return [name for name in self.unused() if name not in taken]

    def scales(self, column: pd.Series) -> list[order.Scale]:
        """A column's order, which rows that were left out still help to settle."""
        return order.scales(column.array.categories.tolist(), str(column.name), self.options)

    def agreed(self, column: pd.Series, read: Callable[[order.Scale], np.ndarray]) -> np.ndarray:
        """What is read from a column's order, which must not depend on how its dates are read."""
        first, *others = self.scales(column)
        found = read(first)
        for other in others:
            flags = (as_flags({"date_order": scale.date_order}) for scale in (first, other))
            problem = f"is among dates that can be read in two ways; give {' or '.join(flags)}"
            cells.refuse(column, found != read(other), problem)
        return found

    def keep(self, rows: Flags, reason: str) -> None:
        """Leave out the other rows."""
        if not rows.any():
            raise InputError(f"no row is left: the last {len(rows):,} went as {reason!r}")
        if not rows.all():
            self.tally(~rows, reason)
            self.frame = self.frame[rows]

    def tally(self, rows: Flags, reason: str) -> None:
        """Account for rows that add nothing to the study."""
        self.left_out += Counter({reason: int(rows.sum())})

    def kept_by(self, cuts: list[Cut]) -> Flags:
        """The rows of the whole table that these cuts leave."""
        return np.all([np.ones(len(self.whole), dtype=bool), *(cut.kept for cut in cuts)], axis=0)

    def but_for(self, lifted: Callable[[Cut], Any]) -> Self:
        """The table as it would be without some of its cuts."""
        kept = self.kept_by([cut for cut in self.cuts if not lifted(cut)])
        return self.copy(frame=self.whole if kept.all() else self.whole[kept])

    def object_to(self, problem: str) -> None:
        """Refuse a reading that is probably wrong. One that a recipe saved is only doubted."""
        if not self.saved:
            raise InputError(problem)
        self.doubts.append(f"{problem[0].upper()}{problem[1:]}.")


def _key(header: str) -> str:
    return re.sub(r"[^\w+|%<>-]|_", "", header.casefold())


def use(role: str, name: str = "") -> str:
    """The flag that gives a column a role, or that says that none has it."""
    return f"--use {quoted(f'{role}={name}')}"


def values_of(column: pd.Series, most: int = 12) -> str:
    """For a message."""
    return listed(sorted(text[:30] or "a blank" for text in cells.texts_of(column)), most)
