"""Studies like the one observed, in which every individual is equally catchable.

Given x and the sample sizes, every capture matrix with no empty target row is equally likely,
whatever N is. So we simulate at any convenient N and keep the studies that see exactly x targets.
Where too few would, the large-sample form keeps them all and adjusts for x by regression.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import gammaln

from plantcap.estimators.profile import at_risk
from plantcap.exact.series import Floats, Ints
from plantcap.field.data.study import StudyData
from plantcap.threads import one_thread

MOST_REJECTION_DRAWS = 1e7  # beyond this, the large-sample form
MOST_DRAWS = 6e7
LARGEST_URN = 10**9 - 1  # NumPy's limit for hypergeometric draws
FEWEST_FOR_NORMAL = 100  # recaptures
_FEWEST_DRAWS = 199
_CELLS_IN_A_BATCH = 2e6


class UnavailableError(Exception):
    """The check cannot be run on these data. The message says why."""


@dataclass(frozen=True)
class Null:
    """Simulated values of each statistic. If `large_sample`, treat them as a normal sample."""

    statistics: dict[str, Floats]
    large_sample: bool


def observed(study: StudyData) -> dict[str, float]:
    """The statistics that the study's data give."""
    found = {}
    if study.new:
        found["first_times"] = float(np.arange(1.0, len(study.new) + 1) @ study.new)
    if study.frequencies and study.plant_frequencies:
        targets, plants = (
            list(enumerate(study.frequencies)),
            list(enumerate(study.plant_frequencies)),
        )
        found["squares"] = float(sum(k * k * n for k, n in targets + plants))
        found["plant_captures"] = float(sum(k * n for k, n in plants))
    return found


def _from_classes(rng: np.random.Generator, classes: Ints, wanted: Ints | int) -> Ints:
    """Draw `wanted` individuals without replacement, and count them by class (the first axis)."""
    drawn = np.zeros_like(classes)
    left = classes.sum(axis=0)
    wanted = wanted + np.zeros_like(left)
    for k in np.flatnonzero(classes.any(axis=1)):
        left = left - classes[k]
        drawn[k] = rng.hypergeometric(classes[k], left, wanted)
        wanted = wanted - drawn[k]
    return drawn


class _NewTargets:
    """How many targets each sample sees for the first time among N, by sample and study.

    The first row is their total. Empty samples at the end are left out.
    """

    def __init__(self, study: StudyData, N: int, rng: np.random.Generator) -> None:
        self.sizes = np.trim_zeros(study.sizes or (), "b")
        extra = at_risk(study.plants, len(study.sizes or ()), study.losses)[: len(self.sizes)]
        self.urns = N + extra.astype(np.int64)  # how many each sample was drawn from
        self.N, self.x, self.rng = N, study.distinct, rng

    def _first(self, samples: int, size: int) -> Ints:
        new = np.zeros((1 + len(self.sizes), size), dtype=np.int64)
        for j, (n, urn) in enumerate(zip(self.sizes[:samples], self.urns), start=1):
            unseen = self.N - new[0]
            new[j] = self.rng.hypergeometric(unseen, urn - unseen, n)
            new[0] += new[j]
        return new

    def free(self, size: int) -> Ints:
        """With any total."""
        return self._first(len(self.sizes), size)

    def _log_chance(self, u: Any) -> Any:
        """Of the last sample's finding all of the u targets that are still needed to make x."""
        n, urn, unseen = self.sizes[-1], self.urns[-1], self.N - self.x + u
        return _log_choose(unseen, u) + _log_choose(urn - unseen, n - u) - _log_choose(urn, n)

    @cached_property
    def log_best_chance(self) -> float:
        """The greatest `_log_chance`, which rises while u (urn - n) <= (N - x)(n + 1)."""
        n, urn = self.sizes[-1], int(self.urns[-1])
        likeliest = (self.N - self.x) * (n + 1) // max(urn - n, 1)
        return float(self._log_chance(min(n, likeliest)))

    def matching(self, size: int) -> Ints:
        """Those of `size` tries that total x.

        The last sample is not drawn but set to what is needed, and the try is kept in proportion
        to the chance of that. With a few samples, about half are kept however large the study.
        """
        new = self._first(len(self.sizes) - 1, size)
        new[-1] = self.x - new[0]
        new = new[:, (new[-1] >= 0) & (new[-1] <= self.sizes[-1])]
        new[0] = self.x
        chance = np.exp(self._log_chance(new[-1]) - self.log_best_chance)
        return new[:, self.rng.random(len(chance)) < chance]


def _log_choose(n: Any, k: Any) -> Any:
    return gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)


