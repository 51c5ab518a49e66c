"""The designs that `evaluate` takes.

`Schnabel`, `Binomial` and `Continuous` fix the number of captures, and `Sequential` the number of
recaptures. The two here leave both to chance.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from plantcap import validate
from plantcap.estimators.sequential import Sequential
from plantcap.models import Binomial, Continuous, Schnabel
from plantcap.validate import InputError


def beta_parameters(mean: float, sd: float) -> tuple[float, float]:
    """(alpha, beta) of the beta distribution with this mean and s.d.: thesis Table 4.1.

    >>> beta_parameters(0.2, 0.025)
    (51.0, 204.0)
    """
    mu, sigma = validate.proportion("mean", mean), validate.positive("sd", sd)
    k = mu * (1 - mu) / sigma**2 - 1
    if k <= 0:
        raise InputError(f"sd is {sd}, too large for a probability with mean {mean}")
    return float(mu * k), float((1 - mu) * k)


@dataclass(frozen=True, init=False)
class RandomSamples:
    """Everyone is caught on each occasion with probability `p`: thesis Chapters 3 and 4.

    One `p` with a number of `occasions` is model M0, or Mp with plants. A list, with one for each
    occasion, is model Mt or Mtp. With `p_sd`, every study draws its own probabilities from beta
    distributions with mean `p` and that standard deviation, as in thesis section 4.5.

    >>> RandomSamples([0.1, 0.3, 0.2], plants=10).occasions
    3
    """

    p: float | tuple[float, ...]
    occasions: int
    plants: int = 0
    p_sd: float = 0

    def __init__(
        self,
        p: float | Sequence[float],
        occasions: int | None = None,
        plants: int = 0,
        p_sd: float = 0,
    ) -> None:
        if isinstance(p, Iterable) and not isinstance(p, str):
            p = tuple(p)
            if occasions not in (None, len(p)):
                raise InputError(f"p has {len(p)} entries, but occasions is {occasions}")
            occasions = len(p)
        elif occasions is None:
            raise InputError("give the number of occasions, or a list with one p for each")
        t = validate.count("occasions", occasions, 1, validate.MAX_OCCASIONS)
        vars(self).update(p=p, occasions=t, plants=validate.count("plants", plants), p_sd=p_sd)
        for chance in set(self.chances):
            validate.probability("p", chance)
            if p_sd != 0:
                beta_parameters(chance, p_sd)

    @property
    def chances(self) -> tuple[float, ...]:
        """The capture probability of each occasion."""
        return self.p if isinstance(self.p, tuple) else (self.p,) * self.occasions


@dataclass(frozen=True)
class RandomSightings:
    """Continuous time, for a set period in which a target is seen `theta` times on average.

    A plant is seen `rate_ratio` times as often: Goudie & Ashbridge (2000), (5).
    """

    theta: float
    plants: int = 0
    rate_ratio: float = 1

    def __post_init__(self) -> None:
        validate.positive("theta", self.theta)
        object.__setattr__(self, "plants", Continuous(0, self.plants, self.rate_ratio).plants)


Design = Schnabel | Binomial | Continuous | RandomSamples | RandomSightings | Sequential
InContinuousTime = Continuous | RandomSightings


def occasions_of(design: Design) -> int | None:
    """t; None where individuals are caught one at a time."""
    if isinstance(design, InContinuousTime | Sequential):
        return None
    return len(design.sizes) if isinstance(design, Schnabel) else design.occasions


def plants_of(design: Design) -> int:
    """R. A sequential design has none: those that it marks first are among the N."""
    return 0 if isinstance(design, Sequential) else design.plants


def assumed_rate_ratio(design: Design) -> float:
    """How catchable the design takes a plant to be, beside a target."""
    return design.rate_ratio if isinstance(design, InContinuousTime) else 1
