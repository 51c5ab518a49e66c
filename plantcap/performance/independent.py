"""The outcomes when individuals are caught independently, from their generating function.

A fixed number of captures is a slice of those outcomes.
"""

from collections.abc import Iterator, Sequence, Set
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from plantcap import validate
from plantcap.estimators.sequential import Sequential
from plantcap.exact.series import Ints, factorial
from plantcap.models import Binomial, Continuous, Model, Schnabel
from plantcap.performance.classes import Classes, classes_of, numbers
from plantcap.performance.designs import (
    Design,
    RandomSamples,
    RandomSightings,
    occasions_of,
    plants_of,
)
from plantcap.performance.generating import Group, in_floats, in_fractions
from plantcap.performance.listing import Listing
from plantcap.performance.population import Population, is_distribution, only_value, values_of
from plantcap.performance.rationals import total
from plantcap.performance.study import LISTS, NotSummable, Statistic

_FEW = 12  # captures of targets, in a rare study that is listed on purpose
_MOST_STATISTICS = 12
_MOST_EXACT_SIGHTINGS = 200


def listed(
    design: Design, population: Population, read: Set[Statistic], exact: bool, most_cells: float
) -> Listing:
    """The outcomes of `distinct` and whatever else is read."""
    statistics = _additive(design, read)
    classes = _classes(design, population, statistics, exact)
    groups = _groups(classes, statistics)
    z = design.possible[-1] if isinstance(design, Model) else None
    values, weights, floor = in_fractions(groups, z) if exact else in_floats(groups, most_cells)
    listing = Listing(dict(zip(statistics, values)), weights, floor)
    if "captures" in statistics:
        listing = listing.told_by_recapture()
    else:
        listing = _parted_by_recapture(listing, classes)
    if not exact:
        counted = [*statistics, "captures"]
        rare = np.array(list(_rare_studies(_groups(classes, counted), z)))
        rows = dict(zip(counted, rare.T))
        rows["recaptured"] = rows["captures"] > rows["distinct"]
        listing = listing.followed_by({name: row[rare[:, 0] > 0] for name, row in rows.items()})
    return listing if z is None else listing.where(listing.columns["captures"] == z)


def _additive(design: Design, read: Set[Statistic]) -> list[Statistic]:
    """The statistics to sum over, with `distinct` first and any `captures` last."""
    wanted = set(read)
    if t := occasions_of(design):  # a whole list of frequencies stands for each of its entries
        for name in [name for name in LISTS if name in read]:
            wanted.remove(name)
            wanted.update((name, k) for k in range(t))
    frequencies = sorted(one for one in wanted if isinstance(one, tuple))
    if others := wanted - {"distinct", "captures", "plants_seen", *frequencies}:
        raise NotSummable(f"it reads `{others.pop()}`")
    if len(frequencies) > _MOST_STATISTICS:
        raise NotSummable("it reads too many frequencies", too_large=True)
    if isinstance(design, Model):
        wanted.add("captures")
    counts = [name for name in ("plants_seen", "captures") if name in wanted]
    return ["distinct", *frequencies, *counts]


def _steps(statistics: Sequence[Statistic], most: int, plant: bool) -> Ints:
    """What an individual caught k = 0..most times adds to each statistic."""
    k = np.arange(most + 1)
    seen, frequencies = ("plants_seen", LISTS[1]) if plant else ("distinct", LISTS[0])
    adds: dict[Statistic, Any] = {"captures": k, seen: k > 0}
    adds |= {(frequencies, index): k == index + 1 for index in range(most)}
    return np.column_stack([adds.get(one, 0 * k) for one in statistics]).astype(np.int64)


def _classes(
    design: Design, population: Population, statistics: Sequence[Statistic], exact: bool
) -> list[Classes]:
    """The targets' classes, and then the plants' if there are any."""
    if population.has_own_rule:
        raise NotSummable("the population has a rule of its own")
    validate.affordable("this sum", population.N, validate.MAX_COUNT, "use a smaller N")
    kinds = [False, True] if plants_of(design) else [False]
    if isinstance(design, Continuous):
        return _given_sightings(design, population, kinds, exact)
    if isinstance(design, Binomial) and population.is_as_assumed(design):
        # Any common chance gives the same slice. The likeliest keeps it clear of rounding error.
        design.distribution(population.N)
        likeliest = max(design.captures, 0.5) / (design.occasions * (population.N + design.plants))
        chance = 0.5 if exact else likeliest
        design = RandomSamples(chance, design.occasions, design.plants)
        population = Population(population.N)
    if isinstance(design, Schnabel | Binomial | Sequential):
        raise NotSummable("with fixed numbers caught, individuals are not caught independently")
    if isinstance(design, RandomSamples) and design.p_sd:
        raise NotSummable("with p_sd, individuals are not caught independently")
    if isinstance(design, RandomSightings) and exact:
        raise NotSummable("the chances in a set period of continuous time are not fractions")
    # Individuals caught more often than any frequency that is read are all alike to us.
    most = 2 + max([0, *(one[1] for one in statistics if isinstance(one, tuple))])
    listed = None if "captures" in statistics else most
    return [classes_of(design, population, plants, listed, exact) for plants in kinds]


