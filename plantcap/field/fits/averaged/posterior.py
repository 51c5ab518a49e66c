"""From draws of the parameters to N.

N sums out of the posterior. Given the parameters, the number unseen is then negative binomial.
It is multiplied by an error that allows for the shape of the heterogeneity being wrong.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from plantcap.exact.series import Floats, Ints
from plantcap.field.data.study import StudyData
from plantcap.field.fits.averaged import sampling, summaries
from plantcap.field.fits.averaged.likelihoods import likelihood_of
from plantcap.field.fits.averaged.model import (
    LOG_SIGMA,
    MU,
    NEVER,
    PLANTS_LOG_SIGMA,
    Individuals,
    Likelihood,
    catchable,
)
from plantcap.field.fits.averaged.priors import POWER_OF_N, Cells, cells_of, shape_error_sd

SEED = 1
RESAMPLES = 12_000
# A table tells heterogeneity from a response only by its assumed shape. So one larger than this
# is given no more weight (a coarsened posterior: Miller & Dunson 2019).
LARGEST_TABLE = 2000
LARGEST = 10**6  # the same for any study, since beyond it rounding spoils the differences
_PICTURED = 200  # draws
_FOR_PICTURES = slice(None, None, RESAMPLES // _PICTURED)


@cache
def shape_errors() -> Floats:
    """A standard normal value for each resample."""
    return ndtri(sampling.even_points(RESAMPLES, 1)[:, 0])


@dataclass(frozen=True)
class Unseen:
    """For each draw of the parameters: a gamma distribution for the expected number unseen, and
    the s.d. of the error in its log that comes of assuming a shape.
    """

    shape: Floats
    scale: Floats
    error_sd: Floats

    def draws(self, rows: Ints, rng: np.random.Generator) -> Floats:
        """Of the number unseen, one for each resample's row."""
        expected = rng.gamma(self.shape[rows], self.scale[rows])
        expected *= np.exp(self.error_sd[rows] * shape_errors())
        return rng.poisson(np.minimum(expected, 1e18)).astype(float)


@dataclass(frozen=True)
class Averaged:
    """Equally weighted draws of N, with the parameters and the cell behind each."""

    N: Floats
    seen: int
    theta: Floats
    cell: Ints
    likelihood: Likelihood
    cells: Cells
    unseen: Unseen

    def cells_with(self, terms: Collection[str]) -> NDArray[np.bool_]:
        """Which cells have any of these terms."""
        none = np.zeros(len(self.cells.mean), dtype=bool)
        return np.any([none, *(self.cells.has.get(term, none) for term in terms)], axis=0)

    def bayes_factor(self, cells: NDArray[np.bool_]) -> float:
        """By how much the data multiplied the odds of these cells; 0 if there are none."""
        weight, found = np.exp(self.cells.log_weight), cells[self.cell].mean()
        prior_odds = max(weight[cells].sum(), 1e-9) / max(weight[~cells].sum(), 1e-9)
        return float(found / max(1 - found, 1e-9) / prior_odds)

    def draws_of(self, place: int) -> Floats:
        """Of one parameter, where it is present."""
        return self.theta[self.cells.sd[self.cell, place] > 0, place]

    @property
    def betas(self) -> Floats:
        """Draws of the covariates' coefficients."""
        return self.theta[:, self.likelihood.occasions.first_beta :]

    def _chances(self, x: Floats, most: int, lost: Floats | None = None) -> Floats:
        """Of 0, 1, ..., `most` or more captures, for some draws, each with its row of x."""
        theta = self.theta[_FOR_PICTURES].copy()
        theta[:, MU] += (self.betas[_FOR_PICTURES] * x).sum(axis=1)
        found = np.zeros((most + 1, len(theta)))
        for rows, nodes in self.likelihood.batches(self.likelihood.nodes(theta)):
            who = Individuals.of(theta[rows], nodes)
            occasions = self.likelihood.occasions
            found[:, rows] = summaries.frequencies(theta[rows], occasions, who, most, lost)
        return found

    def chance_seen(self, x: Floats) -> Floats:
        """By draw and row of x, the chance that such a target is ever caught."""
        seen = np.array([self._chances(row, most=1)[1] for row in x])
        return (seen * catchable(self.theta[_FOR_PICTURES])).T

    def frequencies(self, most: int, lost: Floats | None = None) -> Floats:
        """How many of the targets seen should have been caught 0, 1, ..., `most` or more times.

        A share `lost[j]` of occasion j's catch was not put back.
        """
        x, share = self.likelihood.x, self.likelihood.x_share
        some = np.searchsorted(share.cumsum(), sampling.even_points(_PICTURED, 1)[:, 0])
        chances = self._chances(x[some], most, lost)
        chances[0] = 0  # given that it was seen
        return self.seen * (chances / chances.sum(axis=0)).mean(axis=1)


def _unseen(study: StudyData, found: sampling.Draws, chosen: Ints) -> Unseen:
    """A negative binomial is Poisson with a gamma mean. The seen targets' gammas are summed as one
    with the same mean and variance, which is exact without covariates.
    """
    scale = found.against_squared / found.against
    shape = (study.distinct - (POWER_OF_N - 1)) * found.against / scale
    # Plants like the targets measure the odds of being missed whatever the shape.
    seen = study.plants_seen or 0
    information = seen * (study.plants - seen) / max(study.plants, 1)
    information *= found.theta[:, PLANTS_LOG_SIGMA] == NEVER
    error_sd = shape_error_sd(np.exp(found.theta[:, LOG_SIGMA]))
    error_sd /= np.sqrt(1 + information * error_sd**2)
    return Unseen(shape[chosen], scale[chosen], error_sd[chosen])


def _guess_of_mu(study: StudyData) -> float:
    """The log of the captures for each individual, from the share of recaptures."""
    if study.removal:
        return 0.5
    each = study.captures / (study.distinct + (study.plants_seen or 0))
    return math.log(each * max(1 - (each + 0.5 / study.distinct) ** -2, 1e-6))


def _power(study: StudyData, likelihood: Likelihood, terms: Collection[str]) -> float:
    """Of the likelihood. The information lies in the recaptures, or in a removal's catches."""
    size = study.distinct if study.removal else min(study.distinct, study.recaptures)
    is_table = isinstance(likelihood, summaries.OfTable) and "heterogeneity" in terms
    return min((LARGEST_TABLE if is_table else LARGEST) / max(size, 1), 1)


def averaged(study: StudyData, x: Floats, terms: Collection[str]) -> Averaged:
    """The posterior that allows for these keys of `priors.CHOICES`. Equal data give equal draws.

    `x` has the covariates for each row of the histories, if there are any.
    """
    likelihood = likelihood_of(study, x, "time" in terms)
    cells, rng = cells_of(likelihood.occasions, x.shape[1], terms), np.random.default_rng(SEED)
    power = _power(study, likelihood, terms)
    found = sampling.draws(likelihood, cells, _guess_of_mu(study), SEED, power)
    chosen = sampling.systematic(found.weight, RESAMPLES)
    unseen = _unseen(study, found, chosen)
    N = study.distinct + unseen.draws(np.arange(RESAMPLES), rng)
    theta, cell = found.theta[chosen], found.cell[chosen]
    return Averaged(N, study.distinct, theta, cell, likelihood, cells, unseen)
