"""The likelihoods of data that sum over the histories: frequencies, tables and counts alone.

Each follows an individual's chances from one occasion to the next. Continuous time is one occasion
of very many trials.
"""

from typing import NamedTuple

import numpy as np

from plantcap.exact.series import Floats
from plantcap.field.fits.averaged.model import (
    Individuals,
    Likelihood,
    Occasions,
    Terms,
    catchable,
    odds_against,
    totals,
)

MOST_TIMES = 12  # more captures than this say nothing more about the unseen
MANY_SEEN = 200  # catches alone then fix some directions closely, and say nothing of the rest
_TINY = 1e-30


def _odds(theta: Floats, occasions: Occasions, who: Individuals) -> Floats:
    """In one trial, by state and occasion."""
    odds = np.exp(occasions.log_odds(theta))[:, occasions.column] / occasions.trials[:, None]
    return (odds[:, :, None] * np.exp(who.shift)).clip(_TINY, 1e12)


def _log(chance: Floats) -> Floats:
    return np.log(chance.clip(min=_TINY))


class Catches(NamedTuple):
    """Expected for one individual on each occasion: its first capture, its recaptures, and its
    trials while `marked` and at large.
    """

    first: Floats
    again: Floats
    marked: Floats

    @classmethod
    def of(cls, theta: Floats, occasions: Occasions, who: Individuals, lost: Floats) -> "Catches":
        """A share `lost[j]` of occasion j's catch is not put back."""
        odds = _odds(theta, occasions, who)
        p, rested, repeated = odds / (1 + odds)
        first, again, exposed = np.zeros((3, *p.shape))
        unmarked, marked, just_caught = np.ones_like(p[0]), 0 * p[0], 0 * p[0]
        for j, n in enumerate(occasions.trials):
            reached = p[j] if n == 1 else -np.expm1(-n * np.log1p(odds[0, j]))
            first[j], exposed[j] = unmarked * reached, marked
            if n > 1:  # one that is marked in a run of trials is at large for the rest of it
                exposed[j] = n * marked + unmarked * (n - reached / p[j])
            again[j] = exposed[j] * rested[j] + just_caught * (repeated[j] - rested[j])
            caught = first[j] + again[j]
            just_caught = caught * ((1 - lost[j]) / n)
            unmarked, marked = unmarked - first[j], marked + first[j] - lost[j] * caught
        return cls(who.mean(first), who.mean(again), who.mean(exposed))