def _given_sightings(
    design: Continuous, population: Population, kinds: list[bool], exact: bool
) -> list[Classes]:
    """Known rates, given the total, are Poisson counts for a period of any length."""
    targets, plants = population.catchability, population.plant_catchability
    if plants is None:
        plants = only_value(targets) if design.plants else 0
    is_drawn = plants is None or is_distribution(targets) or is_distribution(plants)
    if is_drawn or population.heterogeneity or population.response != 1:
        raise NotSummable("with a fixed number of sightings, the rates must be known and constant")
    z, ratio = design.sightings, numbers([population.rate_ratio or 1], exact)
    rates = [numbers(values_of(targets), exact), ratio * numbers(values_of(plants), exact)]
    sizes = [population.N, design.plants]
    total_rate = sum(size * float(sum(rate)) / len(rate) for size, rate in zip(sizes, rates))
    if not total_rate:
        raise NotSummable("nobody can be seen")
    if not exact:
        period = RandomSightings(max(z, 0.5) / total_rate, design.plants)
        return [classes_of(period, population, plant, None, exact) for plant in kinds]
    if z > _MOST_EXACT_SIGHTINGS:
        raise NotSummable("the fractions are too long", too_large=True)
    return [_poisson_classes(size, rate, z + 1) for size, rate, _ in zip(sizes, rates, kinds)]


def _poisson_classes(size: int, rates: Any, most: int) -> Classes:
    """Equal classes with Poisson chances in fractions, but for a factor that the slice cancels."""
    chances = [[rate**k / factorial(k) for k in range(most + 1)] for rate in rates]
    return Classes(np.full(len(rates), size // len(rates)), np.array(chances))


def _groups(classes: Sequence[Classes], statistics: Sequence[Statistic]) -> list[Group]:
    return [
        Group(sizes, chances, _steps(statistics, chances.shape[1] - 1, plant))
        for (sizes, chances), plant in zip(classes, (False, True))
    ]


def _rare_studies(groups: Sequence[Group], captures: int | None) -> Iterator[Ints]:
    """Possible studies at the edges, where a frequency or the number of plants seen is 0.

    The transform cannot see them, but an estimator that is infinite there has no finite mean.
    In each, the targets seen are caught equally often, and the plants all once or never.
    """
    targets, *plants = groups
    for times, plant_times in product((1, 2, 3, 4), range(len(groups))):
        totals = sum(_packed(group, plant_times, group.sizes.sum()) for group in plants)
        left = _FEW if captures is None else max(captures - np.ravel(totals)[-1], 0)
        yield totals + _packed(targets, times, left)


def _packed(group: Group, times: int, captures: int) -> Ints:
    """The statistics, if one individual after another takes `times` of the `captures`."""
    totals = 0 * group.steps[0]
    for size, chances in zip(group.sizes.tolist(), group.chances):
        least, most = np.flatnonzero(chances)[[0, -1]]  # some cannot be missed, or cannot be caught
        gain = max(min(times, most) - least, 0)
        full = min(size, captures // gain) if gain else 0
        rest = captures - full * gain if gain and full < size else 0
        captures -= full * gain + rest
        gains = group.steps[least:] - group.steps[least]
        totals += size * group.steps[least] + full * gains[gain] + gains[rest]
    return totals


def _parted_by_recapture(listing: Listing, classes: Sequence[Classes]) -> Listing:
    """Tell the studies with no recapture from the others, without summing over the captures.

    In those, no plant is seen and each target seen is seen once, so x settles everything.
    """
    x, chances = _without_recapture(classes, listing.is_exact)
    if listing.is_exact:
        chances = chances * total(listing.weights)
    once = dict(zip(listing.columns, _steps(list(listing.columns), 1, plant=False)[1]))
    distinct, weights = listing.columns["distinct"], listing.weights.copy()
    alike = [column == once[name] * distinct for name, column in listing.columns.items()]
    chance_of = dict(zip(x.tolist(), chances))
    rounding = 0 if listing.is_exact else 3 * listing.floor
    for row in np.flatnonzero(np.all(alike, axis=0)):
        rest = weights[row] - chance_of.get(distinct[row], 0)
        weights[row] = rest if rest > rounding else 0
    with_one = replace(listing, weights=weights).with_column("recaptured", weights > 0)
    without = {name: step * x for name, step in once.items()}
    return with_one.where(weights > 0).followed_by(without, chances)


def _without_recapture(classes: Sequence[Classes], exact: bool) -> tuple[Ints, Any]:
    """Each x, and the chance of seeing that many targets and recapturing nothing."""
    (sizes, chances), *plants = classes
    at_most_once = chances[:, :2].sum(axis=1)
    factors = list(zip(at_most_once, sizes))
    for of_plants in plants:
        factors += zip(of_plants.chances[:, 0], of_plants.sizes)
    if not all(chance for chance, _ in factors):
        return np.zeros(0, dtype=np.int64), chances[:0, 0]
    given = [Group(sizes, chances[:, :2] / at_most_once[:, None], np.array([[0], [1]]))]
    joint = in_fractions(given) if exact else in_floats(given, 1e7)
    chance = np.prod([chance ** int(size) for chance, size in factors])
    scale = total(joint.weights) if exact else 1
    return joint.values[0], joint.weights * (chance / scale)
