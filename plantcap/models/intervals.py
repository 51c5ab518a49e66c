"""Confidence limits for N. An upper limit is infinite when nothing was recaptured."""

import math
from collections import Counter
from collections.abc import Mapping
from functools import lru_cache, partial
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


def _sign(A: Series, N: int, weights: Mapping[int, fmpq | int], bound: fmpq | int) -> int:
    """The sign of the sum of weights[y] P(X <= y | N), less `bound`.

    It is found in balls, and in fractions if those cannot decide.
    """
    top = min(N, A.degree)
    certain = sum(weight for y, weight in weights.items() if y >= top) - fmpq(bound)
    uncertain = {y: weight for y, weight in weights.items() if weight and A.least <= y < top}
    beyond = {y: method(A, y).tails(N)[0] for y in uncertain}
    with precision(256):
        gap = sum(((1 - beyond[y]) * weight for y, weight in uncertain.items()), arb(certain))
    if gap.contains(0) and all(differences.tails_cost(A, y, N) <= 1 for y in uncertain):
        parts = ((1 - differences.tails(A, y, N)[0]) * w for y, w in uncertain.items())
        difference = sum(parts, certain)
        return (difference > 0) - (difference < 0)
    return 1 if gap.mid() > 0 else -1


def _tail_sign(A: Series, x: int, N: int, weight: fmpq, bound: fmpq) -> int:
    """The sign of P(X > x | N) + weight P(X = x | N) - bound."""
    beyond, at = method(A, x).tails(N)
    with precision(256):
        gap = beyond + at * weight - bound
    if gap.contains(0):
        return -_sign(A, N, {x: 1 - weight, x - 1: weight}, 1 - bound)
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


def _blaker_limit(A: Series, x: int, alpha: fmpq, start: int, inwards: int) -> int:
    """The first N that Blaker's test accepts, going from `start` in steps of +1 or -1.

    The test adds to x's own tail the largest opposite tail that is no larger, which begins k values
    away. While k stays the same, their sum can only fall and then rise. So each stretch of N is
    searched by bisection, although the test as a whole is not monotone.
    """

    def ends(k: int) -> tuple[int, int]:
        """y and y', where the two tails are X <= y and X > y'."""
        return (x - k, x - 1) if inwards > 0 else (x, x + k - 1)

    def is_no_larger(k: int, N: int) -> bool:
        """Whether the opposite tail is no larger than x's own."""
        return inwards * _sign(A, N, Counter(ends(k)), 1) <= 0

    def accepts(k: int, N: int) -> bool:
        low, high = ends(k)
        return k == 1 or _sign(A, N, {low: 1, high: -1}, alpha - 1) > 0

    def stretch_is_over(k: int, N: int, steps: int) -> bool:
        further = N + inwards * steps
        return further <= x or accepts(k, further) or is_no_larger(k - 1, further)

    N, k = start, 1
    while True:
        k = first_true(partial(is_no_larger, N=N), least=1, guess=k)
        if accepts(k, N) or (inwards < 0 and x == N):
            return N
        N += inwards * first_true(partial(stretch_is_over, k, N), least=1)


@lru_cache(maxsize=256)
def blaker(A: Series, x: int, level: fmpq) -> Limits:
    """Blaker's (2000) exact interval, which lies inside the equal-tailed one.

    It runs from the least to the greatest N at which the chance of a tail as small as x's, on
    either side, exceeds 1 - level.
    """
    lower, upper = tail_limits(A, x, level, fmpq(1))
    lower = _blaker_limit(A, x, 1 - level, int(lower), inwards=1)
    if math.isinf(upper):
        return lower, upper
    return lower, max(lower, _blaker_limit(A, x, 1 - level, int(upper), inwards=-1))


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
