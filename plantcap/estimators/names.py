"""Every estimator that has a name, as a function of a study on the bench.

The bench sums over just what a function reads, so each reads as little of the study as it can.
Where a function serves many studies at once, each count in `s` is an array with an entry for each.
The formulas are elsewhere, and are the ones that field data get.
"""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from plantcap.estimators import (
    chao,
    classic,
    conditional,
    coverage,
    heterogeneity,
    likelihood_models,
    petersen,
    serial,
    unbiased,
)
from plantcap.estimators.arithmetic import Number, number
from plantcap.estimators.bayes import Posterior, Prior
from plantcap.estimators.classic import TwoSamples
from plantcap.estimators.conditional import Study, losses, occasions
from plantcap.estimators.fit import Fit
from plantcap.estimators.huggins import MODELS, Huggins
from plantcap.estimators.mixture import mixture
from plantcap.estimators.sequential import Sequential
from plantcap.estimators.statistics import Studies, Tally
from plantcap.exact.numbers import Exact
from plantcap.exact.series import Floats
from plantcap.models import Estimates, Model, Schnabel
from plantcap.validate import InputError


@dataclass(frozen=True)
class Named:
    """An estimator with a name.

    one              is like a user's own function: it gives a number or (estimate, lower, upper)
    many             gives the same numbers for many studies at once, as floats
    with_variance    gives those numbers and their estimated variances
    model            gives one study's model, for the intervals that invert its distribution
    needs_recapture  says that the estimate is infinite without one
    truth            is what it estimates, if that is not N
    """

    one: Callable[[Study], Any]
    many: Callable[[Study], Floats] | None = None
    with_variance: Callable[[Study], Estimates] | None = None
    model: Callable[[Study], Model] | None = None
    needs_recapture: bool = False
    truth: Callable[[Study], Any] | None = None


def _of_formula(estimates: Callable[[Study], Estimates], **more: Any) -> Named:
    """From a function that takes one study or many, and gives variances too."""

    def many(s: Study) -> Floats:
        return estimates(s).value

    return Named(lambda s: np.ravel(many(s)).item(), many, estimates, **more)


def _of_model(estimates: Callable[[Study], Estimates], model: Callable[[Study], Model]) -> Named:
    """The unbiased estimator of this model, which has an exact value."""

    def one(s: Study) -> Number:
        result = model(s).estimate(s.distinct)
        return result.exact if s.exact else result.value

    return Named(one, lambda s: estimates(s).value, estimates, model)


def _of_mle(estimates: Callable[[Study], Estimates], model: Callable[[Study], Model]) -> Named:
    return _of_formula(estimates, model=model, needs_recapture=True)


def _of_fit(fit: Callable[[Study], Fit], needs_recapture: bool = True) -> Named:
    """From a fit of one study, which comes with its own interval."""

    def one(s: Study) -> tuple[float, ...]:
        found = fit(s)
        if found.value is not None and found.interval:
            return found.value, *found.interval
        return math.inf if found.unbounded else math.nan, s.distinct, math.inf

    return Named(one, needs_recapture=needs_recapture)


def _of_coverage(one: Callable[[Study], Any], many: Callable[[Study], Any] | None = None) -> Named:
    return Named(one, many, truth=lambda s: number(s.distinct) / s.N)


def _without_losses(s: Study) -> int:
    """t, for an estimator that would have to know which individuals were lost."""
    if losses(s):
        raise InputError("it does not allow for losses")
    return occasions(s)


def _studies(s: Study) -> Studies:
    """The statistics of thesis section 1.4, which need the capture histories."""
    occasions(s)
    stacks = [m if m.ndim == 3 else m[None] for m in (s.matrix, s.plant_matrix)]
    return Studies(Tally.of(stacks[0]), Tally.of(stacks[1]), s.plants)


def _first_captures(matrix: Any) -> list[int]:
    """How many individuals were first caught on each occasion."""
    seen = matrix[matrix.any(axis=1)]
    return np.bincount(seen.argmax(axis=1), minlength=matrix.shape[1]).tolist()


def _mle_m0(s: Study) -> Estimates:
    return conditional.mle_mp(s, "information") if s.occasions else conditional.mle(s)


def _without_plants(s: Study) -> Estimates:
    if s.occasions is None:
        sightings = sum(k * f_k for k, f_k in enumerate(s.frequencies, start=1))
        return unbiased.cue(sightings + 0 * s.distinct, s.distinct, occasions=None)
    _without_losses(s)
    return unbiased.pathak(s.matrix.sum(axis=-2), s.distinct)


