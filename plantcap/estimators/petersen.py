"""Petersen-type estimators: scale the targets seen by the share of the plants seen."""

from dataclasses import dataclass

from flint import fmpq
from numpy.typing import ArrayLike

from plantcap import validate
from plantcap.estimators.statistics import Studies, count_array
from plantcap.exact.numbers import Exact
from plantcap.exact.series import Series, binomial
from plantcap.models import Estimates, Schnabel
from plantcap.validate import InputError


def petersen(distinct: ArrayLike, plants_seen: ArrayLike, plants: ArrayLike) -> Estimates:
    """(R + 1)x/(y + 1) with Bailey's variance: thesis (4.21) and (4.22).

    >>> petersen(23, 9, 14).value
    array([34.5])
    """
    x = count_array("distinct", distinct).astype(float)
    y, R = count_array("plants_seen", plants_seen), count_array("plants", plants)
    if (y > R).any():
        raise InputError(f"plants_seen is {y.max():,}, more than the number of plants")
    value = (R + 1) * x / (y + 1)
    return Estimates(value, value * x * (R - y) / ((y + 1.0) * (y + 2)))


def petersen_first_sample(studies: Studies) -> Estimates:
    """Without plants, let the first sample stand in for them and add it back: thesis (4.23)."""
    marked = studies.targets.sizes[:, 0]
    seen_again = marked - studies.targets.singles[:, 0]
    others = petersen(studies.distinct - marked, seen_again, marked)
    return Estimates(others.value + marked, others.variance)


def exact_petersen(x: int, y: int, R: int) -> fmpq:
    """`petersen` for one outcome, as a fraction."""
    R = validate.count("plants", R)
    return Exact(
        (R + 1) * validate.count("distinct", x), validate.count("plants_seen", y, most=R) + 1
    )


@dataclass(frozen=True)
class JointLaw:
    """`exact` maps (targets seen, plants seen) to its probability."""

    N: int
    captures: int
    exact: dict[tuple[int, int], fmpq]


def _without_losses(model: Schnabel, N: int) -> tuple[int, int]:
    if any(model.losses or ()):
        raise InputError(
            "the Petersen-type estimator's exact distribution needs a study without losses"
        )
    return model.distribution(N).N, model.plants


def joint_law(model: Schnabel, N: int) -> JointLaw:
    """The distribution of (X, Y): W = X + Y as without plants, then a hypergeometric split.

    Gormley & Goudie (2013), appendix.
    """
    N, R = _without_losses(model, N)
    z = sum(model.sizes)
    validate.affordable(
        "this joint distribution", min(N, z) * min(R, z) * z, 1e8, "simulate it instead"
    )
    law = {}
    for w, p in Schnabel(model.sizes).distribution(N + R).exact.items():
        for y in range(max(0, w - N), min(R, w) + 1):
            law[w - y, y] = p * binomial(N, w - y) * binomial(R, y) / binomial(N + R, w)
    return JointLaw(N, z, law)


def petersen_bias(model: Schnabel, N: int) -> fmpq:
    """-N A(N - 1, s, 0)/A(N, s, R): Gormley & Goudie (2013), appendix."""
    N, R = _without_losses(model, N)
    A = Series.of_samples(model.sizes, R)
    validate.affordable("this exact bias", A.bits(N), 2e7, "simulate it instead")
    return -N * Exact(Series.of_samples(model.sizes, 0)(N - 1), A(N))
