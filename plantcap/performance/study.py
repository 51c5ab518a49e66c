"""What an estimator is given: a `Study`, which is a view of one row of some `Outcomes`.

The view records what is read of it. That is how the bench learns what it must sum over.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

import numpy as np
from numpy.typing import NDArray

from plantcap.estimators.sequential import Sequential
from plantcap.exact.series import Floats, Ints
from plantcap.models import Schnabel
from plantcap.performance.designs import Design, occasions_of, plants_of
from plantcap.validate import InputError

Statistic = str | tuple[str, int]  # the name of an attribute, or ("frequencies", its index)
LISTS = ("frequencies", "plant_frequencies")
_OF_PLANTS = ("plants_seen", "plant_frequencies")


class NotSummable(Exception):
    """The outcomes cannot be listed with their probabilities, and the message says why."""

    def __init__(self, reason: str, too_large: bool = False) -> None:
        super().__init__(reason)
        self.too_large = too_large


class NotListed(BaseException):
    """A statistic was read that these outcomes do not hold, so they must be listed anew."""


@dataclass(frozen=True)
class Outcomes:
    """Studies of one design with the probability of each, be they summed or simulated.

    `statistic` gives an array over the studies, or None if it is not held. `weights` are in exact
    proportion to the probabilities, if fractions were asked for. Outcomes less probable than
    `floor` may have been left out.
    """

    design: Design
    N: int
    probabilities: Floats
    recaptured: NDArray[np.bool_]
    statistic: Callable[[Statistic], Any]
    weights: Any = None
    floor: float = 0.0
    simulated: bool = False


def _known_from(design: Design, statistic: Statistic) -> Any:
    """Its value in every study of this design, or None if it varies."""
    t = occasions_of(design)
    name, index = (statistic, 0) if isinstance(statistic, str) else statistic
    if name in _OF_PLANTS and not plants_of(design):
        return (0,) * (t or 1) if statistic in LISTS else 0
    if t is not None and index >= t:
        return 0
    return design.sizes if name == "sizes" and isinstance(design, Schnabel) else None


class Columns(dict[Statistic, Any]):
    """Some rows of the outcomes. A statistic is fetched, and added to `read`, on its first use."""

    def __init__(
        self, outcomes: Outcomes, rows: Ints, read: set[Statistic], level: float, as_arrays: bool
    ) -> None:
        self.outcomes, self.rows, self.read = outcomes, rows, read
        self.level, self.as_arrays = level, as_arrays
        self.has_missed = False

    def __missing__(self, statistic: Statistic) -> Any:
        known = _known_from(self.outcomes.design, statistic)
        if known is not None:
            column = np.broadcast_to(known, (len(self.rows), *np.shape(known)))
        else:
            self.read.add(statistic)
            column = self.outcomes.statistic(statistic)
            if column is None:
                self.has_missed = True  # whatever the estimator makes of the exception
                raise NotListed
            column = column[self.rows]
        is_scalar = column.ndim == 1 and not self.as_arrays
        self[statistic] = column.tolist() if is_scalar else column
        return self[statistic]


class Frequencies(Sequence[int]):
    """f_1, f_2, ..., like a tuple. Reading a few by their index keeps a sum small."""

    __slots__ = ("_columns", "_name", "_row")

    def __init__(self, columns: Columns, name: str, row: Any) -> None:
        self._columns, self._name, self._row = columns, name, row

    def _whole(self) -> tuple[Any, ...]:
        whole = self._columns[self._name][self._row]
        return tuple(whole.T if self._columns.as_arrays else whole.tolist())

    def __getitem__(self, index: Any) -> Any:
        if type(index) is not slice:
            if index >= 0:
                return self._columns[self._name, index][self._row]
        elif index.stop is not None and min(index.start or 0, index.stop, index.step or 0) >= 0:
            stop = min(index.stop, occasions_of(self._columns.outcomes.design) or index.stop)
            return tuple(self[k] for k in range(stop)[index])
        return self._whole()[index]

    def __len__(self) -> int:
        return occasions_of(self._columns.outcomes.design) or len(self._whole())

    def __iter__(self) -> Iterator[int]:
        return iter(self._whole())

    def index(self, *arguments: Any) -> int:
        """As for a tuple. Counting up to an IndexError would never end."""
        return self._whole().index(*arguments)

    def __add__(self, other: Any) -> tuple[int, ...]:
        return (*self, *other)

    def __radd__(self, other: Any) -> tuple[int, ...]:
        return (*other, *self)

    def __eq__(self, other: object) -> bool:
        return self._whole() == other

    def __hash__(self) -> int:
        return hash(self._whole())

    def __repr__(self) -> str:
        return repr(self._whole())


def _reading(name: str, meaning: str) -> Any:
    return property(lambda study: study._columns[name][study._row], doc=meaning)


class Study:
    """One study, as an estimator sees it: `help(type(study))` lists what it holds.

    For a vectorised estimator it is many studies, and each count is an array over them.
    """

    __slots__ = ("_columns", "_rng", "_row")

    def __init__(self, columns: Columns, row: Any) -> None:
        self._columns, self._row = columns, row

    distinct = _reading("distinct", "x, the number of different targets seen.")
    captures = _reading("captures", "z, the number of captures, of plants too.")
    plants_seen = _reading("plants_seen", "y, the number of different plants seen.")
    trials = _reading("trials", "S, the number of draws that a sequential design took.")
    largest_mark = _reading(
        "largest_mark", "With two samples, the highest serial number that was recaptured, or 0."
    )

    @property
    def design(self) -> Any:
        """The design that it came from."""
        return self._columns.outcomes.design

    @property
    def N(self) -> int:
        """The true number of targets."""
        return self._columns.outcomes.N

    @property
    def plants(self) -> int:
        """R, the number of plants."""
        return plants_of(self.design)

    @property
    def occasions(self) -> Any:
        """t; None in continuous time."""
        return occasions_of(self.design)

    @property
    def level(self) -> float:
        """The confidence level that was asked for."""
        return self._columns.level

    @property
    def exact(self) -> bool:
        """Whether fractions were asked for."""
        return self._columns.outcomes.weights is not None

    @property
    def has_recapture(self) -> Any:
        """Whether any plant was seen, or any target twice."""
        return self._columns.outcomes.recaptured[self._columns.rows[self._row]]

    @property
    def sizes(self) -> Any:
        """n_1, ..., n_t, plants included; None in continuous time."""
        if self.occasions is None:
            return None
        sizes = self._columns["sizes"][self._row]
        return sizes if self._columns.as_arrays else tuple(sizes.tolist())

    @property
    def frequencies(self) -> Frequencies:
        """`frequencies[0]` targets were caught once, `[1]` twice, and so on."""
        return Frequencies(self._columns, "frequencies", self._row)

    @property
    def plant_frequencies(self) -> Frequencies:
        """The same for the plants."""
        return Frequencies(self._columns, "plant_frequencies", self._row)

    @property
    def matrix(self) -> Any:
        """0s and 1s, with a row for each target seen and a column for each occasion."""
        return self._histories("matrix")

    @property
    def plant_matrix(self) -> Any:
        """The same for the plants seen."""
        return self._histories("plant_matrix")

    @property
    def individuals(self) -> Ints:
        """For each row of `matrix`, which target it is, from 0 to N - 1."""
        return np.flatnonzero(self._columns["matrix"][self._row].any(axis=-1))

    @property
    def rng(self) -> np.random.Generator:
        """Random numbers of this study's own, which follow the seed."""
        if not hasattr(self, "_rng"):
            self._rng = np.random.default_rng(self._columns["rng"][self._row])
        return self._rng

    def _histories(self, name: str) -> Any:
        """Many studies keep a row for everyone, so that they make one array of booleans."""
        if self.occasions is None:
            raise InputError(f"`{name}` needs separate occasions, and this design has none")
        everyone = self._columns[name][self._row]
        return everyone if self._columns.as_arrays else everyone[everyone.any(axis=1)].astype(int)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        known = [word for word in dir(Study) if not word.startswith("_")]
        likely = get_close_matches(name, known, 1)
        advice = f"did you mean {likely[0]!r}?" if likely else f"it has {', '.join(known)}"
        raise AttributeError(f"a study has no {name!r}; {advice}")

    def __repr__(self) -> str:
        """The counts and what else has been read, without reading any more."""
        outcomes, row = self._columns.outcomes, self._columns.rows[self._row]
        counts = ["trials"] if isinstance(self.design, Sequential) else ["distinct", "captures"]
        parts = []
        for key in dict.fromkeys([*counts, *self._columns]):
            column = outcomes.statistic(key)
            if column is not None and column.ndim <= 2 and key != "rng":
                name = key if isinstance(key, str) else f"{key[0]}[{key[1]}]"
                parts.append(f"{name} = {column[row].tolist()}")
        return ", ".join(parts)
