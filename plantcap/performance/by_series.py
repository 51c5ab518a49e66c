"""The outcomes of the three models, in the population that they assume, from their series."""

from collections.abc import Callable, Set
from dataclasses import replace
from itertools import accumulate
from operator import mul
from typing import Any

import numpy as np
from flint import fmpq

from plantcap.exact.series import Ints
from plantcap.models import Model, Schnabel
from plantcap.models.distribution import NEGLIGIBLE
from plantcap.performance.designs import Design, assumed_rate_ratio
from plantcap.performance.listing import Listing
from plantcap.performance.population import Population
from plantcap.performance.study import NotSummable, Statistic

Ratios = tuple[Ints, Any, Any]  # some values, and P(the next)/P(each) as numerator and denominator


def serves(design: Design, population: Population, read: Set[Statistic]) -> bool:
    """Whether the distribution of the number seen settles all that is read."""
    if not isinstance(design, Model) or not population.is_as_assumed(design):
        return False
    served = {"distinct", "captures"}
    if assumed_rate_ratio(design) == 1:
        served.add("plants_seen")
    if isinstance(design, Schnabel) and len(design.sizes) == 2:
        is_plain = not design.plants and not any(design.losses or ())
        served |= {"largest_mark"} if is_plain else set()
    return read <= served


def listed(model: Any, N: int, read: Set[Statistic], exact: bool, most_cells: float) -> Listing:
    """The outcomes (z, x), with the plants seen or the largest mark if that is read."""
    z = model.distribution(N).captures
    if "plants_seen" in read:
        listing = _with_plants_seen(model, N, exact, most_cells)
    else:
        listing = _counts(model, N, exact)
    if "largest_mark" in read:
        n1 = model.sizes[0]
        listing = _split(listing, "largest_mark", lambda x: _largest_of(z - x, n1), most_cells)
    if z <= N and z not in listing.columns["distinct"]:  # no recapture, however rare
        listing = listing.followed_by({"captures": z, "distinct": z})
    return listing.told_by_recapture()


def _counts(model: Model, N: int, exact: bool) -> Listing:
    X = model.distribution(N)
    if exact:
        x, weights = np.array(list(X.exact)), np.array(list(map(fmpq, X.exact.values())))
    else:
        x, weights = X.distinct, X.probabilities
    is_whole = (x[0], x[-1]) == (model.possible[0], min(N, X.captures))
    floor = 0.0 if is_whole else NEGLIGIBLE * weights.max()
    return Listing({"captures": np.full(len(x), X.captures), "distinct": x}, weights, floor)


def _with_plants_seen(model: Any, N: int, exact: bool, most_cells: float) -> Listing:
    """Count all that are seen, and then ask which were plants: Gormley & Goudie (2013)."""
    R, alike = model.plants, replace(model, plants=0)
    together = _counts(alike, N + R, exact)
    listing = _split(together, "plants_seen", lambda w: _plants_among(w, N, R, exact), most_cells)
    y = listing.columns["plants_seen"]
    listing = listing.with_column("distinct", listing.columns["distinct"] - y)
    if y.all() and alike.possible[0] <= N:  # no plant seen, however rare
        x = min(N, together.columns["distinct"][0])
        listing = listing.followed_by({"captures": alike.possible[-1], "distinct": x})
    return listing


def _plants_among(w: int, N: int, R: int, exact: bool) -> Ratios:
    """The number of plants among w individuals is hypergeometric."""
    least, most = max(0, w - N), min(R, w)
    if not exact:
        mean = w * R / (N + R)
        reach = 11 * mean**0.5 + 40  # Bernstein's bound on the tails
        least, most = max(least, int(mean - reach)), min(most, int(mean + reach))
    y = np.arange(least, most).astype(object if exact else float)
    return np.arange(least, most + 1), (R - y) * (w - y), (y + 1) * (N - w + y + 1)


def _largest_of(m: int, n1: int) -> Ratios:
    """The largest of m marks from 1..n1 is L with chance C(L - 1, m - 1)/C(n1, m)."""
    largest = np.arange(m, n1 + 1 if m else 1)
    return largest, largest[:-1], largest[1:] - m


def _split(
    listing: Listing, name: str, given: Callable[[int], Ratios], most_cells: float
) -> Listing:
    """Add a statistic whose distribution is `given` by the number seen."""
    seen = listing.columns["distinct"].tolist()
    if len(seen) * len(given(seen[len(seen) // 2])[0]) > most_cells:
        raise NotSummable("there are too many outcomes", too_large=True)
    values, weights = [], []
    for x, weight in zip(seen, listing.weights):
        possible, above, below = given(x)
        if listing.is_exact:
            ratios = map(fmpq, above.tolist(), below.tolist())
            p = np.array(list(accumulate(ratios, mul, initial=fmpq(1))))
        else:
            log_p = np.cumsum(np.append(0, np.log(above / below)))
            p = np.exp(log_p - log_p.max())
        values.append(possible)
        weights.append(p * (weight / p.sum()))
    repeated = listing.where(np.repeat(np.arange(len(seen)), list(map(len, values))))
    whole = Listing(repeated.columns | {name: np.concatenate(values)}, np.concatenate(weights))
    if whole.is_exact:
        return whole
    floor = NEGLIGIBLE * whole.weights.max()
    return replace(whole.where(whole.weights > floor), floor=floor)
