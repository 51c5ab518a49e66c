"""How often one individual is caught, for each class of a population.

Individuals whose catchability is drawn afresh for each study are all of one class: a mixture.
"""

from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq
from scipy.special import expit, gammainc, gammaln, hyp1f1, ndtri, xlogy

from plantcap import validate
from plantcap.exact.series import Floats, Ints
from plantcap.performance.designs import RandomSamples, RandomSightings, occasions_of
from plantcap.performance.population import Population, is_distribution, values_of, with_odds
from plantcap.performance.study import NotSummable

MOST_TIMES = 1024  # that one individual can be caught
_MOST_WORK = 2e8
_NEGLIGIBLE = 1e-15  # the chance that anyone is caught more often than is listed
_SETTLED = 1e-11  # how little a mixture's chances may move when its nodes are doubled
_STEPS = [2.0**-level for level in range(3, 12)]


class Classes(NamedTuple):
    """`chances[i, k]` is the chance that each of `sizes[i]` individuals is caught k times.

    The last column is for that many times or more. It holds floats, or fractions.
    """

    sizes: Ints
    chances: Any


class _Mixture(NamedTuple):
    """A row of values for each class, and the share of its members that has each value."""

    values: Any
    shares: Any


def numbers(values: Any, exact: bool) -> Any:
    """An array of the user's numbers, as fractions or as floats."""
    if exact:
        return np.array([validate.non_negative("a number", v) for v in values], dtype=object)
    return np.array([float(value) for value in values])


def classes_of(
    design: RandomSamples | RandomSightings,
    population: Population,
    plants: bool,
    most: int | None,
    exact: bool,
) -> Classes:
    """The targets' classes, or the plants'. Without `most`, every likely count is listed."""
    size = design.plants if plants else population.N
    if most is not None:
        return _settled(design, population, plants, most, exact)
    occasions = occasions_of(design) or np.inf
    most = int(occasions) if exact else 16
    while most <= MOST_TIMES:
        classes = _settled(design, population, plants, int(min(most, occasions)), exact)
        if most >= occasions or size * classes.chances[:, -1].max() < _NEGLIGIBLE:
            return classes
        most *= 2
    raise NotSummable("an individual can be caught too many times", too_large=True)


def _settled(
    design: RandomSamples | RandomSightings,
    population: Population,
    plants: bool,
    most: int,
    exact: bool,
) -> Classes:
    """Integrate over the mixtures, on finer and finer nodes until the chances stand still."""
    size = design.plants if plants else population.N
    borrowed = plants and population.plant_catchability is None
    own = population.catchability if borrowed or not plants else population.plant_catchability
    ratio = (population.rate_ratio or 1) if plants else 1
    is_smooth = is_distribution(own) or population.heterogeneity != 0
    if is_smooth and exact:
        raise NotSummable("the chances under a distribution of catchability are not fractions")
    ratio, response = numbers([ratio, population.response], exact)
    before = None
    for step in _STEPS:
        sizes, catchability = _catchability(own, size, borrowed, step, exact)
        factor = _factor(float(population.heterogeneity), step, exact)
        work = catchability.values.size * len(factor.shares) * (most + 1)
        if work * max(occasions_of(design) or 0, 20) > _MOST_WORK / (100 if exact else 1):
            break
        c, odds = np.broadcast_arrays(catchability.values[..., None], ratio * factor.values)
        if isinstance(design, RandomSamples):
            each = _on_occasions(numbers(design.chances, exact), c, odds, response, most)
        else:
            each = _in_continuous_time(float(design.theta) * c * odds, response, most)
        chances = catchability.shares @ (factor.shares @ each)
        if not is_smooth or (before is not None and np.abs(chances - before).max() < _SETTLED):
            return Classes(sizes, chances)
        before = chances
    raise NotSummable("the differences in catchability take too long to integrate", too_large=True)