def _recaptures(study: StudyData, new: Ints, rng: np.random.Generator) -> dict[str, Floats]:
    """Given the new targets, recaptures and losses fall at random among those marked."""
    size = new.shape[1]
    marked = np.zeros((1, 2, size), dtype=np.int64)  # by times caught; targets, then plants
    marked[0, 1] = study.plants
    squares, plant_captures = np.zeros(size), np.zeros(size)
    for n, u, lost in zip(study.sizes or (), new, study.losses or [0] * len(new)):
        caught = _from_classes(rng, marked.reshape(-1, size), n - u).reshape(marked.shape)
        marked -= caught
        caught[0, 0] = u
        squares += (2 * np.arange(len(caught)) + 1) @ caught.sum(axis=1)
        plant_captures += caught[:, 1].sum(axis=0)
        if lost:
            caught -= _from_classes(rng, caught.reshape(-1, size), lost).reshape(caught.shape)
        if caught[-1].any():
            marked = np.concatenate([marked, caught[-1:]])
        marked[1 : len(caught)] += caught[:-1]
    return {"squares": squares, "plant_captures": plant_captures}


def _conditioned(
    study: StudyData,
    propose: Callable[[int], Ints],
    matching: Callable[[int], Ints],
    statistics: Callable[[Ints], dict[str, Floats]],
    total: int,
    tries: float,
    draws: int,
) -> Null:
    """Condition the first row of the proposals, one to a column, on being `total`.

    `matching` gives only such proposals: one in about `tries`.
    """
    rows = len(propose(0))
    if draws * tries * rows <= MOST_REJECTION_DRAWS or study.recaptures < FEWEST_FOR_NORMAL:
        kept: list[Ints] = []
        wanted = draws
        while wanted > 0:
            batch = int(min((wanted + 20) * tries, _CELLS_IN_A_BATCH / rows)) + 1
            kept.append(matching(batch))
            wanted -= kept[-1].shape[1]
        return Null(statistics(np.hstack(kept)[1:, :draws]), large_sample=False)
    proposals = propose(max(draws, _FEWEST_DRAWS))
    excess = proposals[0] - float(total)
    centred = excess - excess.mean()
    adjusted = {}
    for name, values in statistics(proposals[1:]).items():
        slope = (centred @ values) / max(centred @ centred, 1)
        adjusted[name] = values - slope * excess
    return Null(adjusted, large_sample=True)


def _tries(variance: float) -> float:
    """About how many tries it takes a count with this variance to hit its likeliest value."""
    return math.sqrt(1 + 7 * variance)


def _given_sizes(study: StudyData, rng: np.random.Generator, draws: int) -> Null:
    t, N = len(study.sizes or ()), int(study.model.mle(study.distinct).value)
    classes = 2 * max(len(study.frequencies or ()), len(study.plant_frequencies or ())) + 4
    affordable = int(MOST_DRAWS / (t * classes * 4))
    if N + study.plants > LARGEST_URN or affordable < _FEWEST_DRAWS:
        raise UnavailableError("the study is too large to simulate")
    draws = min(draws, affordable)

    def statistics(new: Ints) -> dict[str, Floats]:
        found = {"first_times": np.arange(1.0, len(new) + 1) @ new}
        if study.frequencies:
            found |= _recaptures(study, new, rng)
        return found

    new = _NewTargets(study, N, rng)
    tries = _tries(study.model.distribution(N).variance) * math.exp(new.log_best_chance)
    return _conditioned(study, new.free, new.matching, statistics, study.distinct, tries, draws)


def _given_captures(study: StudyData, rng: np.random.Generator, draws: int) -> Null:
    """Only frequencies are known: capture counts are binomial or Poisson, given their total."""
    x, z, R, t = study.distinct, study.captures, study.plants, study.occasions
    rate = z / (float(study.model.mle(x).value) + R)
    most_times = min(t or np.inf, rate + 12 * rate**0.5 + 30)
    k = np.arange(most_times + 1).astype(np.int64)
    if len(k) * draws > MOST_DRAWS / 10:
        raise UnavailableError("the study is too large to simulate")
    log_p = k * np.log(rate) - gammaln(k + 1)
    if t:
        log_p -= k * np.log(max(t - rate, 0.5 / (x + R))) + gammaln(t - k + 1)
    p = np.exp(log_p - log_p.max())
    plant = p / p.sum()
    target = np.append(0, p[1:]) / p[1:].sum()  # given that it was seen

    def propose(size: int) -> Ints:
        targets = rng.multinomial(x, target, size).T
        plants = rng.multinomial(R, plant, size).T
        return np.vstack([k @ (targets + plants), k @ plants, targets + plants])

    def matching(size: int) -> Ints:
        proposals = propose(size)
        return proposals[:, proposals[0] == z]

    def statistics(rows: Ints) -> dict[str, Floats]:
        return {"plant_captures": rows[0].astype(float), "squares": k**2.0 @ rows[1:]}

    def variance_of_one(chances: Floats) -> float:
        return max(float(k**2 @ chances - (k @ chances) ** 2), 0)

    variance = x * variance_of_one(target) + R * variance_of_one(plant)
    return _conditioned(study, propose, matching, statistics, z, _tries(variance), draws)


@one_thread()
def simulate_null(study: StudyData, rng: np.random.Generator, draws: int) -> Null:
    """The null distribution of every statistic in `observed`."""
    if not study.recaptures:
        raise UnavailableError("nobody was seen twice")
    if study.sizes:
        return _given_sizes(study, rng, draws)
    return _given_captures(study, rng, draws)
