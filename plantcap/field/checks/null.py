"""Studies like the one observed, in which every individual is equally catchable.

Given x and the sample sizes, every capture matrix with no empty target row is equally likely,
whatever N is. So we simulate at any convenient N and keep the studies that see exactly x targets.
Where too few would, the large-sample form keeps them all and adjusts for x by regression.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from plantcap.data.study import StudyData
from plantcap.estimators.profile import at_risk
from plantcap.exact.series import Floats, Ints

MOST_REJECTION_DRAWS = 1e7  # beyond this, the large-sample form
MOST_DRAWS = 6e7
LARGEST_URN = 10**9 - 1  # NumPy's limit for hypergeometric draws
FEWEST_FOR_NORMAL = 100  # recaptures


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
        both = study.frequencies, study.plant_frequencies
        found["squares"] = float(sum(k * k * n for f in both for k, n in enumerate(f)))
        found["plant_captures"] = float(sum(k * n for k, n in enumerate(both[1])))
    return found


def _from_classes(rng: np.random.Generator, classes: Ints, wanted: Ints | int) -> Ints:
    """Draw `wanted` individuals without replacement, and count them by class (the first axis)."""
    drawn, left = np.zeros_like(classes), classes.sum(axis=0)
    wanted = wanted + np.zeros_like(left)
    for k in np.flatnonzero(classes.any(axis=1)):
        left = left - classes[k]
        drawn[k] = rng.hypergeometric(classes[k], left, wanted)
        wanted = wanted - drawn[k]
    return drawn


def _new_targets(study: StudyData, N: int, rng: np.random.Generator, size: int) -> Ints:
    """How many targets each sample sees for the first time, by sample and study."""
    sizes, unseen, new = study.sizes or (), np.full(size, N), []
    for n, extra in zip(sizes, at_risk(study.plants, len(sizes), study.losses)):
        new.append(rng.hypergeometric(unseen, N + int(extra) - unseen, n))
        unseen = unseen - new[-1]
    return np.array(new)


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


def _matching(propose: Callable[[int], Ints], total: int, draws: int, batch: int) -> Ints:
    """Proposals (one per column) whose first row equals `total`."""
    kept: list[Ints] = []
    while sum(part.shape[1] for part in kept) < draws:
        proposals = propose(batch)
        kept.append(proposals[:, proposals[0] == total])
    return np.hstack(kept)[:, :draws]


def _conditioned(
    study: StudyData,
    propose: Callable[[int], Ints],
    statistics: Callable[[Ints], dict[str, Floats]],
    total: int,
    spread: float,
    draws: int,
) -> Null:
    """Condition the first row of the proposals, whose s.d. is `spread`, on being `total`."""
    tries, rows = draws * (1 + 2.6 * spread), len(propose(1))
    if tries * rows <= MOST_REJECTION_DRAWS or study.recaptures < FEWEST_FOR_NORMAL:
        batch = int(min(tries, 2e6 / rows)) + 1
        return Null(statistics(_matching(propose, total, draws, batch)[1:]), large_sample=False)
    proposals = propose(max(draws, 199))
    excess = proposals[0] - float(total)
    centred = excess - excess.mean()
    adjusted = {
        name: values - excess * (centred @ values) / max(centred @ centred, 1)
        for name, values in statistics(proposals[1:]).items()
    }
    return Null(adjusted, large_sample=True)


def _given_sizes(study: StudyData, rng: np.random.Generator, draws: int) -> Null:
    t, N = len(study.sizes or ()), int(study.model.mle(study.distinct).value)
    classes = 2 * max(len(study.frequencies or ()), len(study.plant_frequencies or ())) + 4
    draws = min(draws, int(MOST_DRAWS / (t * classes * 4)))
    if N + study.plants > LARGEST_URN or (draws < 199 and t * classes > MOST_DRAWS / 800):
        raise UnavailableError("the study is too large to simulate")

    def propose(size: int) -> Ints:
        new = _new_targets(study, N, rng, size)
        return np.vstack([new.sum(axis=0), new])

    def statistics(new: Ints) -> dict[str, Floats]:
        first_times = {"first_times": np.arange(1.0, t + 1) @ new}
        return first_times | (_recaptures(study, new, rng) if study.frequencies else {})

    spread = study.model.distribution(N).sd
    return _conditioned(study, propose, statistics, study.distinct, spread, draws)


def _given_captures(study: StudyData, rng: np.random.Generator, draws: int) -> Null:
    """Only frequencies are known: capture counts are binomial or Poisson, given their total."""
    x, z, R, t = study.distinct, study.captures, study.plants, study.occasions
    rate = z / (float(study.model.mle(x).value) + R)
    k = np.arange(min(t or np.inf, rate + 12 * rate**0.5 + 30) + 1).astype(np.int64)
    if len(k) * draws > MOST_DRAWS / 10:
        raise UnavailableError("the study is too large to simulate")
    log_p = k * np.log(rate) - gammaln(k + 1)
    if t:
        log_p -= k * np.log(max(t - rate, 0.5 / (x + R))) + gammaln(t - k + 1)
    p = np.exp(log_p - log_p.max())
    plant, target = p / p.sum(), np.append(0, p[1:]) / p[1:].sum()

    def propose(size: int) -> Ints:
        targets, plants = rng.multinomial(x, target, size).T, rng.multinomial(R, plant, size).T
        return np.vstack([k @ (targets + plants), k @ plants, targets + plants])

    def statistics(rows: Ints) -> dict[str, Floats]:
        return {"plant_captures": rows[0] * 1.0, "squares": k**2.0 @ rows[1:]}

    variance = sum(n * max(k**2 @ q - (k @ q) ** 2, 0) for n, q in ((x, target), (R, plant)))
    return _conditioned(study, propose, statistics, z, variance**0.5, draws)


def simulate_null(study: StudyData, rng: np.random.Generator, draws: int) -> Null:
    """The null law of every statistic in `observed`."""
    if not study.recaptures:
        raise UnavailableError("nothing was recaptured")
    return (_given_sizes if study.sizes else _given_captures)(study, rng, draws)
