"""Simulated studies of any design and population, individual by individual."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from plantcap import validate
from plantcap.estimators.sequential import Sequential
from plantcap.exact.series import Floats, Ints
from plantcap.models import Binomial, Continuous, Model, Schnabel
from plantcap.performance import sequential
from plantcap.performance.designs import (
    Design,
    InContinuousTime,
    RandomSamples,
    beta_parameters,
    occasions_of,
    plants_of,
)
from plantcap.performance.population import Population
from plantcap.performance.study import Outcomes, Statistic
from plantcap.validate import InputError

Caught = NDArray[np.bool_]  # indexed by study, individual (plants last) and occasion
MOST_CELLS = 1e10  # of all the capture matrices: a few minutes' work
MOST_IN_ONE = 1e7  # individuals, or a fifth of the cells
MOST_REPLICATES = 5_000_000
CHUNK = 1_000_000  # cells at a time
_LEAST_FREQUENCIES = 10  # listed in continuous time, even if nobody was seen so often


def cells_in_one(design: Design, N: int) -> int:
    """The size of one study, as a measure of work."""
    return (N + plants_of(design)) * max(occasions_of(design) or 0, 5)


def simulated(
    design: Design, population: Population, replicates: int, rng: np.random.Generator
) -> Iterator[Outcomes]:
    """`replicates` studies, a chunk at a time, each with probability 1/`replicates`."""
    N, cells = population.N, cells_in_one(design, population.N)
    validate.affordable(f"simulating N = {N:,}", cells, 5 * MOST_IN_ONE, "use a smaller N")
    advice = "use fewer replicates or a smaller N"
    validate.affordable(f"simulating N = {N:,}", cells * replicates, MOST_CELLS, advice)
    if isinstance(design, Model):
        design.distribution(N)  # which refuses too few targets
    step = max(1, CHUNK // cells)
    for start in range(0, replicates, step):
        studies = min(step, replicates - start)
        statistic = cache(_studies(design, population, studies, rng).statistic)
        if isinstance(design, Sequential):
            recaptured = np.ones(studies, dtype=bool)
        else:
            recaptured = statistic("captures") > statistic("distinct")
        p = np.full(studies, 1 / replicates)
        yield Outcomes(design, N, p, recaptured, statistic, simulated=True)


@dataclass(frozen=True)
class _Runs:
    """Runs of a sequential design."""

    counts: dict[Statistic, Ints]

    def statistic(self, name: Statistic) -> Ints:
        if name not in self.counts:
            held = ", ".join(map(str, self.counts))
            raise InputError(f"a study of this sequential design holds only {held}")
        return self.counts[name]


@dataclass(frozen=True)
class _Studies:
    """The times that each individual was caught, and on which occasions if there are any."""

    N: int
    times: Ints
    caught: Caught | None
    seeds: Ints

    def statistic(self, name: Statistic) -> Any:
        """An array over the studies."""
        who = slice(self.N, None) if "plant" in str(name) else slice(self.N)
        match name:
            case "distinct" | "plants_seen":
                return _counted(self.times[:, who] > 0, axis=1).astype(np.int64)
            case "captures":
                return self.times.sum(axis=1, dtype=np.int64)
            case (_, index):
                return _counted(self.times[:, who] == int(index) + 1, axis=1).astype(np.int64)
            case "frequencies" | "plant_frequencies":
                return self._frequencies(self.times[:, who])
            case "rng":
                return self.seeds
            case "matrix" | "plant_matrix" if self.caught is not None:
                return self.caught[:, who]
            case "sizes" if self.caught is not None:
                return _counted(self.caught, axis=1).astype(np.int64)
            case "largest_mark" if self.caught is not None and self.caught.shape[2] == 2:
                return self._largest_mark(self.caught)
        raise InputError(f"a study of this design has no `{name}`")

    def _frequencies(self, times: Ints) -> Ints:
        if self.caught is None:
            most = max(int(times.max(initial=0)), _LEAST_FREQUENCIES)
        else:
            most = self.caught.shape[2]
        validate.affordable("these frequencies", most * len(times), 5e7, "read only the first few")
        bins = times + (most + 1) * np.arange(len(times))[:, None]
        counts = np.bincount(bins.ravel(), minlength=len(times) * (most + 1))
        return counts.reshape(len(times), -1)[:, 1:]

    def _largest_mark(self, caught: Caught) -> Ints:
        """The first sample is numbered in a random order."""
        lots = np.random.default_rng(self.seeds).random(caught.shape[:2])
        highest = np.where(caught.all(axis=2), lots, -1).max(axis=1, keepdims=True)
        return np.count_nonzero(caught[..., 0] & (lots <= highest), axis=1)


def _studies(
    design: Design, population: Population, studies: int, rng: np.random.Generator
) -> _Runs | _Studies:
    seeds = rng.integers(2**63, size=studies)
    if isinstance(design, RandomSamples):
        caught = _random_samples(design, population, studies, rng)
    else:
        rates = np.multiply(*population.individuals(plants_of(design), studies, rng))
        response = float(population.response)
        if isinstance(design, Sequential):
            trials = sequential.simulated_trials(design, rates, response, rng)
            return _Runs(sequential.counts(design, trials) | {"rng": seeds})
        if isinstance(design, InContinuousTime):
            return _Studies(population.N, _sightings(design, rates, response, rng), None, seeds)
        caught = _fixed_samples(design, rates, response, rng)
    return _Studies(population.N, _counted(caught, axis=2), caught, seeds)


def _counted(marks: NDArray[np.bool_], axis: int) -> Ints:
    """How many are true, in the narrowest integers that will do, which are far the quickest."""
    return marks.view(np.int8).sum(axis, dtype=np.min_scalar_type(-marks.shape[axis] - 1))


def _random_samples(
    design: RandomSamples, population: Population, studies: int, rng: np.random.Generator
) -> Caught:
    shape = studies, population.N + design.plants, design.occasions
    p = np.tile([float(chance) for chance in design.chances], (studies, 1))
    if design.p_sd:
        parameters = {mean: beta_parameters(mean, design.p_sd) for mean in set(design.chances)}
        alpha, beta = np.transpose([parameters[mean] for mean in design.chances])
        p = rng.beta(alpha, beta, p.shape)
    caught = np.asarray(population.capture(p, design.plants, studies, rng), dtype=bool)
    if caught.shape != shape:
        raise InputError(f"`capture` must give an array of shape {shape}, not {caught.shape}")
    return caught


def _sightings(
    design: InContinuousTime, rates: Floats, response: float, rng: np.random.Generator
) -> Ints:
    """How often each individual is seen."""
    if isinstance(design, Continuous):
        if response != 1:
            raise InputError(
                "a response in continuous time needs a set period: use RandomSightings"
            )
        if not rates.any(axis=1).all():
            raise InputError("nobody can be seen, since every catchability is 0")
        return rng.multinomial(design.sightings, rates / rates.sum(axis=1, keepdims=True))
    # On the scale of the expected sightings, the first comes after an exponential wait.
    left = float(design.theta) * rates - rng.standard_exponential(rates.shape)
    later = response * np.maximum(left, 0)
    validate.affordable("these sightings", later.max(), 1e12, "use a smaller theta")
    return (left > 0) + rng.poisson(later)


def _fixed_samples(
    design: Schnabel | Binomial, rates: Floats, response: float, rng: np.random.Generator
) -> Caught:
    studies, everyone = rates.shape
    if isinstance(design, Schnabel):
        sizes, losses = np.tile(design.sizes, (studies, 1)), design.losses
    else:
        cells = [everyone] * design.occasions
        sizes, losses = rng.multivariate_hypergeometric(cells, design.captures, studies), None
    after_capture = rates * response
    caught = np.zeros((sizes.shape[1], studies, everyone), dtype=bool)
    for j, n in enumerate(sizes.T):
        # Each individual waits an exponential time, and the first n to arrive make the sample.
        with np.errstate(divide="ignore"):
            caught[j] = _smallest(rng.standard_exponential(rates.shape) / rates, n)
        if response != 1:
            rates = np.where(caught[j], after_capture, rates)
        if losses and losses[j]:
            lots = np.where(caught[j], rng.random(rates.shape), np.inf)
            rates = np.where(_smallest(lots, np.full(studies, losses[j])), 0, rates)
    return np.moveaxis(caught, 0, 2)


def _smallest(values: Floats, n: Ints) -> Caught:
    """Mark the n smallest of each row."""
    last = np.take_along_axis(np.sort(values, axis=1), n[:, None] - 1, axis=1)
    last[n == 0] = -np.inf
    if np.isposinf(last).any():
        raise InputError("a sample is larger than the number of individuals that can be caught")
    return values <= last