def _petersen(s: Study) -> Estimates:
    if s.plants:
        return petersen.petersen(s.distinct, s.plants_seen, s.plants)
    return petersen.petersen_first_sample(_studies(s))


def _one_petersen(s: Study) -> Number:
    if s.plants:
        return petersen.exact_petersen(s.distinct, s.plants_seen, s.plants)
    return _petersen(s).value.item()


def _two_samples(s: Study) -> TwoSamples:
    """Plants against everything, the two samples, or the two halves of the study."""
    if s.plants:
        return TwoSamples.of_plants(s.plants, s.distinct, s.plants_seen)
    if occasions(s) < 2:
        raise InputError("it needs plants, or at least two occasions")
    if s.occasions == 2:
        n1, n2 = np.transpose(s.sizes)
    else:
        halves = np.split(s.matrix, [s.occasions // 2], axis=-1)
        n1, n2 = (half.any(axis=-1).sum(axis=-1) for half in halves)
    return TwoSamples(n1, n2, n1 + n2 - s.distinct)


def _of_two_samples(formula: Callable[[TwoSamples], Estimates], **more: Any) -> Named:
    def estimates(s: Study) -> Estimates:
        value, variance = formula(_two_samples(s))
        return Estimates(np.maximum(value, s.distinct), variance)

    return _of_formula(estimates, model=lambda s: _two_samples(s).model, **more)


def _tank_corrected(s: Study, as_printed: bool = False) -> Number:
    if s.occasions != 2 or s.plants:
        raise InputError("it needs exactly two occasions and no plants")
    n1, n2, m2, _ = _two_samples(s)
    largest = s.largest_mark
    return serial.tank_corrected(n1, n2, m2, largest, as_printed) if m2 else math.inf


def _sequential(s: Study) -> Any:
    if not isinstance(s.design, Sequential):
        raise InputError("it needs a Sequential design")
    return s.design.estimates(s.trials) if np.ndim(s.trials) else s.design.estimate(s.trials)


def _bayes(s: Study) -> tuple[float, ...]:
    """The median and interval of the posterior (4.9), with priors 1/N and Beta(1/2, 1/2)."""
    _without_losses(s)
    posterior = Posterior(s.sizes, s.distinct, s.plants, 0.5, 0.5, Prior(power=1))
    return posterior.median, *posterior.interval(s.level)


def _chao_mh(s: Study) -> Estimates:
    return heterogeneity.chao_bound(s.distinct, s.frequencies[0], s.frequencies[1], s.occasions)


def _jackknife(s: Study) -> Fit:
    """Its weights tell only the first five frequencies apart, so the rest count as one."""
    if s.occasions == 1:
        raise InputError("it needs at least two occasions")
    f = [s.frequencies[k] for k in range(min(5, s.occasions or 5))]
    return heterogeneity.jackknife([0, *f, s.distinct - sum(f)], s.occasions, s.level)


def _chao_mth(s: Study) -> Fit:
    occasions(s)
    return heterogeneity.chao_mth([0, *s.frequencies], s.matrix.sum(axis=0), s.level)


def _mixture(s: Study) -> Fit:
    t = _without_losses(s)
    if t < 4:
        raise InputError("two classes need at least four occasions")
    groups = Counter({(0, t): s.plants - s.plants_seen})
    for frequencies in (s.frequencies, s.plant_frequencies):
        groups.update({(k, t): f_k for k, f_k in enumerate(frequencies, start=1)})
    return mixture(+groups, s.distinct, t, s.level)


def _mle_mb(s: Study) -> Fit:
    occasions(s)
    first = _first_captures(np.vstack([s.matrix, s.plant_matrix]))
    return likelihood_models.mle_mb(first, s.captures, s.distinct, s.plants, 0, losses(s), s.level)


def _huggins(model: str, s: Study) -> Fit:
    _without_losses(s)
    caught = np.vstack([s.matrix, s.plant_matrix])
    rows = np.arange(len(caught))
    study = Huggins(caught, np.ones_like(rows), plant=rows >= len(s.matrix), plants=s.plants)
    return study.fit(model, s.level)


def _by_sample(estimator: Callable[..., Fit], s: Study) -> Fit:
    occasions(s)
    new = _first_captures(s.matrix)
    at_large = classic.marks_at_large(new, s.plants, losses(s))
    return estimator(s.sizes, np.subtract(s.sizes, new).tolist(), at_large, s.level, s.plants)


def _chao_coverage(order: int, s: Study) -> Number:
    f = [s.frequencies[k] + (s.plant_frequencies[k] if s.plants else 0) for k in range(order)]
    return coverage.frequency_coverage(f, s.captures, s.occasions)


def _pathak_coverage(s: Study) -> Number:
    _without_losses(s)
    return coverage.scaled_inverse(conditional.given_sizes(s), s.distinct)


def _goudie_coverage(s: Study) -> Number:
    return coverage.scaled_inverse(conditional.given_captures(s), s.distinct)


def _planted_coverage(s: Study) -> Number:
    """As `Schnabel.coverage`, but a fraction."""
    _without_losses(s)
    if not s.plants:
        return _pathak_coverage(s)
    y = s.distinct + 1
    return y / Schnabel(s.sizes, s.plants - 1).estimate(y).exact if y <= s.captures else Exact(0)


def _by_sizes(estimator: Callable[[Studies], Floats], s: Study) -> Floats:
    _without_losses(s)
    return estimator(s)


_CHAO_PLANTED = _of_formula(lambda s: chao.chao_planted(_studies(s)))
NAMED = {
    # The sources' estimators of N.
    "pathak": _of_model(conditional.pathak, conditional.given_sizes),
    "cue": _of_model(conditional.cue, conditional.given_captures),
    "approximation": _of_model(conditional.approximation, conditional.given_sightings),
    "mle": Named(
        lambda s: conditional.mle(s, with_variance=False).value.item(),
        lambda s: conditional.mle(s, with_variance=False).value,
        conditional.mle,
        conditional.of_the_design,
        needs_recapture=True,
    ),
    "mle_mp": _of_mle(conditional.mle_mp, conditional.given_captures),
    "mle_mtp": _of_mle(conditional.mle_mtp, conditional.given_sizes),
    "harmonic": Named(lambda s: conditional.harmonic(s).item(), conditional.harmonic),
    "petersen": Named(_one_petersen, lambda s: _petersen(s).value, _petersen),
    "chao": _of_formula(lambda s: chao.chao_mt(_studies(s))),
    "chao_planted": _CHAO_PLANTED,
    "bayes": Named(_bayes),
    "sequential": _of_formula(_sequential),
    "tank_corrected": Named(_tank_corrected, needs_recapture=True),
    "tank_as_printed": Named(partial(_tank_corrected, as_printed=True), needs_recapture=True),
    # Their estimators of the coverage, X/N.
    **{
        f"chao_c{k}": _of_coverage(partial(_chao_coverage, k), partial(_chao_coverage, k))
        for k in (1, 2, 3)
    },
    "pathak_coverage": _of_coverage(_pathak_coverage, partial(_by_sizes, coverage.pathak_coverage)),
    "goudie_coverage": _of_coverage(_goudie_coverage),
    "planted_coverage": _of_coverage(
        _planted_coverage, partial(_by_sizes, coverage.planted_coverage)
    ),
    # The classical estimators, as a field study's `others`.
    "without_plants": _of_formula(_without_plants),
    "mle_m0": _of_mle(_mle_m0, conditional.given_captures),
    "mle_mt": _of_mle(lambda s: conditional.mle_mtp(s, "information"), conditional.given_sizes),
    "mle_mb": _of_fit(_mle_mb, needs_recapture=False),
    "mixture": _of_fit(_mixture),
    **{
        f"huggins_{model}": _of_fit(partial(_huggins, model), needs_recapture=not terms.response)
        for model, terms in MODELS.items()
    },
    "chao_mt": _CHAO_PLANTED,
    "chao_mh": _of_formula(_chao_mh),
    "jackknife": _of_fit(_jackknife, needs_recapture=False),
    "chao_mth": _of_fit(_chao_mth),
    "lincoln_petersen": _of_two_samples(classic.lincoln_petersen, needs_recapture=True),
    "chapman": _of_two_samples(classic.chapman),
    "bailey": _of_two_samples(classic.bailey),
    "schnabel": _of_fit(partial(_by_sample, classic.schnabel)),
    "schumacher_eschmeyer": _of_fit(partial(_by_sample, classic.schumacher_eschmeyer)),
}
