"""A street count in which some plants cannot say whether they were counted.

The model is that of Wang, Lysy & Béliveau (2024, arXiv:2403.04058). Everyone is counted with chance
p, and a counted plant is interviewed with chance r. A plant that was not interviewed says "maybe"
with a chance that does not depend on whether it was counted, and otherwise answers truly.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import betaln, xlog1py, xlogy

from plantcap.estimators.fit import Fit, absent
from plantcap.exact.search import first_true
from plantcap.exact.series import Floats
from plantcap.field.fits.maximise import profile_fit, root
from plantcap.models import Interval, Schnabel


def _log_choose(n: float, k: Floats) -> Floats:
    return -math.log1p(n) - betaln(n - k + 1, k + 1)


def log_likelihood(
    N: int, plants: int, found: int, others: int, unsure: int, interviewed: int
) -> float:
    """The profile log-likelihood, less a constant, for N >= `others` - `unsure`.

    If z of the M unsure plants were counted, so were `others` - z targets. With C counted in all,
    I interviewed and Y more who are sure that they were counted, the likelihood is

        p^C (1 - p)^(N + R - C)  r^I (1 - r)^Y  sum_z (M choose z) (N choose others - z) (1 - r)^z.

    The sum is a polynomial with real roots, so the logarithm is concave in r.
    """
    C, Y, M = found + others, found - interviewed, unsure
    low, high = max(0, others - N), min(M, others)
    if high - low > (reach := 20 + 6 * math.isqrt(M)):  # twelve standard deviations of z at least

        def past_peak(z: int) -> bool:
            gain = (M - z) * (others - z) * (Y + z + 1)
            return z >= high or gain <= (z + 1) * (N - others + z + 1) * (found + z + 1)

        peak = first_true(past_peak, low)
        low, high = max(low, peak - reach), min(high, peak + reach)
    z = np.arange(low, high + 1.0)
    ways = _log_choose(M, z) + _log_choose(float(N), others - z)

    def summed(r: float) -> tuple[float, Floats]:
        terms = ways + xlog1py(Y + z, -r)
        shares = np.exp(terms - terms.max())
        return terms.max() + math.log(shares.sum()), shares / shares.sum()

    def slope(r: float) -> tuple[float, float]:
        shares = summed(r)[1]
        mean = shares @ z
        bend = (shares @ (z - mean) ** 2 - Y - mean) / (1 - r) ** 2 - interviewed / r**2
        return interviewed / r - (Y + mean) / (1 - r), bend

    r = interviewed / max(found + low, 1)
    if interviewed and low < high:
        r = root(slope, interviewed / (found + high), r)
    p = C / (N + plants)
    return float(
        xlogy(C, p) + xlog1py(float(N + plants - C), -p) + xlogy(interviewed, r) + summed(r)[0]
    )


def _highest(plants: int, found: int, others: int, level: float) -> float:
    """The exact upper limit if no unsure plant was counted."""
    return Schnabel([found + others], plants).estimate(others).interval(level).upper


def street_count(
    plants: int, found: int, others: int, unsure: int = 0, interviewed: int = 0, level: float = 0.95
) -> Fit:
    """The number of people, plants apart. `interviewed` of the `found` plants were interviewed.

    `others` is everyone counted who is not known to be a plant. The fit is the exact maximum of
    the likelihood, with its profile interval. With no interview, or no unsure plant, the unsure
    are just more targets: the fit is then the unbiased estimate and exact interval of the single
    survey, less their number. With no plant known to be counted there is only a lower limit.

    >>> fit = street_count(58, found=47, others=62, unsure=5, interviewed=41)  # New Orleans, 1990
    >>> fit.value, fit.interval
    (68, 95% profile interval 60 to 83)
    """
    least = max(others - unsure, 0)
    if interviewed and unsure:
        counts = {"plants": plants, "found": found, "others": others, "unsure": unsure}
        height = partial(log_likelihood, **counts, interviewed=interviewed)
        guess = (found + others) * plants / (found + unsure / 2) - plants
        fit = profile_fit(height, least, guess, level, parameters=4)
        if fit.interval and found + unsure == plants:
            # With no plant known to be missed, a spike at p = 1 makes the profile far too short.
            upper = max(fit.interval.upper, _highest(plants, found, others, level))
            note = "Its upper end is the exact one if no unsure plant was counted."
            return replace(fit, interval=replace(fit.interval, upper=upper, note=note))
        return fit
    if unsure == plants:
        note = absent("no plant knows whether it was counted").note
        return Fit(None, interval=Interval(least, math.inf, level, "exact"), note=note)
    survey = Schnabel([found + others], plants - unsure).estimate(others)
    lower, upper = (end - unsure for end in survey.interval(level))
    if upper < 0:  # no N fits the model, so go as high as if no unsure plant had been counted
        upper = _highest(plants, found, others, level)
        note = "Too few were counted for the unsure plants to have fared like the other plants."
        return Fit(0.0, interval=Interval(0, upper, level, "exact"), note=note)
    interval = Interval(max(lower, 0), upper, level, "exact")
    if not found:
        note = absent("no plant is known to have been counted").note
        return Fit(None, interval=interval, note=note)
    return Fit(max(survey.value - unsure, 0.0), survey.se, interval)


def at_any_odds(
    plants: int, found: int, others: int, unsure: int = 0, interviewed: int = 0, level: float = 0.95
) -> Fit:
    """A `street_count` in which being unsure may depend in any way on having been counted.

    The data cannot say how many of the unsure were counted. So the interval runs from the exact
    lower end if all were, to the exact upper end if none was.

    >>> at_any_odds(58, found=47, others=62, unsure=5, interviewed=41).interval
    95% exact interval 58 to 95
    """
    fit = street_count(plants, found, others, unsure, interviewed, level)
    all_counted = Schnabel([found + others], plants).estimate(max(others - unsure, 0))
    lower, upper = all_counted.interval(level).lower, _highest(plants, found, others, level)
    interval = Interval(lower, upper, level, "exact")
    if fit.value is None:
        return replace(fit, interval=interval)
    return Fit(min(max(fit.value, lower), upper), interval=interval)
