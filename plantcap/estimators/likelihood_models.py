"""Maximum likelihood under models M0, Mt and Mb (Otis et al. 1978).

These and the two-class `mixture` use the full likelihood of the capture histories, with the same
constant left out, so their AICc values can be compared. N is a whole number.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import xlog1py, xlogy

from plantcap.estimators import profile
from plantcap.estimators.classic import marks_at_large
from plantcap.estimators.fit import (
    NO_MAXIMUM,
    Fit,
    absent,
    likelihood_fit,
    log_falling,
    search_limit,
)
from plantcap.exact.search import first_true
from plantcap.exact.series import Floats
from plantcap.models import Estimates


def _binomial(caught: Any, chances: Any) -> float:
    """The log-likelihood of binomial counts, each at its own best probability."""
    p = np.minimum(caught / np.maximum(chances, 1), 1)
    return float(np.sum(xlogy(caught, p) + xlog1py(np.maximum(chances - caught, 0), -p)))


def _homogeneous(
    best: Estimates, x: int, caught: Floats, offset: Floats, t: int, level: float
) -> Fit:
    """Each of `caught` is binomial in t N + offset chances."""
    if math.isinf(best.value[0]):
        return NO_MAXIMUM

    def log_likelihood(N: int) -> float:
        return float(log_falling(N, x)) + _binomial(caught, t * float(N) + offset)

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
    z: int,
    x: int,
    R: int = 0,
    marked: int = 0,
    losses: Sequence[int] | None = None,
    level: float = 0.95,
) -> Fit:
    """Model Mb: probability p until the first capture and c after it.

    `first[j]` individuals were first caught in sample j, out of N targets and R plants. Another
    `marked` plants start as if they had been caught. Only p bears on N, so this is the removal
    estimator.
    """
    t, caught = len(first), int(sum(first))
    spared = float(np.arange(t - 1, -1, -1.0) @ first)  # chances after a first capture
    after = _binomial(z - caught, sum(marks_at_large(first, marked, losses)))

    def log_likelihood(N: int) -> float:
        return float(log_falling(N, x)) + _binomial(caught, t * float(N + R) - spared) + after

    def falls(N: int) -> bool:
        # The slope at N + 1/2 avoids a difference of large numbers; the last step is settled below.
        return (
            math.log1p(x / (N + 1 - x)) + t * math.log1p(-caught / (t * (N + R + 0.5) - spared))
            <= 0
        )

    if not x or not falls(search_limit(x)):
        return absent("the first captures do not fall off with time", unbounded=x > 0)
    near = first_true(lambda N: search_limit(x) <= N or falls(N), x)
    mode = max(range(max(x, near - 1), near + 2), key=log_likelihood)
    return likelihood_fit(log_likelihood, x, mode, level, parameters=3)


def aicc(fits: Mapping[str, Fit], observations: int) -> dict[str, float]:
    """AICc of each likelihood fit, best first. The sample size is the number seen times t."""
    scores = {
        name: 2 * k * observations / (observations - k - 1) - 2 * fit.log_likelihood
        for name, fit in fits.items()
        if fit.log_likelihood is not None and observations > (k := fit.parameters) + 1
    }
    return dict(sorted(scores.items(), key=lambda item: item[1]))
