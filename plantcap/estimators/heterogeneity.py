"""Estimators that allow unequal catchability. f[k] individuals were caught exactly k times.

`occasions` is None in continuous time, where the limits as t grows apply.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from plantcap.estimators.fit import Fit, absent, lognormal_fit
from plantcap.exact.series import Floats, Ints

_NO_RECAPTURES = "no target was caught twice"
_CRITICAL = 3.84


def _padded(f: Sequence[int] | Ints) -> Floats:
    return np.concatenate([[0], np.asarray(f, dtype=float)[1:], np.zeros(5)])


def chao_mh(f: Sequence[int] | Ints, occasions: int | None, level: float = 0.95) -> Fit:
    """Chao's (1987) lower bound x + k f1^2/(2 f2), with k = (t - 1)/t.

    If f2 = 0 the bias-corrected form k f1 (f1 - 1)/2 is used, with its delta-method variance.

    >>> round(chao_mh([0, 43, 16, 8, 6, 0, 2, 1], occasions=18).value, 3)
    130.571
    """
    counts = _padded(f)
    x, (f1, f2) = int(counts.sum()), counts[1:3]
    if x == f1:
        return absent(_NO_RECAPTURES)
    k = 1 - 1 / occasions if occasions else 1
    if f2:
        r = f1 / f2
        f0, variance = k * f1 * r / 2, f2 * (k * r**2 / 2 + k**2 * r**3 + k**2 * r**4 / 4)
    else:
        f0 = k * f1 * (f1 - 1) / 2
        variance = f0 + k**2 * f1 * (2 * f1 - 1) ** 2 / 4 - k**2 * f1**4 / (4 * (x + f0))
    return lognormal_fit(x + f0, variance, x, level)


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


def jackknife(
    f: Sequence[int] | Ints, occasions: int | None, level: float = 0.95, order: int | None = None
) -> Fit:
    """Burnham & Overton's (1979) jackknife.

    Unless `order` is given, each order up to five is tested against the next. As in program
    CAPTURE, the estimate is interpolated to where that chi-squared statistic falls to its 5% point.
    """
    counts = _padded(f)
    x, highest = int(counts.sum()), min(5, occasions or 5)
    if x == counts[1]:
        return absent(_NO_RECAPTURES)

    def coefficients(k: int) -> Floats:
        return 1 + np.pad(jackknife_weights(k, occasions), (1, len(counts) - k - 1))

    def statistic(k: int) -> float:
        """For the difference between orders k and k + 1; order 0 is x itself."""
        if k == 0:
            first = coefficients(1) @ counts
            return float(first * counts[1] / (first - counts[1]))
        b = coefficients(min(k + 1, highest)) - coefficients(k)
        variance = x / max(x - 1, 1) * (b**2 @ counts - (b @ counts) ** 2 / x)
        return float((b @ counts) ** 2 / variance) if variance > 1e-9 else 0

    chosen = order or next(k for k in range(1, highest + 1) if statistic(k) < _CRITICAL)
    a, note = coefficients(chosen), f"Order {chosen}."
    if not order and (before := statistic(chosen - 1)) > _CRITICAL:
        share = (before - _CRITICAL) / (before - statistic(chosen))
        a = share * a + (1 - share) * coefficients(chosen - 1)
        note = f"Between orders {chosen - 1} and {chosen}."
    return lognormal_fit(float(a @ counts), float((a**2 - a) @ counts), x, level).noting(note)


def chao_mth(f: Sequence[int] | Ints, sizes: Sequence[int] | Ints, level: float = 0.95) -> Fit:
    """The coverage estimator of Chao, Lee & Jeng (1992) with C1: (x + f1 gamma^2)/C.

    The variance is by the delta method over the f_k, the samples' shares of z being held fixed.
    """
    counts, n = _padded(f), np.asarray(sizes, dtype=float)
    x, k = int(counts.sum()), np.arange(len(counts))
    if x == counts[1]:
        return absent(_NO_RECAPTURES)
    f1, z, pairs = counts[1], k @ counts, k * (k - 1) @ counts
    C = 1 - f1 / z
    ratio = x / C * pairs / (z**2 - n @ n)
    gamma2 = max(ratio - 1, 0)
    value = (x + f1 * gamma2) / C
    d_log_C = (f1 * k / z**2 - (k == 1) / z) / C
    d_gamma2 = ratio * (1 / x - d_log_C + k * (k - 1) / pairs - 2 * k / z) if gamma2 else 0
    d = (1 + (k == 1) * gamma2 + f1 * d_gamma2) / C - value * d_log_C
    return lognormal_fit(value, d**2 @ counts - (d @ counts) ** 2 / value, x, level)
