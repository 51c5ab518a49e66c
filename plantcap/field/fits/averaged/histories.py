"""The likelihood of capture histories, at a cost that does not grow with N.

Given z, the log of a history's chance is the sum of the log odds of its captures, less the sum of
log(1 + odds) over the occasions when it was at risk. That is linear in the history, so like
histories are merged into a class, which has their mean.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from plantcap.estimators.grouping import groups_of
from plantcap.exact.series import Floats, Ints
from plantcap.field.data.histories import Histories
from plantcap.field.fits.averaged.model import (
    NEVER,
    PLANTS_LOG_SIGMA,
    Individuals,
    Likelihood,
    Occasions,
    Terms,
    catchable,
    odds_against,
    totals,
)

STRETCHES = 6  # a class was first caught within one of so many, and last at risk within one
MOST_PROFILES = 400  # of covariates
SMALL_STUDY = 1000  # it cannot tell coarse profiles from fine ones
POINTS = 7  # at which the covariates' effect is computed, to be interpolated between them


class _Group(NamedTuple):
    """The targets or the plants. Class 0 is the empty history, and the others were seen.

    `caught` and `at_risk` are by class, then by state and column. Those seen fall into outcomes:
    `members` of them are of class `kind`, and have the covariates `x[profile]`.
    """

    caught: Floats
    at_risk: Floats
    x: Floats
    profile: Ints
    kind: Ints
    members: Floats
    scatter: Floats


def profiles(x: Floats, count: Floats, most: int = MOST_PROFILES) -> tuple[Ints, Floats]:
    """Rows with like covariates, and their means. They are within a small step, in s.d.s."""
    measured = [len(np.unique(values)) > 2 for values in x.T]
    finest = 0.2 if count.sum() <= SMALL_STUDY else 0.1
    for step in finest * 1.4 ** np.arange(8):
        profile = groups_of(0 * count, *np.where(measured, np.round(x / step), x).T)
        if profile.max() < most:
            break
    sums = np.zeros((profile.max() + 1, x.shape[1]))
    np.add.at(sums, profile, x * count[:, None])
    return profile, sums / np.bincount(profile, count)[:, None]


def _table(row: Ints, column: Ints, weight: Floats, shape: tuple[int, int]) -> Floats:
    """The total weight in each cell."""
    return totals(row * shape[1] + column, weight, shape[0] * shape[1]).reshape(shape)


def _group(h: Histories, rows: Ints, x: Floats, occasions: Occasions) -> _Group:
    """From these rows of the histories, all of which were seen."""
    t, column, width = h.occasions, occasions.column, len(occasions.block)
    count, first = h.count[rows].astype(float), h.first[rows]
    last = np.where(h.lost, h.last, t - 1)[rows]
    kind = 1 + groups_of(h.times[rows], first * STRETCHES // t, last * STRETCHES // t)
    class_size = np.append(1, np.bincount(kind, count)[1:])[:, None]

    # Each capture's row, occasion and state.
    entries = np.isin(h.row, rows)
    row, when = np.searchsorted(rows, h.row[entries]), h.occasion[entries]
    again = when > first[row]
    state = again * (1 + (np.diff(when, prepend=0) == 1))
    place = state * width + column[when]
    caught = _table(kind[row], place, count[row], (len(class_size), 3 * width))

    def until(end: Ints) -> Floats:
        """By class and column, the occasions up to each individual's `end`."""
        ends = _table(kind, end, count, (len(class_size), t))
        return ends[:, ::-1].cumsum(axis=1)[:, ::-1] @ (column[:, None] == np.arange(width))

    followed = count[row] * (when < last[row])
    just_caught = _table(kind[row], column[(when + 1) % t], followed, (len(class_size), width))
    at_risk = np.hstack([until(first), until(last) - until(first) - just_caught, just_caught])
    at_risk[0, :width] = np.bincount(column)

    # Within a class, the histories' scores differ by the design of their captures.
    design = np.pad(occasions.design.reshape(3 * width, -1), [(0, 0), (0, x.shape[1])])
    own = np.column_stack([np.bincount(row, values[place]) for values in design.T])
    own -= (caught / class_size @ design)[kind]

    profile, means = profiles(x[rows], count)
    outcome = groups_of(profile, kind)
    one_each = np.unique(outcome, return_index=True)[1]
    return _Group(
        caught=caught / class_size,
        at_risk=at_risk / class_size,
        x=means,
        profile=profile[one_each],
        kind=kind[one_each],
        members=totals(outcome, count),
        scatter=own.T * count @ own,
    )


