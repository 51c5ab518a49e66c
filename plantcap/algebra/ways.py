"""Every outcome with x targets seen, and the number of ways to it, under the three models.

The ways are counted for x given targets, so N does not come into them. That is what it means for
X to be sufficient.
"""

import math
from collections.abc import Iterator, Sequence, Set
from dataclasses import replace
from functools import cache, lru_cache
from itertools import islice, product, starmap
from operator import mul
from typing import Any

import numpy as np
from flint import fmpq, fmpq_poly
from scipy.special import softmax

from plantcap import validate
from plantcap.exact import differences
from plantcap.exact.series import Ints, factorial
from plantcap.models import Binomial, Schnabel
from plantcap.performance.designs import assumed_rate_ratio, occasions_of
from plantcap.performance.study import NotSummable, Outcomes, Statistic

_LISTS = ("frequencies", "plant_frequencies")
_MOST_STEPS, _MOST_OUTCOMES, _MOST_CAPTURES = 6e6, 300_000, 400

# How many were caught 0, 1, 2, ... times. The last class takes in all who were caught more often.
Classes = tuple[int, ...]
Columns = dict[Statistic, Any]


def _drawn(states: Ints, ways: Any, i: int, moves_to: int) -> tuple[Ints, Any]:
    """Take some of a sample from class i. Class 0 comes last, and gives all that is still wanted.

    A state is a row of the classes, and then the number still wanted. Like states are merged.
    """
    members, wanted = states[:, i], states[:, -1]
    choices = np.minimum(members, wanted) + 1 if i else np.ones_like(wanted)
    shape = (states.max(axis=0) + 1).tolist()
    shape[moves_to] += int(np.minimum(members, wanted).max())
    if choices.sum() > _MOST_STEPS or math.prod(shape) > 2**62:
        raise NotSummable("there are too many outcomes", too_large=True)
    row = np.repeat(np.arange(len(states)), choices)
    taken = np.arange(len(row)) - (choices.cumsum() - choices)[row] if i else wanted
    stride = [math.prod(shape[k + 1 :]) for k in range(len(shape))]
    code = (states @ stride)[row] + taken * (stride[moves_to] - stride[i] - stride[-1])
    order = np.argsort(code)
    codes, starts = np.unique(code[order], return_index=True)
    sizes, place = np.unique(members, return_inverse=True)
    binomials: Any = np.frompyfunc(math.comb, 2, 1).outer(sizes, range(shape[-1]))
    terms = ways[row] * binomials[place[row], taken]
    return np.transpose(np.unravel_index(codes, shape)), np.add.reduceat(terms[order], starts)


@lru_cache(maxsize=2)
def _of_samples(model: Schnabel, last: int, last_of_plants: int) -> tuple[Ints, Any]:
    """One sample at a time, from as many targets as could ever be seen."""
    if any(model.losses or ()):
        raise NotSummable("its frequencies would depend on which individuals were lost")
    start = [sum(model.sizes), *[0] * last, model.plants, *[0] * last_of_plants]
    states, ways = np.array([[*start, 0]]), np.array([1], dtype=object)
    for size in model.sizes:
        states[:, -1] = size
        for i in reversed(range(len(start))):  # so that nobody moves up twice
            moves_to = i if i in (last, len(start) - 1) else i + 1
            states, ways = _drawn(states, ways, i, moves_to)
    return states[:, :-1], ways


