"""The three sampling designs. They differ only in the series function A(N)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from plantcap import validate
from plantcap.exact.series import Series
from plantcap.models.model import Model
from plantcap.validate import InputError


def _store(model: Model, **checked: object) -> None:
    """Put checked values in place of the raw ones on a frozen dataclass."""
    for name, value in checked.items():
        object.__setattr__(model, name, value)


@dataclass(frozen=True)
class Schnabel(Model):
    """Samples of given sizes: models Mf and Mfp, and Mt and Mtp given the sizes.

    `sizes` counts plants and targets together. `losses[j]` individuals of sample j were not
    put back; N is then the size at the start. The estimate is the generalised Pathak estimator.

    >>> Schnabel(sizes=[15, 20, 16, 19, 25, 25]).estimate(distinct=38)
    pathak estimate 38.40 (s.e. 0.659) from 38 distinct targets
    """

    sizes: Sequence[int]
    plants: int = 0
    losses: Sequence[int] | None = None
    estimator: ClassVar[str] = "pathak"

    def __post_init__(self) -> None:
        sizes = validate.counts("sizes", self.sizes)
        validate.count("the sum of sizes", sum(sizes))
        _store(self, sizes=sizes, plants=validate.count("plants", self.plants))
        if self.losses is None:
            return
        losses = validate.counts("losses", self.losses)
        if len(losses) != len(sizes):
            raise InputError(
                f"losses has {len(losses)} entries, but there are {len(sizes)} samples"
            )
        for j, (lost, size) in enumerate(zip(losses, sizes)):
            if lost > size:
                raise InputError(f"losses[{j}] is {lost:,}, more than the {size:,} in that sample")
        _store(self, losses=losses)

    def _build_series(self) -> Series:
        return Series.of_samples(self.sizes, self.plants, self.losses or ())


@dataclass(frozen=True)
class Binomial(Model):
    """Occasions with one common capture probability, given the captures: models M0 and Mp.

    The estimate is the conditionally unbiased estimator (CUE), thesis (3.9).

    >>> Binomial(captures=105, occasions=5, plants=15).estimate(distinct=23)
    cue estimate 23.42 (s.e. 0.674) from 23 distinct targets
    """

    captures: int
    occasions: int
    plants: int = 0
    estimator: ClassVar[str] = "cue"

    def __post_init__(self) -> None:
        _store(
            self,
            captures=validate.count("captures", self.captures),
            occasions=validate.count("occasions", self.occasions, 1, validate.MAX_OCCASIONS),
            plants=validate.count("plants", self.plants),
        )

    def _build_series(self) -> Series:
        return Series.of_occasions(self.captures, self.occasions, self.plants)


@dataclass(frozen=True)
class Continuous(Model):
    """Sightings in continuous time, given their number (Goudie & Ashbridge 2000).

    Plants are seen at `rate_ratio` times the rate of targets: the paper's K. The estimate is
    its equation (8); without plants that is Pathak's approximation, thesis (2.16).

    >>> Continuous(sightings=4, plants=10).estimate(distinct=4).exact
    50
    """

    sightings: int
    plants: int = 0
    rate_ratio: float = 1
    estimator: ClassVar[str] = "cue"

    def __post_init__(self) -> None:
        _store(
            self,
            sightings=validate.count("sightings", self.sightings),
            plants=validate.count("plants", self.plants),
        )
        K = validate.positive("rate_ratio", self.rate_ratio)
        if not 1e-6 <= float(K) <= 1e6 or K.height_bits() > 128:
            raise InputError(f"rate_ratio must lie between 1e-6 and 1e6, not {self.rate_ratio}")

    def _build_series(self) -> Series:
        K = validate.positive("rate_ratio", self.rate_ratio)
        return Series.of_sightings(self.sightings, K * self.plants)

    def _series_with_one_plant_fewer(self) -> Series:
        if float(self.rate_ratio) * self.plants < 1:
            raise InputError("coverage needs rate_ratio times plants to be at least 1")
        return super()._series_with_one_plant_fewer()
