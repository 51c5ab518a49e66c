"""The removal estimators that fisheries reports quote, each with its chance of capture."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from plantcap.estimators.fit import Fit, absent, at_least_seen
from plantcap.exact.search import first_true
from plantcap.models import Interval, intervals


class Chance(NamedTuple):
    """The chance of capture in one pass, or for one unit of effort if there is an effort."""

    value: float
    se: float | None
    interval: Interval | None


@dataclass(frozen=True)
class DepletionFit(Fit):
    """A fit that also gives the chance of capture."""

    capture_probability: Chance | None = None


def _around(value: float, margin: float, least: float, most: float, level: float) -> Interval:
    lower, upper = (min(max(end, least), most) for end in (value - margin, value + margin))
    return Interval(lower, upper, level, "normal")


def _without_errors(N: float, caught: int, p: float, note: str, level: float) -> DepletionFit:
    """All that is then sure is the number caught."""
    interval = Interval(caught, math.inf, level, "normal")
    return DepletionFit(N, None, interval, note, capture_probability=Chance(p, None, None))


def carle_strub(catches: Sequence[int], level: float = 0.95) -> Fit:
    """Carle & Strub (1978), equation 7, with a flat prior for p. The variances are Zippin's (1956).

    >>> carle_strub([77, 50, 37]).value
    233
    """
    k, T = len(catches), sum(catches)
    if not T:
        return absent("nothing was caught")
    X = sum((k - i) * catch for i, catch in enumerate(catches, 1))
    later = np.arange(k)  # k - i, for i = 1, ..., k

    def is_past_the_peak(N: int) -> bool:
        escapes = np.log1p(-(T + 1) / (k * N - X + 2.0 + later)).sum()
        return bool(-math.log1p(-T / (N + 1)) + escapes < -1e-13)

    N = first_true(is_past_the_peak, T, T)
    p = T / (k * N - X)
    q = 1 - p
    seen = 1 - q**k
    information = seen**2 - (p * k) ** 2 * q ** (k - 1)
    if not q or information <= 0:
        note = "Its standard error cannot be computed from these catches."
        return _without_errors(N, T, p, note, level)
    se = math.sqrt(N * seen * q**k / information)
    p_se = math.sqrt(q * p**2 * seen / (N * information))
    z = intervals.normal_quantile(level)
    chance = Chance(p, p_se, _around(p, z * p_se, 0, 1, level))
    return DepletionFit(N, se, _around(N, z * se, T, math.inf, level), capture_probability=chance)


def leslie(catches: Sequence[int], effort: Sequence[float] | None, level: float = 0.95) -> Fit:
    """Leslie & Davis (1939): catch per unit of effort falls in a line with the catch so far.

    The variance is Seber's (1982), page 298, and the interval uses Student's t.
    """
    e = np.ones(len(catches)) if effort is None else np.asarray(effort, dtype=float)
    c, e = np.asarray(catches, dtype=float)[e > 0], e[e > 0]
    n, K, rate = len(c), c.cumsum() - c, c / e
    if n < 3:
        return absent("the regression needs three passes")
    spread = float(((K - K.mean()) ** 2).sum())
    q = -float((K - K.mean()) @ rate) / spread if spread else 0
    if q <= 1e-12 * rate.mean() / max(K.max(), 1):
        return absent("the catches do not fall")
    N = float(K.mean() + rate.mean() / q)
    s = math.sqrt(((rate - q * (N - K)) ** 2).sum() / (n - 2))
    t, x = float(stdtrit(n - 2, (1 + level) / 2)), round(c.sum())
    if s <= 1e-12 * rate.mean():
        note = "The catches lie exactly on a line, which says nothing of its error."
        return _without_errors(max(N, x), x, q, note, level)
    se, q_se = s / q * math.sqrt(1 / n + (N - K.mean()) ** 2 / spread), s / math.sqrt(spread)
    chance = Chance(q, q_se, _around(q, t * q_se, 0, 1 if effort is None else math.inf, level))
    fit = at_least_seen(N, se, _around(N, t * se, x, math.inf, level), x)
    return DepletionFit(**vars(fit), capture_probability=chance)