def _splits(number: int, least: int, last: int, captures: int) -> Iterator[Classes]:
    """Every way to put so many into classes `least` to `last`, with at most so many captures."""
    if last == least:
        yield (*[0] * least, number)
        return
    for n in range(min(number, (captures - least * number) // (last - least)) + 1):
        for lower in _splits(number - n, least, last - 1, captures - last * n):
            yield (*lower, n)


class _Group:
    """Targets or plants, when only the total of z captures is fixed.

    An individual has w[k] ways to be caught k times, and those in class `last` at least so often.
    """

    def __init__(self, w: list[fmpq], last: int, z: int) -> None:
        self.last = last
        self._class_ways = cache(lambda k, n: (w[k] ** n if k < last else fmpq(1)) / factorial(n))
        # The ways for n members of the last class, as a polynomial in their captures.
        self.of_the_last = cache(lambda n: fmpq_poly([0] * last + w[last:]).pow_trunc(n, z + 1))

    def splits(self, number: int, least: int, captures: int) -> list[tuple[Classes, fmpq, int]]:
        """Each split into classes, with its ways and captures but for those of the last class."""
        found: list[Any] = []
        for classes in islice(_splits(number, least, self.last, captures), _MOST_OUTCOMES + 1):
            ways = math.prod(starmap(self._class_ways, enumerate(classes)))
            used = sum(starmap(mul, enumerate(classes[:-1])))
            found.append((classes, ways, used))
        return found


@lru_cache(maxsize=4)
def _groups(model: Any, last: int, last_of_plants: int) -> tuple[_Group, _Group]:
    z = model.possible[-1]
    times = range(z + max(last, last_of_plants) + 1)
    if isinstance(model, Binomial):
        w = w_plant = [fmpq(math.comb(model.occasions, k)) for k in times]
    else:
        K = validate.positive("rate_ratio", model.rate_ratio)
        w = [fmpq(1, factorial(k)) for k in times]
        w_plant = [K**k * w[k] for k in times]
    return _Group(w, last, z), _Group(w_plant, last_of_plants, z)


def _of_captures(model: Any, x: int, last: int, last_of_plants: int) -> tuple[Ints, Any]:
    """The two last classes must use just the captures that the others leave."""
    z = model.possible[-1]
    targets, plants = _groups(model, last, last_of_plants)
    splits = targets.splits(x, 1, z), plants.splits(model.plants, 0, z - x)
    if math.prod(map(len, splits)) > _MOST_OUTCOMES:
        raise NotSummable("there are too many outcomes", too_large=True)
    together = cache(lambda m, n: targets.of_the_last(m).mul_low(plants.of_the_last(n), z + 1))
    found = {}
    for (of_targets, a, used), (of_plants, b, used_by_plants) in product(*splits):
        left = z - used - used_by_plants
        if left >= 0 and (rest := together(of_targets[-1], of_plants[-1])[left]):
            found[of_targets + of_plants] = a * b * rest
    return np.array(list(found)), list(found.values())


def _depth(name: str, read: Set[Statistic], most: int) -> int:
    """How many of these frequencies are read."""
    if name in read:
        return most
    return max([0, *(one[1] + 1 for one in read if isinstance(one, tuple) and one[0] == name)])


def _frequencies(model: Any, x: int, read: Set[Statistic], most: int) -> tuple[Columns, Any]:
    z = model.possible[-1]
    if z > _MOST_CAPTURES:
        raise NotSummable("there are too many captures", too_large=True)
    depth, plant_depth = (_depth(name, read, most) for name in _LISTS)
    follows_plants = plant_depth or "plants_seen" in read
    lasts = depth + 1, plant_depth + 1 if follows_plants else 0
    if isinstance(model, Schnabel):
        states, ways = _of_samples(model, *lasts)
        has_x = states[:, 0] == z - x
        states, ways = states[has_x], ways[has_x]
    else:
        states, ways = _of_captures(model, x, *lasts)
    targets, plants = np.split(states, [depth + 2], axis=1)
    columns: Columns = {"plants_seen": model.plants - plants[:, 0]} if follows_plants else {}
    for name, classes in zip(_LISTS, (targets[:, 1:-1], plants[:, 1:-1])):
        columns |= {(name, k): column for k, column in enumerate(classes.T)}
        if name in read:
            columns[name] = classes
    return columns, ways


def _plants_seen(model: Any, x: int) -> tuple[Columns, Any]:
    """Choose y plants, and then see just those and the x targets, as if all were targets."""
    unplanted, R = replace(model, plants=0), model.plants
    D = differences.row(unplanted._series, model.possible[-1])
    y = [seen for seen in range(min(R, len(D)) + 1) if x + seen in unplanted.possible]
    return {"plants_seen": np.array(y)}, [math.comb(R, seen) * D[x + seen] for seen in y]


def _largest_mark(n1: int, m2: int) -> tuple[Columns, Any]:
    if not m2:
        return {"largest_mark": np.array([0])}, [1]
    largest = range(m2, n1 + 1)
    return {"largest_mark": np.array(largest)}, [math.comb(L - 1, m2 - 1) for L in largest]


def _given(model: Any, x: int, read: Set[Statistic], most: int) -> tuple[Columns, Any]:
    """The statistics and the ways of each outcome, if nobody is caught more than `most` times."""
    z = model.possible[-1]
    names = {one if isinstance(one, str) else one[0] for one in read}
    is_two_samples = isinstance(model, Schnabel) and len(model.sizes) == 2 and not model.plants
    if names & set(_LISTS) or ("plants_seen" in names and assumed_rate_ratio(model) != 1):
        columns, ways = _frequencies(model, x, read, most)
    elif "plants_seen" in names:
        columns, ways = _plants_seen(model, x)
    elif "largest_mark" in names and is_two_samples and not any(model.losses or ()):
        columns, ways = _largest_mark(model.sizes[0], z - x)
    else:
        columns, ways = {}, [1]
    columns |= {"distinct": np.full(len(ways), x), "captures": np.full(len(ways), z)}
    if unknown := read - columns.keys():
        raise NotSummable(f"it reads `{min(map(str, unknown))}`")
    return columns, list(map(fmpq, ways))


def given_distinct(model: Any, xs: Sequence[int], read: Set[Statistic], exact: bool) -> Outcomes:
    """The outcomes with each x, told apart by what is `read`; or `NotSummable`.

    Their probabilities are conditional on x, and their weights in proportion within each x.
    """
    z, parts, weights, probabilities = model.possible[-1], [], [], []
    for x in xs:
        columns, ways = _given(model, x, read, most=occasions_of(model) or z - min(xs) + 1)
        parts.append(columns)
        weights += ways
        if len(weights) > _MOST_OUTCOMES:
            raise NotSummable("there are too many outcomes", too_large=True)
        probabilities.append(softmax([math.log(int(w.p)) - math.log(int(w.q)) for w in ways]))
    whole = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    recaptured, fractions = whole["distinct"] < z, np.array(weights) if exact else None
    return Outcomes(model, max(xs), np.concatenate(probabilities), recaptured, whole.get, fractions)
