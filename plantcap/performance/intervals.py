"""The models' intervals for thousands of small studies at once, to measure their coverage."""

import numpy as np
from scipy.special import gammaln

from plantcap import validate
from plantcap.estimators.bayes import Posterior, Prior
from plantcap.estimators.statistics import Studies, rounded
from plantcap.estimators.unbiased import pathak, unseen_rows
from plantcap.exact.search import first_true_each
from plantcap.exact.series import Floats, Ints
from plantcap.models import intervals

METHODS = ("normal", "exact", "mid-p", "profile", "bootstrap", "Bayesian")
_TIE = 1e-11  # a tail this close to its bound is taken to equal it


class _Laws:
    """P(X = y | N) for every study, with y down the rows."""

    def __init__(self, studies: Studies) -> None:
        self.n, self.R = studies.sizes, studies.plants
        self.x, self.z = studies.distinct, studies.captures
        top = int(self.z.max())
        validate.affordable("these intervals", top * top * len(self.z), 2e9, "use fewer studies")
        self.y = np.arange(top + 1)[:, None]
        self.h1 = unseen_rows(self.n, self.R, top, top)[1:]
        self.inside = (self.y >= self.n.max(axis=1) - self.R) & (self.y <= self.z)
        rises = self.inside & (self.y > np.maximum(self.n.max(axis=1) - self.R, 0))
        self.log_a = -np.cumsum(np.log(np.where(rises, np.maximum(self.h1, 1e-300), 1)), axis=0)

    def at(self, N: Ints) -> Floats:
        steps = np.log(np.maximum(N - self.y + 1, 1))
        log_p = np.where(
            self.inside & (self.y <= N), self.log_a + np.cumsum(steps, axis=0), -np.inf
        )
        p = np.exp(log_p - log_p.max(axis=0))
        return p / p.sum(axis=0)

    def tail_limits(self, level: float, weight: float) -> tuple[Ints, Floats]:
        def tail(N: Ints, share: float) -> Floats:
            return (self.at(N) * ((self.y > self.x) + share * (self.y == self.x))).sum(axis=0)

        half, open_ended = (1 - level) / 2, self.x == self.z
        lower = first_true_each(lambda N: tail(N, weight) > half + _TIE, self.x)
        beyond = first_true_each(
            lambda N: open_ended | (tail(N, 1 - weight) >= 1 - half - _TIE), lower + 1
        )
        return lower, np.where(open_ended, np.inf, beyond - 1)

    def profile_limits(self, level: float) -> tuple[Ints, Floats]:
        def log_likelihood(N: Ints) -> Floats:
            M = N[:, None] + self.R + 1
            return (
                gammaln(N + 1)
                - gammaln(N - self.x + 1)
                - (gammaln(M) - gammaln(M - self.n)).sum(axis=1)
            )

        def falls(N: Ints) -> Floats:
            M = N[:, None] + self.R + 1
            return np.log1p(self.x / (N + 1 - self.x)) + np.log1p(-self.n / M).sum(axis=1) <= 0

        open_ended = self.x == self.z
        mode = first_true_each(lambda N: open_ended | falls(N), self.x)
        floor = (
            np.where(open_ended, 0, log_likelihood(mode))
            - intervals.normal_quantile(level) ** 2 / 2
        )
        lower = first_true_each(
            lambda N: (log_likelihood(N) >= floor) | (~open_ended & (mode <= N)), self.x
        )
        beyond = first_true_each(lambda N: open_ended | (log_likelihood(N) < floor), mode + 1)
        return lower, np.where(open_ended, np.inf, beyond - 1)

    def bootstrap_limits(self, level: float, estimate: Floats) -> tuple[Floats, Floats]:
        """The percentile interval's exact limit: the estimate's quantiles if N were it."""
        below = np.cumsum(self.at(estimate.astype(np.int64)), axis=0)
        values, study = rounded(self.y + self.h1), np.arange(len(estimate))
        lower, upper = ((below >= q).argmax(axis=0) for q in ((1 - level) / 2, (1 + level) / 2))
        return np.maximum(values[lower, study], self.x), values[upper, study]


def all_intervals(studies: Studies, level: float = 0.95) -> dict[str, Floats]:
    """Lower and upper limits (two rows) by each of `METHODS`, around the Pathak estimator.

    "normal" is the thesis's: the rounded estimate +- 1.96 s.e., closed even with no recapture.
    "Bayesian" is equal-tailed, with the prior 1/N and Jeffreys's Beta(1/2, 1/2) on each p_j.
    """
    level = float(validate.proportion("level", level))
    laws, estimates = _Laws(studies), pathak(studies.sizes, studies.distinct, studies.plants)
    value, margin = rounded(estimates.value), intervals.normal_quantile(level) * estimates.se
    keys = list(zip(map(tuple, np.sort(studies.sizes, axis=1).tolist()), studies.distinct.tolist()))
    credible = {
        key: tuple(Posterior(*key, studies.plants, 0.5, 0.5, Prior(power=1)).interval(level))
        for key in set(keys)
    }
    limits = [
        (value - margin, value + margin),
        laws.tail_limits(level, 1),
        laws.tail_limits(level, 0.5),
        laws.profile_limits(level),
        laws.bootstrap_limits(level, value),
        np.array([credible[key] for key in keys]).T,
    ]
    return {method: np.array(pair, dtype=float) for method, pair in zip(METHODS, limits)}


def interval_summary(limits: Floats, N: int) -> dict[str, float]:
    """Coverage, median width, and the share with no upper end."""
    lower, upper = limits
    return {
        "coverage": float(np.mean((lower <= N) & (upper >= N))),
        "median width": float(np.quantile(upper - lower, 0.5, method="lower")),
        "no upper end": float(np.isinf(upper).mean()),
    }
