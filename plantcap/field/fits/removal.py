"""Removal and depletion: nothing is put back, so the catches fall as the population empties.

Each individual still at large is caught on occasion j with chance 1 - exp(-q e_j), where e_j is the
effort. With equal effort this is the model of Moran (1951) and Zippin (1956).
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import betaln, chdtrc, gammaln, xlogy

from plantcap.estimators.fit import Fit, absent
from plantcap.exact.series import Floats
from plantcap.field.fits.maximise import profile_fit, root
from plantcap.models import Interval, intervals
from plantcap.validate import InputError

_MISFIT = 0.01  # the p-value below which the catches are said not to follow the model


class _Depletion:
    """Catches c, plants included, of which x were targets; efforts e that sum to 1; R plants."""

    def __init__(self, c: Floats, e: Floats, x: int, R: int) -> None:
        self.c, self.e, self.x, self.R = c, e, x, R
        self.taken = c.cumsum()

    def escaped(self, N: int) -> float:
        """The effort that individuals met without being caught."""
        return float(self.e @ (float(N + self.R) - self.taken))

    def rate(self, N: int) -> float:
        """The best q. Since 1/u - 1/2 < 1/(exp(u) - 1) < 1/u, it lies between two simple bounds."""
        c, e, escaped = self.c, self.e, self.escaped(N)
        if not escaped or not c.any():
            return math.inf if c.any() else 0.0

        def slope(q: float) -> tuple[float, float]:
            odds = np.exp(-q * e) / -np.expm1(-q * e)
            bend = float((c * e * e) @ (odds * (1 + odds))) + 1e-300
            return float((c * e) @ odds) - escaped, -bend

        return root(slope, c.sum() / (escaped + c @ e / 2), c.sum() / escaped)

    def log_likelihood(self, N: int) -> float:
        """The profile log-likelihood, less a constant."""
        q, x = self.rate(N), self.x
        ways = float(gammaln(x) - betaln(float(N - x + 1), x)) if x else 0.0
        if math.isinf(q):
            return ways
        return ways + float(xlogy(self.c, -np.expm1(-q * self.e)).sum()) - q * self.escaped(N)

    def misfit(self, N: int) -> float:
        """The p-value of Pearson's statistic; 1 if it has no degree of freedom or small cells."""
        q, e = self.rate(N), self.e
        if len(e) < 3 or not 0 < q < math.inf:
            return 1.0
        shares = np.exp(-q * (e.cumsum() - e)) * -np.expm1(-q * e)
        expected = self.c.sum() * shares / shares.sum()
        if (large := expected >= 2).sum() < 3:
            return 1.0
        statistic = ((self.c - expected)[large] ** 2 / expected[large]).sum()
        return float(chdtrc(large.sum() - 2, statistic))

    def rise(self) -> float:
        """How many standard errors later the catch came than the effort did."""
        middle = self.e.cumsum() - self.e / 2 - 0.5
        variance = self.c.sum() * (self.e @ middle**2)
        return float(self.c @ middle / math.sqrt(variance)) if variance else 0.0


def removal(
    catches: Sequence[int],
    effort: Sequence[float] | None = None,
    plants: int = 0,
    plant_catches: Sequence[int] | None = None,
    level: float = 0.95,
) -> Fit:
    """The maximum-likelihood estimate from the targets' `catches`, with its profile interval.

    `plant_catches[j]` of the `plants` were first caught on occasion j. Where the catches do not
    fall, the value is None and the interval is a lower limit.

    >>> fit = removal([60, 31, 14])
    >>> fit.value, fit.interval
    (117, 95% profile interval 108 to 139)
    >>> removal([20, 22, 21]).interval
    95% profile interval 101 or more
    """
    c = np.add(catches, 0 if plant_catches is None else plant_catches, dtype=float)
    e = np.ones(len(c)) if effort is None else np.asarray(effort, dtype=float)
    if e.shape != c.shape or not np.isfinite(e).all() or (e < 0).any() or not e.any():
        raise InputError(f"effort must be {len(c)} numbers, none negative and not all 0")
    if (idle := np.flatnonzero((e == 0) & (c > 0))).size:
        raise InputError(f"occasion {idle[0] + 1} has a catch but no effort")
    x = int(sum(catches))
    model = _Depletion(c[e > 0], e[e > 0] / e.sum(), x, plants)

    def at_least(lower: float, reason: str) -> Fit:
        interval = Interval(lower, math.inf, level, "profile")
        return Fit(None, interval=interval, note=absent(reason).note)

    what = "the catches" if effort is None else "the catches per unit of effort"
    unaided = c.sum() == x  # a plant that was caught would bound N by itself
    if unaided and (not x or len(model.c) < 2):
        return at_least(x, "one catch cannot show a fall" if x else "nothing was caught")
    if unaided and model.rise() > intervals.normal_quantile(1 - 2 * _MISFIT):
        # The model is refuted, so its likelihood has no claim to raise the limit.
        return at_least(x, f"{what} rise, so the chance of capture or the population changed")
    fit = profile_fit(model.log_likelihood, x, 1.5 * x, level, parameters=2)
    assert fit.interval and fit.log_likelihood is not None
    # As N grows the catches become Poisson, with means in proportion to the effort.
    ceiling = float(xlogy(model.c, x * model.e).sum()) - x
    if unaided and (model.rise() > -1e-9 or fit.log_likelihood < ceiling + 1e-6):
        unlike = " and no plant was caught" if plants else ""
        falls = "do not fall" if model.rise() > -1e-9 else "hardly fall"
        return at_least(fit.interval.lower, f"{what} {falls}{unlike}")
    if math.isinf(fit.interval.upper):
        return fit.noting(f"{what.capitalize()} fall too little to set an upper limit.")
    if (p := model.misfit(int(fit.value or x))) < _MISFIT:
        size = "< 0.001" if p < 0.001 else f"= {p:.3f}"
        return fit.noting(f"{what.capitalize()} do not fall at a steady rate (p {size}).")
    return fit
