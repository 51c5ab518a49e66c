"""Rao-Blackwellisation: an estimator's mean, given all that a study says about N.

Under each of the three models the number seen, X, is sufficient. So an estimator's mean given
X = x is the same for every N, and can be summed at whichever N is convenient.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from plantcap import validate
from plantcap.algebra import frequencies
from plantcap.estimators.arithmetic import Number
from plantcap.estimators.conditional import of_the_design
from plantcap.estimators.names import NAMED, Named
from plantcap.exact.numbers import Exact
from plantcap.models import Model, Schnabel
from plantcap.performance import sums
from plantcap.performance.applying import Applied, Applier, Options
from plantcap.performance.designs import RandomSamples, RandomSightings
from plantcap.performance.population import Population
from plantcap.performance.rationals import total
from plantcap.performance.study import NotListed, NotSummable, Outcomes, Statistic
from plantcap.validate import InputError, TooLargeError

Estimator = str | Callable[[Any], Any]
_CLEAR = 1e14  # times the chance of what was left out: a rarer x is not safe to condition on


class _Conditioned:
    """A study from the model that is conditioned on, which shows the user's design and hides N."""

    def __init__(self, study: Any, design: Any) -> None:
        self._study, self.design = study, design

    def __getattr__(self, name: str) -> Any:
        if name == "N":
            raise InputError("it reads `N`, which no estimator can know")
        return getattr(self._study, name)


class ConditionalMean:
    """An estimator, as `rao_blackwell` returns it. Call it with a study, or with x."""

    def __init__(self, estimator: Estimator, design: Any) -> None:
        if not isinstance(design, Model | RandomSamples | RandomSightings):
            raise InputError(
                "the design must be one Schnabel, Binomial, Continuous, RandomSamples or "
                f"RandomSightings, not {design!r:.60}"
            )
        self.design = design
        self._original: Any
        if isinstance(estimator, str):
            named = NAMED[validate.choice("an estimator's name", estimator, list(NAMED))]
            many = named.many and self._shielded(named.many)
            self.label, self._original = estimator, Named(self._shielded(named.one), many)
        elif callable(estimator):
            self.label = getattr(estimator, "__name__", "function").strip("<>")
            self._original = self._shielded(estimator)
        else:
            raise InputError(f"an estimator must be a name or a function, not {estimator!r:.60}")
        self.__name__ = f"{self.label}, Rao-Blackwellised"
        self._read: set[Statistic] = set()
        self._means: dict[tuple[Model, bool], dict[int, Number]] = {}

    def __repr__(self) -> str:
        return f"<{self.__name__} for {self.design}>"

    def _shielded(self, function: Callable[[Any], Any]) -> Callable[[Any], Any]:
        return lambda study: function(_Conditioned(study, self.design))

    def __call__(self, study: Any) -> Number:
        """For a number seen the value is exact, and for a study it is if the study asks."""
        if isinstance(study, Integral):
            if not isinstance(self.design, Model):
                raise InputError("with a random number of captures, give a study and not just x")
            x = self.design.checked(study)
            return self.mean(self.design, x, x, exact=True)
        if study.design != self.design:
            raise InputError(f"it was Rao-Blackwellised for another design, {self.design}")
        return self.mean(of_the_design(study), study.distinct, study.N, study.exact)

    def mean(self, model: Model, x: int, N: int, exact: bool) -> Number:
        """The mean given x. One sum may settle other x too, in fractions all that N can give."""
        known = self._means.setdefault((model, exact), {})
        if x not in known:
            # The unbiased estimate is a size at which this x is likely.
            size = min(N, model.possible[-1]) if exact else round(model.estimate(x).value)
            known |= _by_distinct(*self._applied(model, x, max(size, 1), exact)) | known
        if x not in known:
            known[x] = float(self.mean(model, x, N, exact=True))
        return known[x]

    def _applied(self, model: Model, x: int, N: int, exact: bool) -> tuple[Outcomes, Applied]:
        """The estimator on every outcome, listed in more detail for as long as it reads more."""
        label = f"the estimator {self.label!r}"
        applier = Applier(label, self._original, Options(exact), self._read)
        while True:
            try:
                outcomes = self._outcomes(model, x, N, exact, applier.most_cells)
                return outcomes, applier.on(outcomes, np.arange(len(outcomes.probabilities)))
            except NotListed:
                continue
            except NotSummable as reason:
                refusal = TooLargeError if reason.too_large else InputError
                raise refusal(f"{label} cannot be summed exactly: {reason}") from None

    def _outcomes(self, model: Any, x: int, N: int, exact: bool, most_cells: float) -> Outcomes:
        names = {one if isinstance(one, str) else one[0] for one in self._read}
        plants_differ = "plants_seen" in names and getattr(model, "rate_ratio", 1) != 1
        if names.isdisjoint(frequencies.NAMES) and not plants_differ:
            return sums.summed(model, Population(N), self._read, exact, most_cells)
        if isinstance(model, Schnabel) and model != self.design:
            raise NotSummable("its frequencies would have to be counted for every set of sizes")
        outcomes = frequencies.listed(model, x, self._read)
        return outcomes if exact else replace(outcomes, weights=None)


def _by_distinct(outcomes: Outcomes, applied: Applied) -> dict[int, Number]:
    """The mean for each x; where rare outcomes were left out, only for the x that are clear."""
    distinct, value, p = outcomes.statistic("distinct"), applied.value, outcomes.probabilities
    if outcomes.floor and not np.isfinite(value[outcomes.recaptured]).all():
        return {}  # only a whole list can show, for each x, whether such an outcome can occur
    means: dict[int, Number] = {}
    for x in np.unique(distinct).tolist():
        alike = distinct == x
        if not np.isfinite(value[alike]).all():
            means[x] = math.nan if np.isnan(value[alike]).any() else math.inf
        elif outcomes.weights is not None:
            weights = outcomes.weights[alike]
            means[x] = Exact(total(weights * applied.fractions[alike]) / total(weights))
        elif p[alike].sum() > _CLEAR * max(outcomes.floor, 1e-300):
            means[x] = float(np.average(value[alike], weights=p[alike]))
    return means


def rao_blackwell(estimator: Estimator, design: Any) -> ConditionalMean:
    """The estimator's mean given the sufficient statistic, as an estimator for `evaluate`.

    It has the same mean and no greater variance, if all are as catchable as the design assumes.
    The statistic is the number seen, with the captures or the sample sizes if those are random.
    The estimator is a name or a function, and may read the counts, the plants seen and frequencies.

    >>> import plantcap as pc
    >>> design = pc.Schnabel([6] * 5, plants=10)
    >>> better = pc.rao_blackwell("petersen", design)
    >>> pc.evaluate(["petersen", better], design, N=50)[["estimator", "mean", "sd"]].round(2)
                         estimator   mean     sd
    0                     petersen  49.91  23.74
    1  petersen, Rao-Blackwellised  49.91  15.09
    """
    return ConditionalMean(estimator, design)