def _catchability(
    own: Any, size: int, borrowed: bool, step: float, exact: bool
) -> tuple[Ints, _Mixture]:
    """The size of each class, and its values. Those who borrow others' values are one class."""
    if is_distribution(own):
        mixture = _nodes(own.ppf, own.isf, step)
        return np.array([size]), _atoms(own, mixture) if hasattr(own, "pmf") else mixture
    counts = Counter(values_of(own))
    values, total = numbers(counts, exact), counts.total()
    if borrowed:
        shares = numbers([fmpq(count, total) for count in counts.values()], exact)
        return np.array([size]), _Mixture(values[None], shares)
    sizes = np.array([size // total * count for count in counts.values()])
    return sizes, _Mixture(values[:, None], numbers([1], exact))


def _factor(sigma: float, step: float, exact: bool) -> _Mixture:
    """The log-normal factor on the odds."""
    if not sigma:
        return _Mixture(numbers([1], exact)[None], numbers([1], exact))
    return _nodes(lambda u: np.exp(sigma * ndtri(u)), lambda u: np.exp(-sigma * ndtri(u)), step)


def _nodes(ppf: Callable[[Floats], Floats], isf: Callable[[Floats], Floats], h: float) -> _Mixture:
    """The tanh-sinh rule on the quantiles, which bears a density that is infinite at an end."""
    s = np.arange(h / 2, 3.125, h)
    u = expit(-np.pi * np.sinh(s))
    shares = np.tile(np.cosh(s) * u * (1 - u), 2)
    return _Mixture(np.concatenate([ppf(u), isf(u)])[None], shares / shares.sum())


def _atoms(distribution: Any, nodes: _Mixture) -> _Mixture:
    """A discrete distribution's own values, which the nodes have found."""
    values = np.unique(nodes.values)
    shares = np.diff(distribution.cdf(values + 1e-12), prepend=0)  # past any rounding by `loc`
    if abs(shares.sum() - 1) > _SETTLED:
        raise NotSummable("the distribution of catchability has too many values")
    return _Mixture(values[None], shares)


def _on_occasions(p: Any, catchability: Any, odds: Any, response: Any, most: int) -> Any:
    """Model Mtbh, one occasion at a time. The last axis of the result counts the captures."""
    q = np.zeros((*odds.shape, most + 1), dtype=odds.dtype)
    q[..., 0] = 1
    for p_j in p:
        first = with_odds(np.minimum(catchability * p_j, 1), odds)
        moved = q[..., :-1] * with_odds(first, response)[..., None]
        moved[..., 0] = q[..., 0] * first
        q[..., :-1] -= moved
        q[..., 1:] += moved
    return q


def _in_continuous_time(rate: Floats, r: float, most: int) -> Floats:
    """A Poisson process whose rate is multiplied by r at its first event.

    Integrating over the time of that event gives, with b = (r - 1) rate and for k > 0,
    P(k) = Poisson(k; r rate) 1F1(1; k + 1; b)/r. Where b > k that overflows, and equals
    exp(-rate) (r/(r - 1))^k P(Gamma(k) < b)/r.
    """
    k, rate = np.broadcast_arrays(np.arange(2 * most + 30.0), rate[..., None])
    q = np.exp(xlogy(k, r * rate) - r * rate - gammaln(k + 1))
    if r != 1:
        b = (r - 1) * rate
        far, near = b > k, (b <= k) & (q > 0)
        q[near] *= hyp1f1(1, k[near] + 1, b[near]) / r
        log_scale = xlogy(k[far], r / (r - 1)) - rate[far]
        q[far] = np.exp(log_scale) * gammainc(np.maximum(k[far], 1), b[far]) / r
        q[..., 0] = np.exp(-rate[..., 0])
    # One less the rest would be rounding error where the tail is small.
    rest = 1 - q[..., :most].sum(axis=-1)
    q[..., most] = np.where(rest > 1e-6, rest, q[..., most:].sum(axis=-1))
    return q[..., : most + 1]
