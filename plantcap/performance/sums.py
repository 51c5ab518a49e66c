"""Every outcome of a design, with its probability, for the statistics that an estimator reads."""

from collections.abc import Set

import numpy as np

from plantcap.estimators.sequential import Sequential
from plantcap.exact.series import Ints
from plantcap.performance import by_series, independent, sequential
from plantcap.performance.designs import Design, occasions_of
from plantcap.performance.listing import LEAST_PROBABILITY, Listing
from plantcap.performance.population import Population
from plantcap.performance.rationals import total
from plantcap.performance.study import LISTS, Outcomes, Statistic


def summed(
    design: Design, population: Population, read: Set[Statistic], exact: bool, most_cells: float
) -> Outcomes:
    """The outcomes, told apart by whatever is `read`. Raises `NotSummable` if that cannot be.

    `most_cells` bounds the grid of outcomes, and a quarter of it those that are listed.
    """
    if isinstance(design, Sequential):
        listing = sequential.listed(design, population, read, exact)
    elif by_series.serves(design, population, read):
        listing = by_series.listed(design, population.N, read, exact, most_cells)
    else:
        listing = independent.listed(design, population, read, exact, most_cells)
    return _outcomes(design, population.N, listing)


def _outcomes(design: Design, N: int, listing: Listing) -> Outcomes:
    def statistic(name: Statistic) -> Ints | None:
        if name not in LISTS:
            return listing.columns.get(name)
        each = [listing.columns.get((str(name), k)) for k in range(occasions_of(design) or 0)]
        is_whole = each and all(column is not None for column in each)
        return np.array(each).T if is_whole else None

    recaptured = listing.columns["recaptured"].astype(bool)
    if listing.is_exact:
        scale = total(listing.weights)
        p = np.maximum([float(weight / scale) for weight in listing.weights], LEAST_PROBABILITY)
        return Outcomes(design, N, p, recaptured, statistic, listing.weights)
    scale = listing.weights.sum()
    p = np.maximum(listing.weights / scale, LEAST_PROBABILITY)
    return Outcomes(design, N, p, recaptured, statistic, floor=listing.floor / scale)
