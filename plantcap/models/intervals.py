"""Confidence limits for N. An upper limit is infinite when nothing was recaptured."""

import math
from functools import lru_cache
from statistics import NormalDist

from flint import arb, fmpq

from plantcap.exact import differences
from plantcap.exact.search import first_true
from plantcap.exact.series import Series, precision
from plantcap.models import likelihood
from plantcap.models.methods import method

Limits = tuple[float, float]


def normal_quantile(level: float) -> float:
    """The multiple of the standard error in a two-sided normal interval."""
    return -NormalDist().inv_cdf((1 - level) / 2)


def _tail_sign(A: Series, x: int, N: int, weight: fmpq, bound: fmpq) -> int:
    """The sign of P(X > x | N) + weight P(X = x | N) - bound."""
    beyond, at = method(A, x).tails(N)
    with precision(256):
        gap = beyond + at * weight - bound
    if gap.contains(0) and differences.tails_cost(A, x, N) <= 1:
        exact_beyond, exact_at = differences.tails(A, x, N)
        difference = exact_beyond + exact_at * weight - bound
        return (difference > 0) - (difference < 0)
    return 1 if gap.mid() > 0 else -1


def _guesses(A: Series, x: int, level: float) -> tuple[int, int, int]:
    """Where to start looking for each limit, and in what steps."""
    h1, variance = method(A, x).moments()
    lower, upper = lognormal(x + h1, math.sqrt(variance), x, level)
    return int(lower), int(upper), 1 + int(variance / (h1 + 1))


@lru_cache(maxsize=256)
def tail_limits(A: Series, x: int, level: fmpq, weight: fmpq) -> Limits:
    """All N >= x at which both tails exceed (1 - level)/2, X = x counting with this weight.

    Weight 1 gives the exact interval and weight 1/2 the mid-p interval.
    """
    half_alpha = (1 - level) / 2
    low, high, step = _guesses(A, x, float(level))
    lower = first_true(lambda N: _tail_sign(A, x, N, weight, half_alpha) > 0, x, low, step)
    if x == A.degree:
        return lower, math.inf
    beyond = first_true(
        lambda N: _tail_sign(A, x, N, 1 - weight, 1 - half_alpha) >= 0, lower + 1, high, step
    )
    return lower, beyond - 1


def profile(A: Series, x: int, level: float) -> Limits:
    """All N whose likelihood-ratio statistic is within its chi-squared quantile: thesis (2.9)."""
    drop = arb(-(normal_quantile(level) ** 2) / 2)
    low, high, step = _guesses(A, x, level)

    def inside(N: int) -> bool:
        return likelihood.log_ratio(A, x, N).mid() >= drop

    if x == A.degree:
        return first_true(inside, x, low, step), math.inf
    best = likelihood.mode(A, x)
    lower = first_true(lambda N: best <= N or inside(N), x, low, step)
    return lower, first_true(lambda N: not inside(N), best + 1, high, step) - 1


def normal(value: float, se: float, level: float) -> Limits:
    """Estimate plus or minus a multiple of its standard error."""
    return value - normal_quantile(level) * se, value + normal_quantile(level) * se


def lognormal(value: float, se: float, x: int, level: float) -> Limits:
    """Treat the number unseen as log-normal (Chao 1987), so that the limits stay above x."""
    unseen = value - x
    if unseen <= 0:
        return x, x + normal_quantile(level) * se
    C = math.exp(normal_quantile(level) * math.sqrt(2 * math.log(math.hypot(1, se / unseen))))
    return x + unseen / C, x + unseen * C
