"""One design, and how the unrounded unbiased estimator performs under it, unconditionally."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import stats

from plantcap.estimators.unbiased import cue
from plantcap.models import Binomial, Continuous, Distribution, Model, Schnabel
from plantcap.performance import outcomes
from plantcap.performance.moments import Moments, chance_of_no_recapture, moments
from plantcap.performance.planning import stopping

# Each kind of design, and what its effort is.
DESIGNS = {
    "fixed": "sample_size",
    "random": "probability",
    "continuous": "rate",
    "sequential-I": "recaptures",
    "sequential-II": "recaptures",
    "sequential-III": "recaptures",
}
CRITERIA = ("rmse", "bias", "width", "no_recapture")


@dataclass(frozen=True)
class Design:
    """`effort` is the quantity that `DESIGNS` names for this `kind`."""

    kind: str
    plants: int
    occasions: int
    effort: float

    @property
    def procedure(self) -> str:
        """Which sequential procedure it is, or ""."""
        return self.kind.partition("-")[2]

    def possible(self, N: int) -> bool:
        """Whether it can be carried out among N targets, and can give a recapture."""
        if self.kind in ("fixed", "random") and (self.occasions, self.plants) == (1, 0):
            return False
        if self.procedure:
            return self.plants >= (self.effort if self.procedure == "II" else 1)
        return self.kind != "fixed" or self.effort <= N + self.plants

    def at(self, N: int, rate_ratio: float = 1) -> "Performance":
        """Its performance if plants are `rate_ratio` times as catchable as the N targets."""
        return _performance(self, N, rate_ratio)


@dataclass(frozen=True)
class Performance:
    """`bias`, `rmse` and `width` are fractions of N. Each is computed when first asked for."""

    design: Design
    N: int
    rate_ratio: float = 1

    def _model(self, z: int) -> Model:
        d = self.design
        if d.kind == "fixed":
            return Schnabel([int(d.effort)] * d.occasions, d.plants)
        return Binomial(z, d.occasions, d.plants) if d.kind == "random" else Continuous(z, d.plants)

    @cached_property
    def _sequential(self) -> tuple[float, float, float]:
        d = self.design
        return stopping.mean_variance_trials(
            d.procedure, self.N, d.plants, int(d.effort), self.rate_ratio
        )

    @cached_property
    def _summary(self) -> tuple[Moments, float]:
        """The estimator's moments, and the chance of no recapture."""
        d, N, K = self.design, self.N, self.rate_ratio
        if d.procedure:
            return Moments(N, *self._sequential[:2]), 0.0
        law: Distribution | outcomes.Outcomes
        if d.kind == "fixed":
            model, sizes = self._model(0), [int(d.effort)] * d.occasions
            law = model.distribution(N) if K == 1 else outcomes.fixed_samples(N, sizes, d.plants, K)
            values = model.estimates(law.distinct).value
        else:
            if d.kind == "random":
                law = outcomes.random_samples(N, d.occasions, d.effort, d.plants, K, smooth=True)
            else:
                law = outcomes.continuous_time(N, d.effort, d.plants, K, smooth=True)
            t = d.occasions if d.kind == "random" else None
            values = cue(law.captures, law.distinct, t, d.plants).value
        return moments(law, values, "keep"), chance_of_no_recapture(law)

    @property
    def bias(self) -> float:
        """The mean error."""
        return round(self._summary[0].bias / self.N, 12) + 0.0

    @property
    def rmse(self) -> float:
        """The root mean square error."""
        return self._summary[0].rmse / self.N

    @property
    def no_recapture(self) -> float:
        """The chance that nothing marked is recaptured."""
        return self._summary[1]

    @cached_property
    def width(self) -> float:
        """The width of the exact 95% interval at the median outcome, plants being like targets."""
        d, N = self.design, self.N
        if d.procedure:
            return stopping.median_width(d.procedure, N, d.plants, int(d.effort)) / N
        z = 0
        if d.kind == "random":
            z = int(stats.binom.median(d.occasions * (N + d.plants), d.effort))
        elif d.kind == "continuous":
            z = int(stats.poisson.median((N + d.plants) * d.effort))
        model = self._model(z)
        lower, upper = model.estimate(model.distribution(N).quantile(0.5)).interval()
        return (upper - lower) / N

    @property
    def captures(self) -> float:
        """The expected number of captures, plants included."""
        d = self.design
        if d.procedure:
            return self._sequential[2]
        return d.occasions * d.effort * (1 if d.kind == "fixed" else self.N + d.plants)


_performance = lru_cache(maxsize=20_000)(Performance)


def worst(design: Design, populations: list[int], criterion: str, rate_ratio: float = 1) -> float:
    """The criterion's value of greatest size over these N; infinite if the design is impossible."""
    if not all(map(design.possible, populations)):
        return math.inf
    values = [getattr(design.at(N, rate_ratio), criterion) for N in populations]
    return float(values[int(np.argmax(np.abs(values)))])
