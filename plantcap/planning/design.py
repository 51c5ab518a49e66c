"""One design, and how the unrounded unbiased estimator performs under it, unconditionally."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.special import betainc, pdtr

from plantcap.estimators.unbiased import cue
from plantcap.exact.search import first_true
from plantcap.exact.series import Floats
from plantcap.models import Binomial, Continuous, Distribution, Model, Schnabel
from plantcap.performance.moments import Moments, moments
from plantcap.planning import outcomes, stopping
from plantcap.threads import one_thread

# Each kind of design, and what its effort is.
DESIGNS = {
    "fixed": "sample_size",
    "random": "probability",
    "continuous": "rate",
    "sequential-I": "recaptures",
    "sequential-II": "recaptures",
    "sequential-III": "recaptures",
}
LEVEL = 0.95
WIDTHS = ("width", "margin", "plants_alone_width")
CRITERIA = ("rmse", "bias", *WIDTHS, "no_recapture")
_HALF = 0.5 - 1e-11  # so that rounding does not decide an exact tie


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

    @property
    def has_occasions(self) -> bool:
        """Whether it takes separate samples."""
        return self.kind in ("fixed", "random")

    @property
    def catchability(self) -> str:
        """What a `rate_ratio` multiplies."""
        return "odds" if self.has_occasions else "rate"

    @property
    def has_plants_alone(self) -> bool:
        """Whether it gives a plants-alone interval: not if repeat captures decide when to stop."""
        return self.plants > 0 and self.procedure in ("", "II")

    def possible(self, N: int) -> bool:
        """Whether it can be carried out among N targets, and can give a recapture."""
        if self.has_occasions and self.occasions == 1 and not self.plants:
            return False
        if self.procedure == "II":  # each plant can be drawn only once
            return self.plants >= self.effort
        if self.procedure:
            return self.plants > 0
        return self.kind != "fixed" or self.effort <= N + self.plants

    def at(self, N: int, rate_ratio: float = 1, level: float = LEVEL) -> "Performance":
        """Its performance if a plant's `catchability` is `rate_ratio` times the N targets'."""
        return _performance(self, N, rate_ratio, level)


@dataclass(frozen=True)
class Performance:
    """`bias`, `rmse` and the widths are fractions of N, computed when first asked for."""

    design: Design
    N: int
    rate_ratio: float = 1
    level: float = LEVEL

    def _model(self, z: int) -> Model:
        d = self.design
        if d.kind == "fixed":
            return Schnabel([int(d.effort)] * d.occasions, d.plants)
        if d.kind == "random":
            return Binomial(z, d.occasions, d.plants)
        return Continuous(z, d.plants)

    @cached_property
    def _sequential(self) -> tuple[float, float, float]:
        d = self.design
        return stopping.mean_variance_trials(
            d.procedure, self.N, d.plants, int(d.effort), self.rate_ratio
        )

    def _outcomes(self) -> tuple[Distribution | outcomes.Outcomes, Floats]:
        """The distribution of the data, and the estimate at each outcome."""
        d, N, K = self.design, self.N, self.rate_ratio
        if d.kind == "fixed":
            model = Schnabel([int(d.effort)] * d.occasions, d.plants)
            if K == 1:
                alike = model.distribution(N)
                return alike, model.estimates(alike.distinct).value
            data = outcomes.fixed_samples(N, model.sizes, d.plants, K)
            return data, model.estimates(data.distinct).value
        if d.kind == "random":
            ratio = K / (1 + (K - 1) * d.effort)  # of the probabilities, K being of the odds
            data = outcomes.random_samples(N, d.occasions, d.effort, d.plants, ratio, smooth=True)
            return data, cue(data.captures, data.distinct, d.occasions, d.plants).value
        data = outcomes.continuous_time(N, d.effort, d.plants, K, smooth=True)
        return data, cue(data.captures, data.distinct, None, d.plants).value

    @cached_property
    @one_thread()
    def _summary(self) -> tuple[Moments, float]:
        """The estimator's moments, and the chance of no recapture."""
        if self.design.procedure:
            mean, variance, _ = self._sequential
            return Moments(self.N, mean, variance), 0.0
        data, estimates = self._outcomes()
        no_recapture = data.probabilities[data.distinct == data.captures].sum()
        return moments(data, estimates, "keep"), float(no_recapture)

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
        """The width of the exact interval at the median outcome, plants being like targets."""
        d, N = self.design, self.N
        if d.procedure:
            return stopping.median_width(d.procedure, N, d.plants, int(d.effort), self.level) / N
        z = 0
        if d.kind == "random":
            z = _binomial_median(d.occasions * (N + d.plants), d.effort)
        elif d.kind == "continuous":
            mean = (N + d.plants) * d.effort
            z = first_true(lambda k: pdtr(k, mean) >= 0.5, 0, int(mean))
        return _median_width(self._model(z), N, self.level)

    @property
    def margin(self) -> float:
        """The margin of error, which is half that width."""
        return self.width / 2

    @cached_property
    def plants_alone_width(self) -> float:
        """The width of the interval that takes everyone seen as one sample of plants and targets.

        It is infinite where there is no such interval.
        """
        d, everyone = self.design, self.N + self.design.plants
        if not d.has_plants_alone:
            return math.inf
        if d.procedure:  # nobody is drawn twice, so its own interval rests on the plants alone
            return self.width
        if d.kind == "fixed":
            seen = _median_seen(Schnabel([int(d.effort)] * d.occasions), everyone)
        else:
            log_missed = d.occasions * math.log1p(-d.effort) if d.kind == "random" else -d.effort
            seen = _binomial_median(everyone, -math.expm1(log_missed))
        return _median_width(Schnabel([seen], d.plants), self.N, self.level)

    @property
    def captures(self) -> float:
        """The expected number of captures, plants included."""
        d = self.design
        if d.procedure:
            return self._sequential[2]
        if d.kind == "fixed":
            return d.occasions * d.effort
        return d.occasions * d.effort * (self.N + d.plants)


_performance = lru_cache(maxsize=20_000)(Performance)


def _binomial_median(n: int, p: float) -> int:
    def reached(k: int) -> bool:
        return k >= n or 1 - betainc(k + 1, n - k, p) >= _HALF

    return first_true(reached, 0, int(n * p))


def _median_seen(model: Model, N: int) -> int:
    """From two or three tails beside the mean, which is quicker than the whole distribution."""
    least, most = model.possible[0], min(N, model.possible[-1])

    def reached(x: int) -> bool:
        return x >= most or model.chance_of_at_most(x, N) >= _HALF

    return first_true(reached, least, round(model.distribution(N).mean))


@lru_cache(maxsize=20_000)
def _median_width(model: Model, N: int, level: float) -> float:
    lower, upper = model.estimate(_median_seen(model, N)).interval(level)
    return (upper - lower) / N


def worst(
    design: Design,
    populations: list[int],
    criterion: str,
    rate_ratio: float = 1,
    level: float = LEVEL,
) -> float:
    """The criterion's value of greatest size over these N; infinite if the design is impossible."""
    if not all(map(design.possible, populations)):
        return math.inf
    values = [getattr(design.at(N, rate_ratio, level), criterion) for N in populations]
    return float(values[int(np.argmax(np.abs(values)))])