def _frequencies_in_a_run(odds: Floats, n: float, most: int) -> Floats:
    """Gauss's rule sums over the trial of the first capture; the recaptures are then binomial."""
    points, weights = np.polynomial.legendre.leggauss(most // 2 + 1)
    before = (n * (1 + points) / 2 - 0.5)[:, None, None]
    after, first, again = n - 1 - before, np.log1p(odds[0]), np.log1p(odds[1])
    chance = n * weights[:, None, None] / 2 * odds[0]
    chance = chance * np.exp((-(before + 1) * first - after * again).clip(-600, 0))
    found = [np.exp(-n * first)]
    for k in range(1, most):
        found.append(chance.sum(axis=0))
        chance *= odds[1] * ((after - k + 1).clip(min=0) / k)
    return np.array([*found, 1 - sum(found)]).clip(min=0)


def frequencies(
    theta: Floats, occasions: Occasions, who: Individuals, most: int, lost: Floats | None = None
) -> Floats:
    """The chances of being caught 0, 1, ..., `most` or more times."""
    odds = _odds(theta, occasions, who)
    if occasions.trials[0] > 1:
        return who.mean(_frequencies_in_a_run(odds[:, 0], occasions.trials[0], most))
    first, rested, repeated = odds / (1 + odds)
    resting, just_caught, removed = np.zeros((3, most + 1, *first.shape[1:]))  # by captures so far
    resting[0] = 1
    for j in range(len(first)):
        caught = resting * rested[j] + just_caught * repeated[j]
        caught[0] = resting[0] * first[j]
        resting += just_caught - caught
        just_caught[1:] = caught[:-1]
        just_caught[-1] += caught[-1]
        if lost is not None:
            removed += lost[j] * just_caught
            just_caught *= 1 - lost[j]
    return who.mean(resting + just_caught + removed)


def _pooled(counts: tuple[int, ...], most: int) -> Floats:
    return totals(np.minimum(np.arange(len(counts)), most), counts, most + 1)


class OfFrequencies(Likelihood):
    """`targets[k]` targets and `plants[k]` plants were caught k times: two multinomials."""

    def __init__(self, targets: tuple[int, ...], plants: tuple[int, ...], occasions: Occasions):
        self.occasions, self.has_plants = occasions, any(plants)
        self.most_times = min(max(len(targets), len(plants)), MOST_TIMES)
        self.count = _pooled(targets, self.most_times)[1:]
        if self.has_plants:
            self.count = np.append(self.count, _pooled(plants, self.most_times))
        self.cost = 4 * self.most_times

    def terms_at(self, theta: Floats, nodes: int) -> Terms:
        """The outcomes are the targets' numbers of captures from 1, then the plants' from 0."""
        f = frequencies(theta, self.occasions, Individuals.of(theta, nodes), self.most_times)
        seen = f[1:].sum(axis=0).clip(min=_TINY)
        chances = f[1:] / seen
        if self.has_plants:
            plants = Individuals.of(theta, nodes, plants=True)
            f = frequencies(theta, self.occasions, plants, self.most_times) * catchable(theta)
            f[0] += 1 - catchable(theta)
            chances = np.vstack([chances, f])
        return Terms.of(_log(chances), odds_against(theta, seen))


class _OfCatches(Likelihood):
    """Data in which a plant's capture is just another recapture."""

    def __init__(self, seen: int, plants: int, lost: Floats, occasions: Occasions) -> None:
        self.seen, self.plants, self.lost, self.occasions = seen, plants, lost, occasions
        self.most_times, self.cost = 2, 6 * len(lost)
        self.has_ridge = seen > MANY_SEEN

    def expected(self, theta: Floats, nodes: int) -> tuple[Catches, Floats]:
        """For the targets seen and all the plants together; and a target's chance to be seen."""
        each = Catches.of(theta, self.occasions, Individuals.of(theta, nodes), self.lost)
        seen = each.first.sum(axis=0)
        first, again, marked = (self.seen * part / seen for part in each)
        if self.plants:
            plants = Individuals.of(theta, nodes, plants=True)
            each = Catches.of(theta, self.occasions, plants, self.lost)
            caught = self.plants * catchable(theta) * (each.first + each.again)
            gone = self.lost[:, None] * caught
            again += caught
            marked += self.occasions.trials[:, None] * (self.plants - gone.cumsum(axis=0) + gone)
        return Catches(first, again, marked), seen


class OfTable(_OfCatches):
    """A Schnabel table or a removal. The `new` targets are multinomial over the occasions, and
    each occasion's `recaptures` are binomial among the trials of the `marked`.
    """

    def __init__(
        self,
        new: Floats,
        recaptures: Floats,
        marked: Floats,
        plants: int,
        lost: Floats,
        occasions: Occasions,
    ) -> None:
        super().__init__(round(new.sum()), plants, lost, occasions)
        self.count = np.concatenate([new, recaptures, marked - recaptures])

    def terms_at(self, theta: Floats, nodes: int) -> Terms:
        """The outcomes are a first capture, a recapture and an escape, on each occasion."""
        (first, again, marked), seen = self.expected(theta, nodes)
        rate = again / marked.clip(min=_TINY)
        chances = np.vstack([first / self.seen, rate, 1 - rate])
        return Terms.of(_log(chances), odds_against(theta, seen))


class OfCounts(_OfCatches):
    """Counts alone. The captures are taken as multinomial over the occasions, if their `sizes`
    are known, and the `recaptures` as binomial among all that there could have been.
    """

    def __init__(
        self,
        seen: int,
        recaptures: int,
        sizes: Floats,
        plants: int,
        lost: Floats,
        occasions: Occasions,
    ) -> None:
        super().__init__(seen, plants, lost, occasions)
        self.possible = (seen + plants) * occasions.trials.sum() - seen
        self.count = np.append(sizes, [recaptures, self.possible - recaptures])

    def terms_at(self, theta: Floats, nodes: int) -> Terms:
        """The outcomes are a capture on each occasion, a recapture and an escape."""
        (first, again, _), seen = self.expected(theta, nodes)
        caught, rate = first + again, (again.sum(axis=0) / self.possible).clip(max=1 - 1e-15)
        logs = np.vstack([_log(caught / caught.sum(axis=0)), _log(rate), np.log1p(-rate)])
        return Terms.of(logs, odds_against(theta, seen))
