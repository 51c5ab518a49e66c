"""Estimators that allow unequal catchability. f[k] individuals were caught exactly k times.

`occasions` is None in continuous time, where the limits as t grows apply.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache

import numpy as np
from scipy.special import ndtr

from plantcap.estimators.arithmetic import Number, number, over
from plantcap.estimators.fit import NO_RECAPTURE, Fit, lognormal_fit
from plantcap.exact.numbers import Exact
from plantcap.exact.series import Floats, Ints
from plantcap.models import Estimates
from plantcap.models.intervals import normal_quantile

_CRITICAL = 3.84


def _padded(f: Sequence[int] | Ints) -> Floats:
    return np.concatenate([[0], np.asarray(f, dtype=float)[1:], np.zeros(5)])


def chao_bound(x: Number, f1: Number, f2: Number, occasions: int | None) -> Estimates:
    """Chao's (1987) lower bound x + k f1^2/(2 f2), with k = (t - 1)/t, for one study or many.

    If f2 = 0 the bias-corrected form k f1 (f1 - 1)/2 is used, with its delta-method variance.
    """
    x, f1, f2 = number(x), number(f1), number(f2)
    k: Number = Exact(occasions - 1, occasions) if occasions else Exact(1)
    if np.ndim(x):
        k = float(k)
    corrected = k * f1 * (f1 - 1) / 2
    f0 = over(k * f1 * f1, 2 * f2, otherwise=corrected)
    square = (k * f1) ** 2 / 4
    if_corrected = square * (over((2 * f1 - 1) ** 2, f1, 0) - over(f1 * f1, x + f0, 0))
    return Estimates(x + f0, f0 + over(f0 * f0 * (4 * f2 + f1), f1 * f2, otherwise=if_corrected))


def chao_mh(f: Sequence[int] | Ints, occasions: int | None, level: float = 0.95) -> Fit:
    """`chao_bound`, with its log-normal interval.

    >>> round(chao_mh([0, 43, 16, 8, 6, 0, 2, 1], occasions=18).value, 3)
    130.571
    """
    counts = _padded(f)
    x = int(counts.sum())
    value, variance = map(float, chao_bound(x, counts[1], counts[2], occasions))
    return lognormal_fit(value, variance, x, level)


@cache
def jackknife_weights(order: int, occasions: int | None) -> list[float]:
    """What f_1, ..., f_order each add to x in the jackknife of this order.

    From the definition: the weighted mean of the numbers seen with 0, 1, ... occasions left out.

    >>> jackknife_weights(2, None)
    [2.0, -1.0]
    """
    if occasions is None:
        return [float((-1) ** (k + 1) * math.comb(order, k)) for k in range(1, order + 1)]
    t = occasions

    def weight(k: int) -> Fraction:
        terms = (
            (-1) ** (i + 1) * math.comb(order, i) * (t - i) ** order * math.comb(i, k)
            for i in range(k, order + 1)
        )
        return Fraction(sum(terms), math.factorial(order) * math.comb(t, k))

    return [float(weight(k)) for k in range(1, order + 1)]


def _unconditional_variance(values: Floats, variances: Floats, statistics: Floats) -> float:
    """Allows for the choice of order (Rexstad & Burnham 1991), with the chances that secr uses.

    Each test has the power that it would have if its non-centrality were its statistic less 1.
    """
    shift, critical = np.sqrt(np.maximum(statistics - 1, 0)), normal_quantile(0.95)
    power = ndtr(shift - critical) + ndtr(-shift - critical)
    chosen = np.cumprod(np.append(1, power)) * np.append(1 - power, 1)
    return float(chosen @ (variances + (values - chosen @ values) ** 2))


def jackknife(
    f: Sequence[int] | Ints, occasions: int | None, level: float = 0.95, order: int | None = None
) -> Fit:
    """Burnham & Overton's (1979) jackknife.

    Unless `order` is given, each order up to five is tested against the next. As in program
    CAPTURE, the estimate is interpolated to where that chi-squared statistic falls to its 5% point,
    and order 1 is used if that leaves nobody unseen.

    >>> fit = jackknife([0, 142, 81, 49, 7, 3, 1], occasions=10)
    >>> round(fit.se, 1), round(fit.interval.lower), round(fit.interval.upper)
    (36.3, 412, 557)
    """
    counts = _padded(f)
    x, highest = int(counts.sum()), order or min(5, occasions or 5)
    if not x:
        return lognormal_fit(0, 0, x, level)
    a = np.ones((highest + 1, len(counts)))  # by order; order 0 is x itself
    for k in range(1, highest + 1):
        a[k, 1 : k + 1] += jackknife_weights(k, occasions)
    values, variances = a @ counts, (a**2 - a) @ counts
    if order:
        return lognormal_fit(values[order], variances[order], x, level).noting(f"Order {order}.")

    # statistics[k] tests order k against k + 1.
    rise = np.diff(values)
    spread = x / max(x - 1, 1) * (np.diff(a, axis=0) ** 2 @ counts - rise**2 / x)
    statistics = np.append(rise**2 / np.where(spread > 1e-9, spread, np.inf), 0)
    statistics[0] = values[1] * counts[1] / (values[1] - counts[1])
    chosen = 1 + int(np.argmax(statistics[1:] < _CRITICAL))
    value, note = values[chosen], f"Order {chosen}."
    if (before := statistics[chosen - 1]) > _CRITICAL:
        share = (before - _CRITICAL) / (before - statistics[chosen])
        value = values[chosen - 1] + share * rise[chosen - 1]
        note = f"Between orders {chosen - 1} and {chosen}."
    if chosen > 1 and value <= x:
        value, note = values[1], "Order 1, since the order chosen falls below the number seen."
    variance = _unconditional_variance(values[1:], variances[1:], statistics[1:-1])
    return lognormal_fit(value, variance, x, level).noting(note)


def chao_mth(f: Sequence[int] | Ints, sizes: Sequence[int] | Ints, level: float = 0.95) -> Fit:
    """The coverage estimator of Chao, Lee & Jeng (1992) with C1: (x + f1 gamma^2)/C.

    The variance is by the delta method over the f_k, the samples' shares of z being held fixed.
    """
    counts, n = _padded(f), np.asarray(sizes, dtype=float)
    x, k = int(counts.sum()), np.arange(len(counts))
    if x == counts[1]:
        return NO_RECAPTURE
    f1, z, pairs = counts[1], k @ counts, k * (k - 1) @ counts
    C = 1 - f1 / z
    ratio = x / C * pairs / (z**2 - n @ n)
    gamma2 = max(ratio - 1, 0)
    value = (x + f1 * gamma2) / C
    d_log_C = (f1 * k / z**2 - (k == 1) / z) / C
    d_gamma2 = ratio * (1 / x - d_log_C + k * (k - 1) / pairs - 2 * k / z) if gamma2 else 0
    d = (1 + (k == 1) * gamma2 + f1 * d_gamma2) / C - value * d_log_C
    return lognormal_fit(value, d**2 @ counts - (d @ counts) ** 2 / value, x, level)
