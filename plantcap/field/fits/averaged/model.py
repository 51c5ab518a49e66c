"""An individual's chances of capture.

    logit P(i is caught on occasion j) = mu + e_j + trend * time_j + log effort_j
        + b [i was caught before] + m [i was caught on occasion j - 1]
        + sigma z_i + kappa [i is a plant] + beta . x_i

A share omega of everyone cannot be caught, and plants may have a sigma of their own, in place of
sigma and beta. Either z_i is standard normal, or it is 1 for a share pi and -1 for the rest.

`theta` is a batch of parameter vectors, one to a row. In every other array, the last axis is the
row of theta, and the one before it is the node of z.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, softmax

from plantcap.estimators.grouping import groups_of
from plantcap.exact.series import Floats, Ints

# The parameters' places. The e_j and then the betas follow.
MU, B, M, TREND, LOG_SIGMA, LOGIT_PI, KAPPA, PLANTS_LOG_SIGMA, LOGIT_OMEGA, FIRST_E = range(10)
NEVER = -40.0  # the log or logit of a term that is switched off
MOST_OCCASIONS, BLOCKS = 24, 12  # a longer study has one e_j for each of twelve stretches
LOWEST_Z, HIGHEST_Z = -4.5, 6.0  # the few who are caught very often lie far out
MOST_NODES = 1000
_BATCH = 100_000  # array elements, to stay in the processor's cache


def totals(group: Ints, values: ArrayLike, groups: int = 0) -> Floats:
    """The sum of the values in each group."""
    return np.bincount(group, np.asarray(values, dtype=float), groups).astype(float)


@dataclass(frozen=True)
class Occasions:
    """Occasion j is in `column[j]`. A column has the e_j of its `block`, and a known `offset`.

    An occasion may stand for several `trials` in a row, which share its odds between them.
    """

    column: Ints
    block: Ints
    offset: Floats
    trials: Floats

    @classmethod
    def of(cls, sizes: Floats, effort: Floats, trials: Floats, varying: bool) -> "Occasions":
        """Each occasion is a column, unless there are many. They may be `varying`."""
        t = len(sizes)
        effort = np.maximum(effort / effort[effort > 0].mean(), math.exp(NEVER))
        block, offset = np.arange(t) * varying, np.log(effort)
        if t <= MOST_OCCASIONS:
            return cls(np.arange(t), block, offset, trials)
        block = block * BLOCKS // t
        if varying:
            # Within a stretch, the variation beyond chance in the catches is taken as known.
            rate = np.maximum(np.bincount(block, sizes), 0.5) / np.bincount(block, effort)
            mean = rate[block] * effort
            excess = max(((sizes - mean) ** 2 - mean).sum() / (mean @ mean), 0)
            offset += np.log((1 + excess * sizes) / (1 + excess * mean))
        column = groups_of(block, np.round(2 * offset))
        members = np.bincount(column)
        offset = np.log(np.bincount(column, np.exp(offset)) / members)
        return cls(column, np.bincount(column, block).astype(np.int64) // members, offset, trials)

    @cached_property
    def first_beta(self) -> int:
        """The place of the first covariate's coefficient."""
        return FIRST_E + int(self.block.max()) + 1

    @cached_property
    def design(self) -> Floats:
        """What multiplies each parameter but the betas, by state and column.

        The three states are: never caught; caught before; caught on the previous occasion.
        """
        design = np.zeros((3, len(self.block), self.first_beta))
        design[..., MU], design[1:, :, B], design[2, :, M] = 1, 1, 1
        design[..., TREND] = self.block / max(self.block.max(), 1) - 0.5
        design[:, np.arange(len(self.block)), FIRST_E + self.block] = 1
        return design

    def log_odds(self, theta: Floats) -> Floats:
        """For a target with z = 0 and x = 0, by state and column."""
        return np.minimum(self.design @ theta.T[: self.first_beta] + self.offset[:, None], 60)


@cache
def _normal_nodes(number: int) -> tuple[Floats, Floats]:
    z = np.linspace(LOWEST_Z, HIGHEST_Z, number)[:, None] * (number > 1)
    return z, softmax(-(z**2) / 2)


