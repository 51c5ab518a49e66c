"""The models' own estimators on the bench: each conditions a study on its sizes or its captures.

`s` is one study of the bench, or many at once. See `names`.
"""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np

from plantcap.estimators import profile, unbiased
from plantcap.estimators.sequential import Sequential
from plantcap.exact.series import Floats, Ints
from plantcap.models import Binomial, Continuous, Estimates, Model, Schnabel
from plantcap.validate import InputError

Study = Any  # the bench lies above this layer
_LONG_RECURRENCE = 300_000  # steps for one study, beyond which the model's own method is quicker


def occasions(s: Study) -> int:
    """t, for an estimator that cannot do without separate occasions."""
    if s.occasions is None:
        raise InputError("it needs separate occasions, and this design has none")
    return s.occasions


def losses(s: Study) -> tuple[int, ...] | None:
    """The number not put back after each sample, if any were."""
    lost = getattr(s.design, "losses", None)
    return lost if lost and any(lost) else None


def _rate_ratio(s: Study) -> float:
    """How catchable the design takes a plant to be."""
    if isinstance(s.design, Sequential):
        raise InputError('it is not for a sequential design, whose estimator is "sequential"')
    return getattr(s.design, "rate_ratio", 1)


def _has_one_probability(s: Study) -> bool:
    if isinstance(s.design, Model) or s.occasions is None:
        return isinstance(s.design, Binomial)
    return len(set(s.design.chances)) == 1 and not s.design.p_sd


def given_sightings(s: Study) -> Model:
    """The model that takes every capture as a sample of one."""
    rate_ratio = _rate_ratio(s)
    return Continuous(s.captures, s.plants, rate_ratio)


def given_captures(s: Study) -> Model:
    """The model with one capture probability."""
    if s.occasions is None:
        return given_sightings(s)
    return Binomial(s.captures, s.occasions, s.plants)


def given_sizes(s: Study) -> Model:
    """The model with a capture probability for each sample."""
    if isinstance(s.design, Schnabel):
        return s.design
    return given_sightings(s) if s.occasions is None else Schnabel(s.sizes, s.plants)


def of_the_design(s: Study) -> Model:
    """The model under which the design's own likelihood is written."""
    return given_captures(s) if _has_one_probability(s) else given_sizes(s)


def _by_captures(
    s: Study, model: Callable[[Study], Model], fit: Callable[[Model, Ints], Estimates]
) -> Estimates:
    """Apply `fit` to the model of each number of captures in turn."""
    captures, distinct = np.atleast_1d(s.captures, s.distinct)
    result = np.empty((2, len(distinct)))
    for z in np.unique(captures).tolist():
        (alike,) = np.nonzero(captures == z)
        study = SimpleNamespace(design=s.design, plants=s.plants, occasions=s.occasions, captures=z)
        given_z = model(study)
        # A rare study with no recapture may lie far from the rest, so it is fitted apart.
        for part in (alike[distinct[alike] < z], alike[distinct[alike] == z]):
            if len(part):
                result[:, part] = fit(given_z, distinct[part])
    return Estimates(*result)


def _unbiased(s: Study, model: Callable[[Study], Model], t: int | None) -> Estimates:
    """The recurrence serves every z in one pass, but only a plant as catchable as a target."""
    if isinstance(s.design, Model) or _rate_ratio(s) != 1:
        return _by_captures(s, model, Model.estimates)
    return unbiased.cue(s.captures, s.distinct, t, s.plants)


def cue(s: Study) -> Estimates:
    """The conditionally unbiased estimator."""
    return _unbiased(s, given_captures, s.occasions)


def approximation(s: Study) -> Estimates:
    """Pathak's approximation."""
    return _unbiased(s, given_sightings, None)


def pathak(s: Study) -> Estimates:
    """The generalised Pathak estimator."""
    if isinstance(s.design, Schnabel) or s.occasions is None:
        return _unbiased(s, given_sizes, None)
    sizes, x = np.atleast_2d(s.sizes), np.atleast_1d(s.distinct)
    z = sizes.sum(axis=1)
    if np.mean(z * np.minimum(x, z - x)) < _LONG_RECURRENCE:
        return unbiased.pathak(sizes, x, s.plants)
    fits = [Schnabel(n, s.plants).estimate(seen) for n, seen in zip(sizes.tolist(), x.tolist())]
    return Estimates(*np.transpose([(fit.value, fit.variance) for fit in fits]))


def mle_mp(s: Study, variance: str = "darroch") -> Estimates:
    """The MLE with one capture probability."""
    return profile.mle_mp(s.captures, s.distinct, occasions(s), s.plants, losses(s), variance)


def mle_mtp(s: Study, variance: str = "darroch") -> Estimates:
    """The MLE with a capture probability for each sample."""
    occasions(s)
    return profile.mle_mtp(s.sizes, s.distinct, s.plants, losses(s), variance)


def mle(s: Study, with_variance: bool = True) -> Estimates:
    """The maximum of the design's own likelihood."""
    if s.occasions and not isinstance(s.design, Model):
        return mle_mp(s) if _has_one_probability(s) else mle_mtp(s)
    is_plain = not isinstance(s.design, Model) and _rate_ratio(s) == 1
    if is_plain and not with_variance and np.max(s.captures) <= profile.MOST_SIGHTINGS:
        value = profile.mle_continuous(s.captures, s.distinct, s.plants)
        return Estimates(value, np.zeros_like(value))

    def fit_given_z(model: Model, distinct: Ints) -> Estimates:
        variances = [model.mle(x).variance if with_variance else 0 for x in distinct.tolist()]
        return Estimates(model.mles(distinct), np.array(variances))

    return _by_captures(s, of_the_design, fit_given_z)


def harmonic(s: Study) -> Floats:
    """The harmonic mean of the ends of a likelihood interval."""
    if _rate_ratio(s) != 1 or s.occasions is not None:
        raise InputError("it is for continuous time, with plants as catchable as targets")
    return profile.harmonic_mean(s.captures, s.distinct, s.plants)
