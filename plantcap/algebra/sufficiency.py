"""Rao-Blackwellisation: an estimator's mean, given all that a study says about N.

Under each of the three models the number seen, X, is sufficient. So an estimator's mean given
X = x is the same for every N, and is itself an estimator.
"""

import math
from collections.abc import Callable, Sequence
from numbers import Integral
from typing import Any

import numpy as np

from plantcap import validate
from plantcap.algebra.ways import given_distinct
from plantcap.estimators.arithmetic import Number
from plantcap.estimators.conditional import of_the_design
from plantcap.estimators.names import NAMED, Named
from plantcap.exact.numbers import Exact
from plantcap.models import Model, Schnabel
from plantcap.performance.applying import Applier
from plantcap.performance.designs import RandomSamples, RandomSightings
from plantcap.performance.rationals import total
from plantcap.performance.results import Applied, Options
from plantcap.performance.study import NotListed, NotSummable, Outcomes, Statistic
from plantcap.validate import InputError, TooLargeError

Estimator = str | Callable[[Any], Any]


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
        self.design: Any = design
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
        self._means: dict[tuple[Model, int, bool], Number] = {}

    def __repr__(self) -> str:
        return f"<{self.__name__} for {self.design}>"

    def _shielded(self, function: Callable[[Any], Any]) -> Callable[[Any], Any]:
        return lambda study: function(_Conditioned(study, self.design))

    def __call__(self, study: Any) -> Number:
        """For a number seen the value is exact, and for a study it is if the study asks."""
        if isinstance(study, Integral):
            if not isinstance(self.design, Model):
                raise InputError("with a random number of captures, give a study and not just x")
            return self._mean(self.design, self.design.checked(study), exact=True)
        if study.design != self.design:
            raise InputError(f"it was Rao-Blackwellised for another design, {self.design}")
        return self._mean(of_the_design(study), study.distinct, study.exact)

    def _mean(self, model: Model, x: int, exact: bool) -> Number:
        if (model, x, exact) not in self._means:
            self._means[model, x, exact] = _average(*self._applied(model, [x], exact), x)
        return self._means[model, x, exact]

    def table(self) -> dict[int, Number]:
        """The exact value for every x, in a design with a fixed number of captures."""
        outcomes, applied = self._applied(self.design, self.design.possible, exact=True)
        return {x: _average(outcomes, applied, x) for x in self.design.possible}

    def _applied(self, model: Model, xs: Sequence[int], exact: bool) -> tuple[Outcomes, Applied]:
        """The estimator on every outcome, listed in more detail for as long as it reads more."""
        label = f"the estimator {self.label!r}"
        applier = Applier(label, self._original, Options(exact), self._read)
        while True:
            try:
                reads_the_counts = self._read <= {"distinct", "captures", "plants_seen"}
                if isinstance(model, Schnabel) and model != self.design and not reads_the_counts:
                    raise NotSummable("it would have to be counted for every set of sample sizes")
                outcomes = given_distinct(model, xs, self._read, exact)
                return outcomes, applier.on(outcomes, np.arange(len(outcomes.probabilities)))
            except NotListed:
                continue
            except NotSummable as reason:
                refusal = TooLargeError if reason.too_large else InputError
                raise refusal(f"{label} cannot be summed exactly: {reason}") from None


def _average(outcomes: Outcomes, applied: Applied, x: int) -> Number:
    """Every outcome is possible, however rare, so one without a finite value decides."""
    has_x = outcomes.statistic("distinct") == x
    values = applied.value[has_x]
    if not np.isfinite(values).all():
        return math.nan if np.isnan(values).any() else math.inf
    if outcomes.weights is None:
        return float(outcomes.probabilities[has_x] @ values)
    weights = outcomes.weights[has_x]
    return Exact(total(weights * applied.fractions[has_x]) / total(weights))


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
