"""The classic estimators, as in Seber (1982), chapters 3 and 4.

With plants, pass them as marks at large and give their number, which is subtracted.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv, stdtrit

from plantcap.estimators.arithmetic import Number, number, over
from plantcap.estimators.fit import NO_RECAPTURE, Fit, absent, at_least_seen
from plantcap.models import Estimates, Interval, Schnabel


class TwoSamples(NamedTuple):
    """n1 were marked and n2 caught, m2 of them marked. `plants` of the n1 are left out of N.

    The counts are of one study, or arrays for many.
    """

    n1: Number
    n2: Number
    m2: Number
    plants: int = 0

    @classmethod
    def of_plants(cls, plants: int, distinct: Number, plants_seen: Number) -> "TwoSamples":
        """The plants are the first sample, and everyone who was caught the second."""
        return cls(plants, distinct + plants_seen, plants_seen, plants)

    @property
    def distinct(self) -> Number:
        """The number of targets in either sample."""
        return self.n1 + self.n2 - self.m2 - self.plants

    def numbers(self) -> list[Number]:
        """All four counts, ready for a formula."""
        return [number(count) for count in np.broadcast_arrays(*self)]

    @property
    def model(self) -> Schnabel:
        """For one study, the model that gives its exact, hypergeometric interval."""
        return Schnabel([self.n2], self.plants) if self.plants else Schnabel([self.n1, self.n2])


def lincoln_petersen(samples: TwoSamples) -> Estimates:
    """n1 n2/m2, which is infinite with no recapture."""
    n1, n2, m2, R = samples.numbers()
    return Estimates(over(n1 * n2, m2) - R, over(n1 * n2 * (n1 - m2) * (n2 - m2), m2**3))


def chapman(samples: TwoSamples) -> Estimates:
    """(n1 + 1)(n2 + 1)/(m2 + 1) - 1: the unbiased estimate for two samples."""
    n1, n2, m2, R = samples.numbers()
    scaled = (n1 + 1) * (n2 + 1) / (m2 + 1)
    return Estimates(scaled - 1 - R, scaled * (n1 - m2) * (n2 - m2) / ((m2 + 1) * (m2 + 2)))


def bailey(samples: TwoSamples) -> Estimates:
    """n1 (n2 + 1)/(m2 + 1), which can be below the number seen."""
    n1, n2, m2, R = samples.numbers()
    scaled = n1 * (n2 + 1) / (m2 + 1)
    return Estimates(scaled - R, scaled * n1 * (n2 - m2) / ((m2 + 1) * (m2 + 2)))


def two_sample_fit(
    formula: Callable[[TwoSamples], Estimates], samples: TwoSamples, level: float
) -> Fit:
    """One of those three for one study, with the exact interval."""
    if not samples.n1 or not samples.n2:
        return absent("one sample is empty")
    value, variance = map(float, formula(samples))
    if math.isinf(value):
        return NO_RECAPTURE
    interval = samples.model.estimate(samples.distinct).interval(level)
    return at_least_seen(value, math.sqrt(variance), interval, samples.distinct)


def _from_inverse(
    inverse: float, se: float, limits: Sequence[float], x: int, R: int, level: float, method: str
) -> Fit:
    """Turn an estimate of 1/(N + R) and its limits over, keeping all three at or above x."""
    upper, lower = (
        max(1 / end - R, float(x)) if end > 0 else math.inf for end in map(float, limits)
    )
    return at_least_seen(1 / inverse - R, se / inverse**2, Interval(lower, upper, level, method), x)


def marks_at_large(
    new: Sequence[int], plants: int = 0, losses: Sequence[int] | None = None
) -> list[int]:
    """M: the marked individuals that each sample could have caught, given those `new` in each."""
    gained = np.subtract(new, losses or 0)
    return (plants + np.cumsum(gained) - gained).tolist()


def schnabel(
    n: Sequence[int], m: Sequence[int], M: Sequence[int], level: float, plants: int = 0
) -> Fit:
    """sum(n M)/sum(m), from those caught, recaptured and marked at large; Poisson limits."""
    effort, recaptures = float(np.dot(np.array(n, dtype=float), M)), int(sum(m))
    if not recaptures:
        return NO_RECAPTURE
    limits = gammaincinv([recaptures, recaptures + 1], [(1 - level) / 2, (1 + level) / 2]) / effort
    se = math.sqrt(recaptures) / effort
    return _from_inverse(
        recaptures / effort, se, limits, sum(n) - recaptures, plants, level, "Poisson"
    )


def schumacher_eschmeyer(
    n: Sequence[int], m: Sequence[int], M: Sequence[int], level: float, plants: int = 0
) -> Fit:
    """The regression of m/n on M through the origin, weighted by n; Student's t limits."""
    caught, marked, at_large = (np.array(column, dtype=float) for column in (n, m, M))
    used = (caught > 0) & (at_large > 0)
    if not marked.sum():
        return NO_RECAPTURE
    if (freedom := int(used.sum()) - 1) < 1:
        return absent("the regression needs two samples taken with marks at large")
    weight = float(caught @ at_large**2)
    slope = float(marked @ at_large) / weight
    residuals = (marked - slope * caught * at_large)[used] ** 2 / caught[used]
    se = math.sqrt(residuals.sum() / freedom / weight)
    if se < 1e-9 * slope:  # the estimate is then Schnabel's too
        note = "The samples lie exactly on the line, so the s.e. and limits are Schnabel's."
        return schnabel(n, m, M, level, plants).noting(note)
    margin = stdtrit(freedom, (1 + level) / 2) * se
    limits = slope - margin, slope + margin
    return _from_inverse(slope, se, limits, sum(n) - sum(m), plants, level, "regression")
