"""A table of text. A column holds each distinct text once, so that long files are read quickly."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from plantcap import validate
from plantcap.data.histories import Flags
from plantcap.exact.series import Ints
from plantcap.reading import cells, packed
from plantcap.reading.options import ROLES
from plantcap.text import listed
from plantcap.validate import InputError


@dataclass(frozen=True, eq=False)
class Column:
    """Row i holds `texts[codes[i]]` and stands on line `lines[i]` of the file."""

    name: str
    codes: NDArray[np.integer]
    texts: list[str]
    lines: NDArray[np.integer]

    @classmethod
    def of(
        cls, name: str, values: Any, lines: NDArray[np.integer], text: Callable[[Any], str]
    ) -> "Column":
        """From raw values; a missing one is blank."""
        if isinstance(values, np.ndarray) and values.dtype.kind == "S":
            codes, raw = packed.factorized(values)
        else:
            codes, distinct = pd.factorize(values)
            raw = list(distinct) if isinstance(distinct, pd.Index) else distinct.tolist()
        texts = list(map(text, raw))
        if texts != raw or (codes < 0).any():  # trimming may have made two texts equal
            merged, again = pd.factorize(np.array([*texts, ""], dtype=object))
            codes, texts = merged[codes], again.tolist()
        return cls(name, codes.astype(np.int32), texts, lines)

    @cached_property
    def used(self) -> Ints:
        """The codes that occur."""
        return np.flatnonzero(np.bincount(self.codes, minlength=1))

    @property
    def present(self) -> list[str]:
        """The texts that occur."""
        return [self.texts[code] for code in self.used.tolist()]

    def __getitem__(self, row: int) -> str:
        return self.texts[self.codes[row]]

    def rows(self, kept: Flags | Ints) -> "Column":
        """A column of these rows."""
        return replace(self, codes=self.codes[kept], lines=self.lines[kept])

    def map(self, meaning: Callable[[str], Any], dtype: Any = bool) -> NDArray[Any]:
        """meaning(text) for every row."""
        table = np.zeros(len(self.texts), dtype=dtype)
        table[self.used] = [meaning(text) for text in self.present]
        return table[self.codes]

    def holds(self, text: str) -> Flags:
        """The rows with exactly this text."""
        return self.codes == (self.texts.index(text) if text in self.texts else -1)

    def share(self, test: Callable[[str], Any]) -> float:
        """The share of the filled cells, among the first thousand or so, that pass the test."""
        codes, counts = np.unique(self.codes[~self.holds("")][:1000], return_counts=True)
        passed = [bool(test(self.texts[code])) for code in codes]
        return float(counts @ passed / counts.sum()) if len(codes) else 0.0

    def refuse(self, rows: Flags, problem: str) -> None:
        """If there are any such rows, raise an error that shows the first."""
        if rows.any():
            self.fail(int(rows.argmax()), problem)

    def fail(self, row: int, problem: str) -> NoReturn:
        """Raise an error about one cell."""
        value = repr(self[row][:40]) if self[row] else "a blank"
        raise InputError(f"line {self.lines[row]}, column {self.name[:40]!r}: {value} {problem}")

    def numbers(self, signed: bool = False, blank: Flags | bool = False) -> Ints:
        """Whole numbers. Rows marked in `blank` may be empty, and then count as 0."""
        missing = self.map(lambda text: text.casefold() in cells.MISSING) & blank
        self.refuse(
            self.map(lambda text: cells.whole(text) is None) & ~missing,
            "is not a plain whole number",
        )
        values = self.map(lambda text: cells.whole(text) or 0, np.int64)
        self.refuse(
            abs(values) > validate.MAX_COUNT, f"is above the limit of {validate.MAX_COUNT:,}"
        )
        self.refuse((values < 0) & (not signed), "cannot be negative")
        return values

    def flags(self, words: Mapping[str, bool]) -> Flags:
        """Yes or no, as a mark or as one of these words; a blank is no."""

        def meaning(text: str) -> bool | None:
            return words.get(text.casefold(), cells.mark(text)) if text else False

        self.refuse(
            self.map(lambda text: meaning(text) is None),
            "is neither yes nor no; correct it, or name another column with --use",
        )
        return self.map(meaning)


@dataclass
class Table:
    """Columns, and a record of which have been used and what the user should be told."""

    columns: list[Column]
    has_header: bool = True
    notes: list[str] = field(default_factory=list)
    taken: set[Column] = field(default_factory=set)
    doubts: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.columns[0].codes)

    @property
    def free(self) -> list[Column]:
        """The columns that have no role yet."""
        return [column for column in self.columns if column not in self.taken]

    def rows(self, kept: Flags | slice) -> "Table":
        """A table of these rows."""
        lines = self.columns[0].lines[kept]
        new = {old: replace(old, codes=old.codes[kept], lines=lines) for old in self.columns}
        taken = {new[column] for column in self.taken}
        return Table(list(new.values()), self.has_header, [*self.notes], taken, [*self.doubts])

    def named(self, name: str) -> Column:
        """The column with this header or, failing that, this position counted from 1."""
        for same in (
            lambda header: header == name,
            lambda header: cells.key(header) == cells.key(name),
        ):
            found = [column for column in self.columns if same(column.name)]
            if len(found) > 1:
                raise InputError(f"several columns are called {name!r}; give its position instead")
            if found:
                return found[0]
        if 1 <= (position := cells.whole(name) or 0) <= len(self.columns):
            return self.columns[position - 1]
        raise InputError(
            f"there is no column {name!r}; the columns are {listed([c.name for c in self.columns])}"
        )

    def all_named(self, names: Sequence[str]) -> list[Column]:
        """The columns in a list that was split at commas, though a header may hold one."""
        headers = {cells.key(column.name) for column in self.columns if "," in column.name}
        found, rest = [], list(names)
        while rest:
            joins = (n for n in range(len(rest), 1, -1) if cells.key("".join(rest[:n])) in headers)
            n = next(joins, 1)
            found.append(self.named(",".join(rest[:n])))
            del rest[:n]
        return list(dict.fromkeys(found))

    def candidates(self, role: str, use: Mapping[str, str]) -> list[Column]:
        """The free columns whose headers suggest this role, likeliest first; `use` overrides."""
        if role in use:
            return [self.named(str(use[role]))] if use[role] else []
        claimed = {self.named(str(name)) for name in use.values() if name}
        free = [column for column in self.free if column not in claimed]
        keys = [cells.key(column.name) for column in free]
        return [
            column for word in ROLES[role].split() for column, k in zip(free, keys) if k == word
        ]

    def take(self, role: str, use: Mapping[str, str]) -> Column | None:
        """The likeliest column for this role, which is then no longer free."""
        found = self.candidates(role, use)[:2]
        if len(found) == 2 and cells.key(found[0].name) == cells.key(found[1].name):
            raise InputError(
                f"two columns are called {found[0].name!r}; choose one with --use {role}=POSITION"
            )
        self.taken.update(found[:1])
        return found[0] if found else None
