"""The values of an answer for several groups: their total, or the changes along a series."""

import math
from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from plantcap.field.analysis import Analysis
from plantcap.field.data.study import Groups
from plantcap.field.recommended import Recommended
from plantcap.field.share import Sharing, share_effects
from plantcap.field.total import Total, total
from plantcap.models import Interval
from plantcap.validate import InputError

A = TypeVar("A", bound=Analysis, covariant=True)


class Change(NamedTuple):
    """The ratio of a group's size to that of the group `since`; None if either is only a limit."""

    since: str
    value: float | None
    interval: Interval


def _ratio(top: Recommended, bottom: Recommended) -> tuple[float | None, Interval]:
    """Of independent estimates. On the log scale, margins add in quadrature (Zou & Donner 2008)."""
    (top_lower, top_upper), (bottom_lower, bottom_upper) = top.interval, bottom.interval
    a, b, level = top.value, bottom.value, top.interval.level
    if not (a and b and top_lower and bottom_lower):
        upper = top_upper / bottom_lower if bottom_lower else math.inf
        lower = top_lower / bottom_upper if bottom_upper else 0
        return None, Interval(lower, upper, level, "combined")
    below = math.hypot(math.log(a / top_lower), math.log(bottom_upper / b))
    above = math.hypot(math.log(top_upper / a), math.log(b / bottom_lower))
    return a / b, Interval(a / b / math.exp(below), a / b * math.exp(above), level, "combined")


def _ratio_of_draws(top: Recommended, bottom: Recommended) -> tuple[float, Interval]:
    """Of groups that share their effects, so that the doubt about those partly cancels."""
    assert top.found.sizes is not None and bottom.found.sizes is not None
    level = top.interval.level
    shares = [0.5, (1 - level) / 2, (1 + level) / 2]
    middle, lower, upper = np.quantile(top.found.sizes / bottom.found.sizes, shares).tolist()
    return middle, Interval(lower, upper, level, "posterior")


class Grouped(dict[str, A]):  # type: ignore[type-var]  # it is only ever read
    """An analysis for each of the `groups` that could be read. `refused` says why others cannot."""

    def __init__(self, analyses: Mapping[str, A], groups: Groups, share: bool = False) -> None:
        super().__init__(analyses)
        self.groups = groups
        self.by, self.over, self.refused = ",".join(groups.by), groups.over, groups.refused
        self.sharing = share_effects(self) if share else Sharing()

    @cached_property
    def total(self) -> Total:
        """The sum of the groups' recommended answers."""
        if self.over:
            raise InputError(f"a series over {self.over} has no total; see its `change`")
        return total(self.values(), [self[group] for group in self.sharing.groups])

    @cached_property
    def series(self) -> dict[str, list[str]]:
        """The groups of each series, in order, under the values of the other `by` columns."""
        found = defaultdict(list)
        for group in self if self.over else ():
            found[", ".join(self.groups.levels[group][:-1])].append(group)
        return dict(found)

    def period(self, group: str) -> str:
        """A group's value in the column that the series runs over."""
        return self.groups.levels[group][-1]

    def ratio(self, group: str, since: str) -> Change:
        """The size of one group, as a multiple of another's."""
        top, bottom = self[group].recommended, self[since].recommended
        if {group, since} <= set(self.sharing.groups):
            return Change(since, *_ratio_of_draws(top, bottom))
        return Change(since, *_ratio(top, bottom))

    @cached_property
    def change(self) -> dict[str, Change]:
        """In a series, the ratio of each group to the last before it that has an answer."""
        return {
            group: self.ratio(group, before)
            for groups in self.series.values()
            for before, group in pairwise(groups)
        }
