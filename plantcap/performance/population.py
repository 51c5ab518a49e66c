"""A population: how many targets there are, and how catchable each target and plant is."""

import copy
import math
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from plantcap import validate
from plantcap.exact.series import Floats, Ints
from plantcap.performance.designs import Design, RandomSamples, assumed_rate_ratio, plants_of
from plantcap.validate import InputError

Catchability = Any  # a number, a sequence of numbers, or a frozen SciPy distribution
MOST_HETEROGENEITY = 5
MOST_RATIO = 1e6
_STRAY = 1e-3  # the most of a distribution's tail that may pass a chance of 1, and be cut to it
_SPARSE = 0.2  # below this chance it is quicker to draw the gaps between captures


@dataclass(frozen=True)
class Population:
    """N targets that may differ, respond to capture, or be unlike the plants.

    An individual's chance on occasion j is its catchability times p_j, as in model Mth. In
    continuous time its catchability multiplies the rate. Where the number of captures is fixed,
    individuals are drawn one by one in proportion to it.

    >>> Population(100, catchability=[0.5, 1.5], response=2).catchability
    (0.5, 1.5)

    Args:
        N: The number of targets.
        catchability: A number; a sequence, for classes of equal size (N values give each target
            its own); or a frozen SciPy distribution, drawn afresh for each study.
        response: What a first capture multiplies the odds, or the rate, by.
        plant_catchability: As `catchability`. By default each plant draws its own from the
            targets' values.
        heterogeneity: The s.d. of the log of a further factor on each individual's odds or rate.
        rate_ratio: A further factor on a plant's odds or rate. By default it is the design's,
            unless `plant_catchability` is given.

    For any other population, override `individuals` or `capture` in a subclass.
    """

    N: int
    catchability: Catchability = 1
    response: float = 1
    plant_catchability: Catchability = None
    _: KW_ONLY
    heterogeneity: float = 0
    rate_ratio: float | None = None

    def __post_init__(self) -> None:
        N = validate.count("N", self.N, 1, validate.MAX_POPULATION)
        vars(self).update(N=N, catchability=_checked("catchability", self.catchability))
        _check_classes("catchability", self.catchability, N, "targets")
        if self.plant_catchability is not None:
            of_plants = _checked("plant_catchability", self.plant_catchability)
            vars(self).update(plant_catchability=of_plants)
        _within("heterogeneity", self.heterogeneity, 0, MOST_HETEROGENEITY)
        _within("response", self.response, 1 / MOST_RATIO, MOST_RATIO)
        if self.rate_ratio is not None:
            _within("rate_ratio", self.rate_ratio, 1 / MOST_RATIO, MOST_RATIO)

    def changed(self, **fields: Any) -> "Population":
        """A copy with these fields replaced. It keeps whatever a subclass has added."""
        other = copy.copy(self)
        vars(other).update(fields)
        Population.__post_init__(other)
        return other

    def under(self, design: Design) -> "Population":
        """This population as the design meets it, or the reason why it cannot."""
        if self._overrides("capture") and not isinstance(design, RandomSamples):
            raise InputError("a population with its own `capture` needs the design RandomSamples")
        _check_classes("plant_catchability", self.plant_catchability, plants_of(design), "plants")
        if isinstance(design, RandomSamples):
            _check_chances("catchability", self.catchability, max(design.chances))
            if design.plants and self.plant_catchability is not None:
                _check_chances("plant_catchability", self.plant_catchability, max(design.chances))
        is_stated = self.rate_ratio is not None or self.plant_catchability is not None
        if is_stated or assumed_rate_ratio(design) == 1:
            return self
        return self.changed(rate_ratio=assumed_rate_ratio(design))

    @property
    def has_own_rule(self) -> bool:
        """Whether a subclass decides who is caught, so that nothing can be summed."""
        return self._overrides("capture") or self._overrides("individuals")

    def _overrides(self, method: str) -> bool:
        return getattr(type(self), method) is not getattr(Population, method)

    def is_as_assumed(self, design: Design) -> bool:
        """Whether all targets are alike, and the plants as catchable as the design takes them."""
        targets = only_value(self.catchability)
        if not targets or self.heterogeneity != 0 or self.response != 1 or self.has_own_rule:
            return False
        if not plants_of(design):
            return True
        plants = targets if self.plant_catchability is None else only_value(self.plant_catchability)
        if not plants:
            return False
        ratio = plants / targets * validate.positive("rate_ratio", self.rate_ratio or 1)
        return ratio == validate.positive("rate_ratio", assumed_rate_ratio(design))

    def individuals(
        self, plants: int, replicates: int, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """The catchability, and the further factor, of each individual (plants last) by study."""
        catchability = np.empty((replicates, self.N + plants))
        catchability[:, : self.N] = _drawn(self.catchability, (replicates, self.N), rng)
        if plants and self.plant_catchability is not None:
            catchability[:, self.N :] = _drawn(self.plant_catchability, (replicates, plants), rng)
        elif is_distribution(self.catchability):
            catchability[:, self.N :] = _drawn(self.catchability, (replicates, plants), rng)
        else:
            catchability[:, self.N :] = rng.choice(catchability[0, : self.N], (replicates, plants))
        factor = np.ones(catchability.shape)
        if self.heterogeneity:
            factor = np.exp(float(self.heterogeneity) * rng.standard_normal(factor.shape))
        factor[:, self.N :] *= float(self.rate_ratio or 1)
        return catchability, factor

    def capture(
        self, p: Floats, plants: int, replicates: int, rng: np.random.Generator
    ) -> NDArray[np.bool_]:
        """Who is caught, by study, individual (plants last) and occasion.

        `p` has a row for each study, with the capture probability of each occasion.
        """
        catchability, factor = (part.ravel() for part in self.individuals(plants, replicates, rng))
        everyone, response = self.N + plants, float(self.response)
        most_catchable, greatest_factor = catchability.max(), factor.max() * max(response, 1)
        caught = np.zeros((p.shape[1], replicates * everyone), dtype=bool)
        after_capture, has_factors = factor * response, response != 1 or (factor != 1).any()
        shares_chances = catchability.min() == most_catchable and (p == p[0]).all()
        for sample, p_j in zip(caught, p.T):
            # Pick candidates at the highest chance, and then thin them to their own.
            highest = with_odds(min(most_catchable * p_j.max(), 1), greatest_factor)
            if highest < _SPARSE:
                who: Any = _each_with_chance(highest, len(sample), rng)
                lots = highest * rng.random(len(who))
            else:
                who, lots = slice(None), rng.random(len(sample))
            if shares_chances:
                chance = min(most_catchable * p_j[0], 1)
            else:
                chance = np.minimum(catchability[who] * np.repeat(p_j, everyone)[who], 1)
            sample[who] = lots < (with_odds(chance, factor[who]) if has_factors else chance)
            if response != 1:
                np.copyto(factor, after_capture, where=sample)
        return np.moveaxis(caught.reshape(-1, replicates, everyone), 0, 2)


def with_odds(chance: Any, factor: Any) -> Any:
    """The chance whose odds are `factor` times as great."""
    return chance * factor / (1 - chance + chance * factor)


def is_distribution(catchability: Catchability) -> bool:
    """Whether it is a frozen SciPy distribution."""
    return hasattr(catchability, "rvs")


def values_of(catchability: Catchability) -> tuple[Any, ...]:
    """The value of each class."""
    return catchability if isinstance(catchability, tuple) else (catchability,)


def only_value(catchability: Catchability) -> Any:
    """The one value that everyone has, as a fraction, or None if they differ."""
    if is_distribution(catchability) or len(set(values_of(catchability))) > 1:
        return None
    return validate.non_negative("catchability", values_of(catchability)[0])


def _drawn(catchability: Catchability, shape: tuple[int, int], rng: np.random.Generator) -> Floats:
    if hasattr(catchability, "pmf"):  # whose own draws are cut to whole numbers
        return catchability.isf(rng.random(shape))
    if is_distribution(catchability):
        return catchability.rvs(size=shape, random_state=rng)
    values = np.array([float(value) for value in values_of(catchability)])
    return np.repeat(values, shape[1] // len(values))


def _each_with_chance(chance: float, size: int, rng: np.random.Generator) -> Ints:
    """The places picked, when each of `size` has this chance: the gaps are geometric."""
    places = np.array([-1.0])
    rate = max(-math.log1p(-chance), 1e-200)
    while places[-1] < size:
        gaps = rng.standard_exponential(int(1.02 * chance * size) + 100) / rate
        places = np.append(places, places[-1] + np.cumsum(np.floor(gaps) + 1))
    return places[1 : np.searchsorted(places, size)].astype(np.int64)


def _checked(name: str, catchability: Catchability) -> Catchability:
    if is_distribution(catchability):
        if getattr(catchability, "numargs", 0):
            raise InputError(f"{name} must be a frozen distribution, such as stats.beta(2, 8)")
        catchability = catchability() if callable(catchability) else catchability
        least = catchability.support()[0]
        if not least >= 0:
            raise InputError(f"{name} cannot be negative, but its distribution starts at {least}")
        return catchability
    if isinstance(catchability, np.ndarray):
        catchability = catchability.tolist()
    if isinstance(catchability, Iterable) and not isinstance(catchability, str | Mapping | set):
        catchability = tuple(catchability)
    if catchability == ():
        raise InputError(f"{name} is empty; give at least one value")
    for value in values_of(catchability):
        validate.non_negative(name, value)
    return catchability


def _check_classes(name: str, catchability: Catchability, size: int, who: str) -> None:
    classes = len(values_of(catchability))
    if size % classes:
        raise InputError(
            f"{name} has {classes:,} values, but {size:,} {who} do not make {classes:,} classes "
            "of equal size; give one value for each of them"
        )


def _check_chances(name: str, catchability: Catchability, p: float) -> None:
    if is_distribution(catchability):
        highest = float(catchability.isf(_STRAY))
    else:
        highest = float(max(values_of(catchability)))
    if highest * float(p) > 1 + 1e-12:
        raise InputError(f"{name} reaches {highest:.4g}, so with p = {p} a chance would pass 1")


def _within(name: str, value: float, least: float, most: float) -> None:
    if not least <= float(validate.non_negative(name, value)) <= most:
        raise InputError(f"{name} must lie between {least:g} and {most:g}, not {value}")
