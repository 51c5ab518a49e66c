"""A study's data: the counts that the estimators need, and an account of how they were read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self, TypedDict, TypeVar

import numpy as np

from plantcap import validate
from plantcap.estimators.classic import marks_at_large
from plantcap.exact.series import Floats, Ints
from plantcap.field.data.histories import Flags, Histories, tally
from plantcap.field.data.kind import Kind
from plantcap.models import Binomial, Continuous, Model, Schnabel
from plantcap.text import plural
from plantcap.validate import InputError

Counts = tuple[int, ...]
S = TypeVar("S")  # a kind of study


def _counts(values: Ints) -> Counts:
    return tuple(values.tolist())


class Rows(TypedDict):
    """What became of a table's rows of data. `left_out` counts them by reason; the parts add up."""

    total: int
    used: int
    left_out: dict[str, int]


@dataclass(frozen=True)
class Origin:
    """How the data were read. `doubts` are signs of a slip that would change the answer.

    `likely_covariates` are ignored columns that seem to describe the individuals. `rows` is None
    for counts that came from no table. `recipe` is the text of one that repeats the reading.
    """

    layout: str = "summary counts"
    source: str = ""
    sha256: str = ""
    occasion_names: tuple[str, ...] = ()
    ignored: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    likely_covariates: tuple[str, ...] = ()
    rows: Rows | None = None
    recipe: str = field(default="", repr=False, compare=False)


@dataclass(frozen=True)
class Covariate:
    """A value for each row of the histories: a number, or a position among the `levels`.

    It is NaN only for a row with no capture.
    """

    name: str
    values: Floats
    levels: tuple[str, ...] = ()


@dataclass(frozen=True)
class StreetCount:
    """A single survey. `interviewed` of the `found` plants were interviewed by a counter.

    `others` is everyone counted who is not known to be a plant; an `unsure` plant may be one.
    """

    plants: int
    found: int
    others: int
    unsure: int = 0
    interviewed: int = 0


