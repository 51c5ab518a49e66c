"""Maximum likelihood under models M0, Mt, Mb and the two-class Mh (Otis et al. 1978; Pledger 2000).

All use the full likelihood of the capture histories, with the same constant left out, so their
AICc values can be compared. N is a whole number.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from scipy.special import betaln, digamma, expit, gammaln, log_expit, logit, xlog1py, xlogy

from plantcap.estimators import profile
from plantcap.estimators.fit import Fit, absent, likelihood_fit, search_limit
from plantcap.exact.search import first_true
from plantcap.exact.series import Floats
from plantcap.models import Estimates

_NO_RECAPTURES = "with no recapture the likelihood rises for ever"


def _log_falling(N: float, x: int) -> float:
    return float(gammaln(x) - betaln(N - x + 1, x)) if x else 0.0


def _binomial(caught: Any, chances: Any) -> float:
    """The log-likelihood of binomial counts, each at its own best probability."""
    p = np.minimum(caught / np.maximum(chances, 1), 1)
    return float(np.sum(xlogy(caught, p) + xlog1py(np.maximum(chances - caught, 0), -p)))


def _homogeneous(
    best: Estimates, x: int, caught: Floats, offset: Floats, t: int, level: float
) -> Fit:
    """Each of `caught` is binomial in t N + offset chances."""
    if math.isinf(best.value[0]):
        return absent(_NO_RECAPTURES)

    def log_likelihood(N: int) -> float:
        return _log_falling(N, x) + _binomial(caught, t * float(N) + offset)

    fit = likelihood_fit(log_likelihood, x, int(best.value[0]), level, 1 + len(caught))
    return replace(fit, se=float(best.se[0]))


def mle_mt(
    sizes: Sequence[int], x: int, R: int, losses: Sequence[int] | None, level: float = 0.95
) -> Fit:
    """Model Mt, or Mtp with plants: a capture probability for each sample."""
    best = profile.mle_mtp([sizes], x, R, losses, variance="information")
    offset = profile.at_risk(R, len(sizes), losses)
    return _homogeneous(best, x, np.array(sizes, dtype=float), offset, 1, level)


def mle_m0(
    z: int, t: int, x: int, R: int, losses: Sequence[int] | None, level: float = 0.95
) -> Fit:
    """Model M0, or Mp with plants: one capture probability."""
    best = profile.mle_mp(z, x, t, R, losses, variance="information")
    offset = profile.at_risk(R, t, losses).sum(keepdims=True)
    return _homogeneous(best, x, np.array([float(z)]), offset, t, level)


def mle_mb(
    first: Sequence[int],
    x: int,
    R: int,
    recaptures: int,
    recapture_chances: int,
    level: float = 0.95,
) -> Fit:
    """Model Mb: probability p until the first capture and c after it.

    `first[j]` individuals were first caught in sample j, out of N targets and R plants. Only p
    bears on N, so this is the removal estimator.
    """
    t, caught = len(first), int(sum(first))
    spared = float(np.arange(t - 1, -1, -1.0) @ first)  # chances after a first capture
    after = _binomial(recaptures, recapture_chances)

    def log_likelihood(N: int) -> float:
        return _log_falling(N, x) + _binomial(caught, t * float(N + R) - spared) + after

    def falls(N: int) -> bool:
        # The slope at N + 1/2 avoids a difference of large numbers; the last step is settled below.
        return (
            math.log1p(x / (N + 1 - x)) + t * math.log1p(-caught / (t * (N + R + 0.5) - spared))
            <= 0
        )

    if not x or not falls(search_limit(x)):
        return absent("the first captures do not fall off with time")
    near = first_true(lambda N: search_limit(x) <= N or falls(N), x)
    mode = max(range(max(x, near - 1), near + 2), key=log_likelihood)
    return likelihood_fit(log_likelihood, x, mode, level, parameters=3)


class _Mixture:
    """The likelihood of (log(1 + f0), logit pi, logit p1, logit p2), for a numerical search."""

    def __init__(self, groups: Mapping[tuple[int, int], int], x: int, t: int) -> None:
        rows = [(0, t, 0), *((k, chances, number) for (k, chances), number in groups.items())]
        self.k, self.chances, self.number = np.array(rows, dtype=float).T
        self.x, self.scale = x, self.number.sum()

    def loss(self, point: Floats) -> tuple[float, Floats]:
        """Minus the log-likelihood per individual, and its gradient."""
        f0, mix, p = math.expm1(point[0]), point[1], point[2:, None]
        number = np.concatenate([[f0], self.number[1:]])
        parts = log_expit([[mix], [-mix]]) + self.k * p + self.chances * log_expit(-p)
        each = np.logaddexp(*parts)
        shares = np.exp(parts - each) * number
        gradient = [
            (1 + f0) * (digamma(self.x + f0 + 1) - digamma(f0 + 1) + each[0]),
            shares[0].sum() - number.sum() * expit(mix),
            *(shares * (self.k - self.chances * expit(p))).sum(axis=1),
        ]
        value = _log_falling(self.x + f0, self.x) + number @ each
        return -value / self.scale, -np.array(gradient) / self.scale

    def best(self, starts: list[Floats], unseen: tuple[float, float]) -> tuple[float, Floats]:
        """The greatest log-likelihood with f0 in this range, and where it is."""
        from scipy.optimize import minimize  # slow to import, and needed nowhere else

        bounds = [tuple(np.log1p(unseen)), *[(-25, 25)] * 3]
        options = {"ftol": 1e-14, "gtol": 1e-9, "maxiter": 500}
        runs = [
            minimize(self.loss, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
            for start in starts
        ]
        winner = min(runs, key=lambda run: run.fun)
        return -winner.fun * self.scale, winner.x

    def starts(self, f0: float) -> list[Floats]:
        """A few mixtures with the observed capture rate."""
        rate = self.k @ self.number / (self.chances @ self.number + f0 * self.chances[0])
        centre = float(logit(min(rate, 0.99)))
        spreads = [(0, -0.7, 0.7), (2, -0.5, 2), (-1, -2.5, 0.5), (4, -2, 4)]
        return [np.array([math.log1p(f0), mix, centre + a, centre + b]) for mix, a, b in spreads]


def mixture(groups: Mapping[tuple[int, int], int], x: int, t: int, level: float = 0.95) -> Fit:
    """Model Mh with two classes of catchability.

    `groups` maps (times caught, occasions at risk) to a number of individuals: the x targets
    seen, and every plant, seen or not.
    """
    if t < 4:
        return absent("two classes need at least four occasions")
    if not x or max(k for k, _ in groups) < 2:
        return absent(_NO_RECAPTURES)
    model, limit = _Mixture(groups, x, t), search_limit(x)
    top, point = model.best(model.starts(x / 10) + model.starts(2 * x), (0, limit))

    @cache
    def log_likelihood(N: int) -> float:
        here = np.array([math.log1p(N - x), *point[1:]])
        return model.best([here, *model.starts(N - x)[1:]], (N - x, N - x))[0]

    if log_likelihood(limit) > top - 1e-3:
        return absent("the data fit as well with any number of nearly uncatchable individuals")
    below = x + int(math.expm1(point[0]))
    return likelihood_fit(log_likelihood, x, max((below, below + 1), key=log_likelihood), level, 4)


def aicc(fits: Mapping[str, Fit], observations: int) -> dict[str, float]:
    """AICc of each likelihood fit, best first. The sample size is the number seen times t."""
    scores = {
        name: 2 * k * observations / (observations - k - 1) - 2 * fit.log_likelihood
        for name, fit in fits.items()
        if fit.log_likelihood is not None and observations > (k := fit.parameters) + 1
    }
    return dict(sorted(scores.items(), key=lambda item: item[1]))