class Individuals(NamedTuple):
    """At each node of z: what is added to the log odds, and the share of individuals there."""

    shift: Floats
    share: Floats

    @classmethod
    def of(cls, theta: Floats, nodes: int, plants: bool = False) -> "Individuals":
        """One node means no heterogeneity, and two mean two classes."""
        if nodes == 2:
            z = np.array([[-1.0], [1.0]])
            share = expit(z * theta[:, LOGIT_PI])
        else:
            z, share = _normal_nodes(nodes)
        log_sigma, kappa = theta[:, LOG_SIGMA], plants * theta[:, KAPPA]
        if plants:
            own = theta[:, PLANTS_LOG_SIGMA]
            log_sigma = np.where(own > NEVER, own, log_sigma)
        return cls(z * np.exp(np.minimum(log_sigma, 3)) + kappa, share)

    def mean(self, values: Floats) -> Floats:
        """Over the nodes."""
        return np.einsum("...zn,zn->...n", values, self.share)


class Terms(NamedTuple):
    """The log of the chance of each outcome. Over the targets seen, `against` is the mean of the
    odds against being seen, and `against_squared` that of their square.
    """

    logs: Floats
    against: Floats
    against_squared: Floats

    @classmethod
    def of(cls, logs: Floats, against: Floats) -> "Terms":
        """Where nothing is known that tells one target from another."""
        return cls(logs, against, against**2)


def odds_against(theta: Floats, seen: Floats) -> Floats:
    """Of being seen, if one that can be caught is `seen` with this chance."""
    return (1 - seen + np.exp(theta[:, LOGIT_OMEGA])).clip(min=1e-100) / seen


def catchable(theta: Floats) -> Floats:
    """1 - omega."""
    return expit(-theta[:, LOGIT_OMEGA])


class Likelihood(ABC):
    """The targets' likelihood given that they were seen, times the plants' whole likelihood.

    It is the sum, over some outcomes, of their `count` times the log of their chance. An outcome
    may stand for several like ones; `scatter` is then the information that lies within outcomes.
    Nobody counts as caught more than `most_times`. Of the targets seen, `x_share` have each `x`.
    """

    occasions: Occasions
    count: Floats
    most_times: int
    x: Floats = np.zeros((1, 0))
    x_share: Floats = np.ones(1)
    scatter: Floats | float = 0
    has_ridge = False  # whether it is known to pin the parameters to a long, curved one
    cost: int  # the length of the largest array, for one node and one row of theta

    @abstractmethod
    def terms_at(self, theta: Floats, nodes: int) -> Terms:
        """With z integrated out over so many nodes."""

    def nodes(self, theta: Floats) -> Ints:
        """How many the trapezoid rule needs: its steps must shrink as sigma grows."""
        sigma = np.exp(np.maximum(theta[:, LOG_SIGMA], theta[:, PLANTS_LOG_SIGMA]))
        # The most that one individual's captures can say about its own logit.
        information = min(self.most_times + 1, self.occasions.trials.sum() / 4)
        # A step of h s.d.s errs by about 2 exp(-2 pi^2/h^2); a large study notices less.
        individuals = min(self.count.sum(), 1e6) + 100
        step = math.pi * math.sqrt(2 / math.log(200 * individuals**0.75))
        finer = 1.5 ** (np.ceil(np.log1p(sigma**2 * information) / 2 / math.log(1.5) + 0.5) - 0.5)
        nodes = np.minimum(np.ceil((HIGHEST_Z - LOWEST_Z) / step * finer) + 1, MOST_NODES)
        nodes[sigma < 1e-6] = 1
        nodes[theta[:, LOGIT_PI] > NEVER] = 2
        return nodes.astype(np.int64)

    def batches(self, nodes: Ints) -> Iterator[tuple[Ints, int]]:
        """Rows of theta that have the same number of nodes, a few at a time."""
        for number in np.unique(nodes).tolist():
            rows, size = np.flatnonzero(nodes == number), 20 + _BATCH // (number * self.cost)
            for start in range(0, len(rows), size):
                yield rows[start : start + size], number

    def terms(self, theta: Floats, nodes: Ints | None = None) -> Terms:
        """For every row of theta. Here the axes of `logs` are the row, then the outcome."""
        found = Terms(np.empty((len(theta), len(self.count))), *np.empty((2, len(theta))))
        for rows, number in self.batches(self.nodes(theta) if nodes is None else nodes):
            for whole, part in zip(found, self.terms_at(theta[rows], number)):
                whole[rows] = part.T
        return found