def _log_chances(group: _Group, log_odds: Floats, who: Individuals) -> Floats:
    """By class. The log odds are by state and column together."""
    missed = np.exp(log_odds)[:, None] * np.exp(who.shift)
    np.log1p(missed, out=missed)
    logs = (-group.at_risk @ missed.reshape(len(missed), -1)).reshape(-1, *who.shift.shape)
    logs += group.caught.sum(axis=1)[:, None, None] * who.shift
    scale = logs.max(axis=1)
    logs -= scale[:, None]
    np.exp(np.maximum(logs, -200, out=logs), out=logs)
    return group.caught @ log_odds + scale + np.log(who.mean(logs))


def _given_seen(logs: Floats) -> Floats:
    """The classes' log chances given a capture. Class 0 becomes the log odds of having none."""
    return logs - np.log(-np.expm1(np.minimum(logs[0], -1e-14)))


class OfHistories(Likelihood):
    """`x` has a row for each row of the histories. It may be NaN for a plant that was not seen."""

    def __init__(self, h: Histories, plants: int, x: Floats, occasions: Occasions) -> None:
        self.occasions, self.most_times = occasions, int(h.times.max())
        seen = (h.times > 0) & (h.count > 0)
        targets, found = np.flatnonzero(seen & ~h.plant), np.flatnonzero(seen & h.plant)
        self.targets = _group(h, targets, x, occasions)
        self.count, self.scatter = self.targets.members, self.targets.scatter
        self.x, self.x_share = self.targets.x[self.targets.profile], self.count / self.count.sum()
        self.cost = sum(self.targets.caught.shape) * (POINTS if x.size else 1)
        self.plants = None
        if not plants:
            return
        # If no plant was seen, a typical one stands for them, with a count of 0.
        self.plants = self.targets._replace(
            x=np.zeros((1, x.shape[1])),
            profile=np.zeros(1, int),
            kind=np.ones(1, int),
            members=np.zeros(1),
        )
        if len(found):
            self.plants = _group(h, found, x, occasions)
            self.scatter = self.scatter + self.plants.scatter
        seen_plants = self.plants.members.sum()
        self.count = np.concatenate([self.count, self.plants.members, [plants - seen_plants]])

    def _by_outcome(self, theta: Floats, nodes: int, group: _Group) -> tuple[Floats, Floats]:
        """Its log chance given a capture, and the chance of a capture."""
        is_plants = group is self.plants
        log_odds = self.occasions.log_odds(theta).reshape(-1, len(theta))
        if not group.x.size:
            logs = _log_chances(group, log_odds, Individuals.of(theta, nodes, is_plants))
            logs = _given_seen(logs)
            return logs[group.kind], 1 / (1 + np.exp(logs[:1]))
        # The chances are smooth in beta . x, so Chebyshev's interpolation needs few points.
        effect = theta[:, self.occasions.first_beta :] @ group.x.T
        if is_plants:
            effect[theta[:, PLANTS_LOG_SIGMA] > NEVER] = 0
        low, high = effect.min(axis=1), effect.max(axis=1)
        middle, reach = (high + low) / 2, (high - low) / 2 + 1e-9
        points = chebyshev.chebpts2(2 if len(group.x) <= 2 else POINTS)
        shifted = log_odds[:, None] + middle + reach * points[:, None]
        who = Individuals.of(np.tile(theta, (len(points), 1)), nodes, is_plants)
        logs = _given_seen(_log_chances(group, shifted.reshape(len(shifted), -1), who))
        degree = len(points) - 1
        basis = chebyshev.chebvander((effect - middle[:, None]) / reach[:, None], degree)
        at_points = logs.reshape(len(logs), len(points), -1).T
        logs = basis @ (np.linalg.inv(chebyshev.chebvander(points, degree)) @ at_points)
        seen = 1 / (1 + np.exp(logs[..., 0].T.clip(max=40)))
        return logs[:, group.profile, group.kind].T, seen[group.profile]

    def terms_at(self, theta: Floats, nodes: int) -> Terms:
        """The outcomes are the targets', then the plants', then a plant's not being seen."""
        logs, seen = self._by_outcome(theta, nodes, self.targets)
        against = odds_against(theta, seen)
        share = self.x_share if len(seen) > 1 else np.ones(1)
        if self.plants:
            own, seen = self._by_outcome(theta, nodes, self.plants)
            # Each plant that was seen stands for 1/chance like it, so the mean is harmonic.
            weight = self.plants.members if len(seen) > 1 else None
            found = catchable(theta) / np.average(1 / seen, axis=0, weights=weight)
            logs = np.vstack([logs, own + np.log(found), np.log1p(-found.clip(max=1 - 1e-15))])
        return Terms(logs, share @ against, share @ against**2)