@dataclass(frozen=True)
class StudyData:
    """What is known of one closed population. A field is None when the layout does not give it.

    `new[j]` targets were first caught in sample j. `frequencies[k]` targets and
    `plant_frequencies[k]` plants were caught exactly k times. With `lists`, the occasions are
    lists or observers, in no order. A `street` count's model takes no unsure plant as counted.
    """

    model: Model
    distinct: int
    new: Counts | None = None
    frequencies: Counts | None = None
    plant_frequencies: Counts | None = None
    histories: Histories | None = field(default=None, compare=False)
    origin: Origin = field(default=Origin(), compare=False)
    covariates: tuple[Covariate, ...] = field(default=(), compare=False)
    effort: tuple[float, ...] | None = None
    lists: bool = False
    street: StreetCount | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "distinct", self.model.checked(self.distinct))
        if self.removal and not self.plants:
            object.__setattr__(self, "new", self.sizes)

    @classmethod
    def of_samples(cls, sizes: Ints, losses: Ints, new: Ints, plants: int, **more: Any) -> Self:
        """From a row per sample. Losses in the last one cannot affect the starting size."""
        lost = (*_counts(losses[:-1]), 0) if losses[:-1].any() else None
        return cls(Schnabel(_counts(sizes), plants, lost), int(new.sum()), _counts(new), **more)

    @classmethod
    def of_frequencies(
        cls, times: Ints, count: Ints, plant: Flags, plants: int, occasions: int | None
    ) -> Self:
        """From how often individuals were caught; in continuous time if `occasions` is None."""
        z = validate.count("the number of captures", float(times @ count.astype(float)))
        model = Binomial(z, occasions, plants) if occasions else Continuous(z, plants)
        targets, planted = _frequencies(times, count, plant, plants)
        return cls(model, sum(targets), None, targets, planted)

    @classmethod
    def of_histories(cls, h: Histories, plants: int) -> Self:
        """From individual histories."""
        targets, planted = _frequencies(h.times, h.count, h.plant, plants)
        return cls.of_samples(
            h.sizes(),
            h.by_occasion(h.last, h.lost),
            h.by_occasion(h.first, ~h.plant),
            plants,
            frequencies=targets,
            plant_frequencies=planted,
            histories=h,
        )

    @classmethod
    def of_matrix(cls, caught: Flags, plants: int = 0, lost: Flags | None = None) -> Self:
        """From a simulated capture matrix, whose last rows are the plants."""
        rows = np.arange(len(caught))
        plant, gone = rows >= len(caught) - plants, rows < 0 if lost is None else lost
        return cls.of_histories(
            Histories.of_matrix(caught, np.ones_like(rows), plant, gone), plants
        )

    @classmethod
    def of_street(cls, street: StreetCount, **more: Any) -> Self:
        """From a street count, whose numbers are checked here."""
        R = validate.count("plants", street.plants, least=1)
        y, x, u, interviewed = (
            validate.count(name, getattr(street, name))
            for name in ("found", "others", "unsure", "interviewed")
        )
        if y + u > R:
            raise InputError(f"{y:,} plants found and {u:,} unsure are more than the {R:,} placed")
        if interviewed > y:
            raise InputError(f"{interviewed:,} plants interviewed are more than the {y:,} found")
        return cls(Schnabel([x + y], R), x, street=StreetCount(R, y, x, u, interviewed), **more)

    @cached_property
    def kind(self) -> Kind:
        """What kind of study this is."""
        if self.street and self.street.unsure:
            return Kind.UNSURE_SURVEY
        if self.occasions == 1:
            return Kind.SINGLE_SURVEY
        if self.lists:
            return Kind.LISTS
        if self.removal:
            return Kind.REMOVAL
        if self.histories:
            return Kind.HISTORIES
        if self.frequencies:
            return Kind.FREQUENCIES
        return Kind.SCHNABEL_TABLE if self.new else Kind.COUNTS

    @property
    def plants(self) -> int:
        """R, seen or not."""
        return self.model.plants

    @property
    def plants_seen(self) -> int | None:
        """How many different plants were caught."""
        if self.plant_frequencies is not None:
            return sum(self.plant_frequencies[1:])
        if not self.kind.can_recapture:
            return self.recaptures
        return None if self.plants else 0

    @property
    def captures(self) -> int:
        """z, plants included."""
        return self.model.possible[-1]

    @property
    def recaptures(self) -> int:
        """Captures of an individual that was already marked, as every plant is."""
        return self.captures - self.distinct

    @property
    def sizes(self) -> Counts | None:
        """The number caught in each sample."""
        return tuple(self.model.sizes) if isinstance(self.model, Schnabel) else None

    @property
    def losses(self) -> Counts | None:
        """The number not put back after each sample; None if there were none."""
        lost = self.model.losses if isinstance(self.model, Schnabel) else None
        return tuple(lost) if lost and any(lost) else None

    @property
    def occasions(self) -> int | None:
        """t; None in continuous time."""
        if isinstance(self.model, Binomial):
            return self.model.occasions
        return None if self.sizes is None else len(self.sizes)

    @property
    def removal(self) -> bool:
        """Whether nothing that was caught was put back."""
        return bool(self.sizes and self.losses and self.losses[:-1] == self.sizes[:-1])

    @cached_property
    def at_large(self) -> Counts | None:
        """The marked individuals, plants included, that each sample could have caught."""
        if self.new is None:
            return None
        return tuple(marks_at_large(self.new, self.plants, self.losses))

    def targets_only(self) -> Self:
        """The study with the plants' captures left out. It needs histories or frequencies."""
        if h := self.histories:
            return self.of_histories(replace(h, count=h.count * ~h.plant), plants=0)
        if self.frequencies is None:
            raise InputError("these data do not say which captures were of plants")
        f = np.array(self.frequencies)
        return self.of_frequencies(np.arange(len(f)), f, f < 0, 0, self.occasions)

    def readings(self) -> tuple[Self, Self]:
        """A street count if every unsure plant was counted, and if none was."""
        low = max(self.distinct - (self.street.unsure if self.street else 0), 0)
        return replace(self, distinct=low, street=None), replace(self, street=None)

    def summary(self) -> str:
        """The counts in a line."""
        if s := self.street:
            details = {"found": s.found, "interviewed": s.interviewed, "unsure": s.unsure}
            known = ", ".join(
                f"{n:,} {word}" for word, n in details.items() if n or word == "found"
            )
            return f"{plural(s.plants, 'plant')} ({known}), {s.others:,} others counted"
        parts = [
            plural(t, "list" if self.lists else "occasion")
            if (t := self.occasions)
            else "continuous time",
            f"{plural(self.distinct, 'individual')} seen"
            + (" besides plants" if self.plants else ""),
            plural(self.captures, "record" if self.lists else "capture"),
            plural(self.plants, "plant"),
        ]
        if self.plants and self.plants_seen is not None:
            parts[-1] += f" ({self.plants_seen:,} seen)"
        if self.removal:
            parts.append("none put back")
        elif self.losses:
            parts.append(f"{sum(self.losses):,} lost on capture")
        return ", ".join(parts)

    def __repr__(self) -> str:
        return f"Study ({self.origin.layout}): {self.summary()}"


class Groups(dict[str, S]):
    """A study for each group that could be read, in their natural order.

    `by` names the columns that made the groups, and `levels[label]` gives a group's value in each.
    `over` is the last of them, if the groups are a series. `refused` says why a group could not be
    read, and `shared_tags` gives the groups of each tag that was found in more than one. `rows`
    is the whole file's ledger.
    """

    def __init__(
        self,
        studies: Mapping[str, S],
        by: Sequence[str],
        refused: Mapping[str, str],
        levels: Mapping[str, tuple[str, ...]] | None = None,
        over: str | None = None,
        shared_tags: Mapping[str, tuple[str, ...]] | None = None,
        rows: Rows | None = None,
    ) -> None:
        super().__init__(studies)
        self.by, self.refused, self.over = tuple(by), dict(refused), over
        self.levels = dict(levels or {label: (label,) for label in (*studies, *refused)})
        self.shared_tags, self.rows = dict(shared_tags or {}), rows


def _frequencies(times: Ints, count: Ints, plant: Flags, plants: int) -> tuple[Counts, Counts]:
    seen = (times > 0) & (count > 0)
    targets, planted = (
        tally(times[rows], count[rows], 1) for rows in (seen & ~plant, seen & plant)
    )
    planted[0] = plants - planted.sum()
    return _counts(targets), _counts(planted)
