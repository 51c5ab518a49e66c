"""The classical estimators on field data: when each applies, and what it makes of plants."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from plantcap.estimators import chao, classic, heterogeneity, likelihood_models
from plantcap.estimators.classic import TwoSamples
from plantcap.estimators.fit import NO_MAXIMUM, NO_RECAPTURE, Fit, absent, lognormal_fit
from plantcap.estimators.huggins import MODELS, Huggins
from plantcap.estimators.mixture import mixture
from plantcap.estimators.statistics import Studies, Tally
from plantcap.field.captures import overlaps_of
from plantcap.field.data.histories import Flags, Histories
from plantcap.field.data.study import StudyData
from plantcap.field.fits import depletion
from plantcap.field.fits.loglinear import ListModel, loglinear
from plantcap.field.fits.removal import removal
from plantcap.models import Binomial, Estimate, Estimates
from plantcap.threads import one_thread
from plantcap.validate import TooLargeError

_MARKS = "Plants count as marked from the start."
_TARGETS_ONLY = "Uses the targets alone, so it does not rely on the plants."
_ORDINARY = "Losses count as ordinary individuals."
_AS_SAMPLE = "The plants are the first sample, and all captures the second."
_NO_SHRINKING = "Losses reduce the marks at large but not the population."
_IN_THE_RATES = "Plants inform the chances of capture."
_NONE_TWICE = absent("no target was seen twice")
_MOST_PLAIN_OCCASIONS = 30  # with no covariate, Huggins's fits are shown only for a short study


@dataclass(frozen=True)
class ChosenFit(Fit):
    """The best of these `models`."""

    models: tuple[ListModel, ...] = ()


def _exact_fit(result: Estimate, level: float, method: str = "exact") -> Fit:
    if result.value == np.inf:
        return NO_MAXIMUM
    return Fit(result.value, result.se, result.interval(level, method))


def _without_plants(study: StudyData, level: float) -> Fit:
    alone = study.targets_only()
    if not alone.recaptures:
        return _NONE_TWICE
    return _exact_fit(alone.model.estimate(alone.distinct), level)


def _tally(h: Histories, rows: Flags) -> Tally:
    """These rows' statistics, as a batch of one study."""
    singles = h.by_occasion(h.first, rows & (h.times == 1))
    seen = h.count[rows & (h.times > 0)].sum()
    twice = h.count[rows & (h.times == 2)].sum()
    thrice = h.count[rows & (h.times == 3)].sum()
    return Tally(*(np.array([part]) for part in (h.sizes(rows), singles, seen, twice, thrice)))


def _chao_mt(study: StudyData, level: float) -> Fit:
    h = study.histories
    if not (study.recaptures and h):
        return NO_RECAPTURE
    result = chao.chao_planted(Studies(_tally(h, ~h.plant), _tally(h, h.plant), study.plants))
    return lognormal_fit(result.value[0], result.variance[0], study.distinct, level)


def _mle_mb(study: StudyData, level: float) -> Fit:
    """Without histories a plant's first capture is not known, so plants start as if caught."""
    h = study.histories
    first = h.by_occasion(h.first).tolist() if h else study.new or ()
    uncaught = study.plants if h else 0
    z, x, marked = study.captures, study.distinct, study.plants - uncaught
    return likelihood_models.mle_mb(first, z, x, uncaught, marked, study.losses, level)


def _mixture(study: StudyData, level: float) -> Fit:
    t = study.occasions or 0
    groups: Counter[tuple[int, int]] = Counter()  # by times caught and occasions at risk
    for frequencies in (study.frequencies, study.plant_frequencies):
        for times, number in enumerate(frequencies or ()):
            groups[times, t] += number
    if h := study.histories:
        for row in np.flatnonzero(h.lost & (h.times > 0)):
            times, number = int(h.times[row]), int(h.count[row])
            groups[times, t] -= number
            groups[times, int(h.last[row]) + 1] += number
    occupied = {group: number for group, number in groups.items() if number}
    return mixture(occupied, study.distinct, t, level)


def _two_samples(study: StudyData) -> TwoSamples | None:
    """Plants against everything, the two samples, or the two halves of the study."""
    h, x = study.histories, study.distinct
    if study.plants:
        y = study.plants_seen
        return None if y is None else TwoSamples.of_plants(study.plants, x, y)
    if study.sizes and len(study.sizes) == 2:
        return TwoSamples(study.sizes[0], study.sizes[1], study.recaptures)
    if h is None or h.occasions < 2 or study.lists:
        return None
    half = h.occasions // 2
    n1 = int(h.by_occasion(h.first)[:half].sum())
    n2 = int(h.by_occasion(h.last)[half:].sum())
    return TwoSamples(n1, n2, n1 + n2 - x)


def _two_sample_fit(
    formula: Callable[[TwoSamples], Estimates], study: StudyData, level: float
) -> Fit:
    samples = _two_samples(study)
    assert samples
    fit = classic.two_sample_fit(formula, samples, level)
    if study.plants or study.occasions == 2:
        return fit
    return fit.noting("Samples are pooled into two halves.")


def _by_sample(estimator: Callable[..., Fit], study: StudyData, level: float) -> Fit:
    recaptured = np.subtract(study.sizes or (), study.new or ()).tolist()
    return estimator(study.sizes, recaptured, study.at_large, level, study.plants)


def _mle_m0(s: StudyData, level: float) -> Fit:
    if s.occasions is None:
        return _exact_fit(s.model.mle(s.distinct), level, "profile")
    return likelihood_models.mle_m0(s.captures, s.occasions, s.distinct, s.plants, s.losses, level)


def _mle_mt(s: StudyData, level: float) -> Fit:
    return likelihood_models.mle_mt(s.sizes or (), s.distinct, s.plants, s.losses, level)


def _cue(s: StudyData, level: float) -> Fit:
    return _exact_fit(Binomial(s.captures, s.occasions or 0, s.plants).estimate(s.distinct), level)


def _by_frequency(estimator: Callable[..., Fit], study: StudyData, level: float) -> Fit:
    f = study.frequencies or ()
    return estimator(f, study.occasions, level) if any(f[2:]) else _NONE_TWICE


def _chao_mth(study: StudyData, level: float) -> Fit:
    f, h = study.frequencies, study.histories
    assert f and h
    return heterogeneity.chao_mth(f, h.sizes(~h.plant), level) if any(f[2:]) else _NONE_TWICE


def _removal(study: StudyData, level: float) -> Fit:
    """Plants help only if the occasions of their first captures are known."""
    catches, h = study.new or (), study.histories
    if study.plants and h:
        plant_catches = h.by_occasion(h.first, h.plant)
    elif study.plants and study.removal:
        plant_catches = np.subtract(study.sizes or (), catches)
    else:
        return removal(catches, study.effort, level=level)
    return removal(catches, study.effort, study.plants, plant_catches.tolist(), level)


def _carle_strub(study: StudyData, level: float) -> Fit:
    return depletion.carle_strub(study.new or (), level)


def _leslie(study: StudyData, level: float) -> Fit:
    return depletion.leslie(study.new or (), study.effort, level)


def _huggins(model: str, study: StudyData, level: float) -> Fit:
    h = study.histories
    assert h
    columns = [(c.name, c.values, c.levels) for c in study.covariates]
    ready = Huggins(h.matrix(), h.count, columns, h.plant, h.lost, study.plants, study.effort)
    return ready.fit(model, level)


def _loglinear(study: StudyData, level: float) -> Fit:
    fit, models = loglinear(overlaps_of(study), level)
    return ChosenFit(**vars(fit), models=models)


def _has_samples(study: StudyData) -> bool:
    """Whether the sizes of two or more samples are known."""
    return bool(study.sizes) and not study.kind.is_survey


def _has_first_captures(study: StudyData) -> bool:
    return _has_samples(study) and bool(study.new) and not study.lists


def _can_show_heterogeneity(study: StudyData) -> bool:
    """Two occasions cannot tell catchabilities apart."""
    return bool(study.frequencies) and study.occasions not in (1, 2)


def _is_depletion(study: StudyData) -> bool:
    return _has_samples(study) and bool(study.new) and bool(study.removal or study.effort)


def _suits_huggins(model: str, study: StudyData) -> bool:
    h = study.histories
    if not (h and _has_samples(study)) or (study.lists and MODELS[model].response):
        return False
    return bool(study.covariates) or (h.occasions <= _MOST_PLAIN_OCCASIONS and not study.lists)


@dataclass(frozen=True)
class Estimator:
    """`plants` and `losses` say what it makes of them; losses are removals unless it says so."""

    name: str
    applies: Callable[[StudyData], object]
    fit: Callable[[StudyData, float], Fit]
    plants: str = _MARKS
    losses: str = ""


def _of_huggins(model: str) -> Estimator:
    name = f"Huggins's conditional likelihood ({model.capitalize()})"
    return Estimator(name, partial(_suits_huggins, model), partial(_huggins, model), _IN_THE_RATES)


def _of_frequencies(name: str, estimator: Callable[..., Fit]) -> Estimator:
    fit = partial(_by_frequency, estimator)
    return Estimator(name, _can_show_heterogeneity, fit, _TARGETS_ONLY, _ORDINARY)


def _of_two_samples(name: str, formula: Callable[[TwoSamples], Estimates]) -> Estimator:
    return Estimator(name, _two_samples, partial(_two_sample_fit, formula), _AS_SAMPLE, _ORDINARY)


def _of_samples(name: str, estimator: Callable[..., Fit]) -> Estimator:
    fit = partial(_by_sample, estimator)
    return Estimator(name, _has_first_captures, fit, losses=_NO_SHRINKING)


# The keys are JSON keys, so they never change.
REGISTER = {
    "cue": Estimator("Conditionally unbiased (CUE)", _has_samples, _cue, losses=_ORDINARY),
    "without_plants": Estimator(
        "Unbiased, leaving out the plants",
        lambda study: study.plants and study.frequencies and not study.kind.is_survey,
        _without_plants,
        plants="",
    ),
    "mle_m0": Estimator("Maximum likelihood, constant catchability (M0)", lambda _: True, _mle_m0),
    "mle_mt": Estimator("Maximum likelihood, varying by sample (Mt)", _has_samples, _mle_mt),
    "mle_mb": Estimator(
        "Maximum likelihood, response to capture (Mb)",
        _has_first_captures,
        _mle_mb,
        plants="Plants' first captures, where known, help to estimate the first-capture rate.",
    ),
    "mixture": Estimator(
        "Maximum likelihood, two classes (Mh)",
        lambda study: _can_show_heterogeneity(study) and study.occasions,
        _mixture,
        plants="Plants are taken to have the same mix of classes as the targets.",
    ),
    "removal": Estimator("Maximum likelihood, removal", _is_depletion, _removal, _IN_THE_RATES),
    "carle_strub": Estimator(
        "Carle-Strub, removal",
        lambda study: _is_depletion(study) and study.removal and len(set(study.effort or ())) <= 1,
        _carle_strub,
        _TARGETS_ONLY,
    ),
    "leslie": Estimator("Leslie's regression, removal", _is_depletion, _leslie, _TARGETS_ONLY),
    **{f"huggins_{model}": _of_huggins(model) for model in MODELS},
    "loglinear": Estimator(
        "Log-linear, the best by BIC",
        lambda study: study.lists and _has_samples(study),
        _loglinear,
        _IN_THE_RATES,
    ),
    "chao_mt": Estimator(
        "Chao's sparse-data estimator (Mt)",
        lambda study: study.histories and _has_samples(study),
        _chao_mt,
        "The planting counts as an extra sample.",
        _ORDINARY,
    ),
    "chao_mh": _of_frequencies("Chao's lower bound (Mh)", heterogeneity.chao_mh),
    "jackknife": _of_frequencies("Jackknife (Mh)", heterogeneity.jackknife),
    "chao_mth": Estimator(
        "Sample coverage (Mth)",
        lambda study: _can_show_heterogeneity(study) and study.histories,
        _chao_mth,
        _TARGETS_ONLY,
        _ORDINARY,
    ),
    "petersen": _of_two_samples("Lincoln-Petersen", classic.lincoln_petersen),
    "chapman": _of_two_samples("Chapman", classic.chapman),
    "bailey": _of_two_samples("Bailey", classic.bailey),
    "schnabel": _of_samples("Schnabel", classic.schnabel),
    "schumacher_eschmeyer": _of_samples("Schumacher-Eschmeyer", classic.schumacher_eschmeyer),
}
NAMES = {"pathak": "Unbiased (generalised Pathak)"} | {key: e.name for key, e in REGISTER.items()}


class Others(Mapping[str, Fit]):
    """The fits that a study's data allow, by key, each computed when it is first asked for."""

    def __init__(self, study: StudyData, level: float) -> None:
        self._study, self.level = study, level
        self._keys = [key for key, estimator in REGISTER.items() if estimator.applies(study)]
        self._fits: dict[str, Fit] = {}

    def __iter__(self) -> Iterator[str]:
        return iter(self._keys)

    def __len__(self) -> int:
        return len(self._keys)

    def __contains__(self, key: object) -> bool:
        return key in self._keys

    @one_thread()
    def __getitem__(self, key: str) -> Fit:
        if key not in self:
            raise KeyError(key)
        if key not in self._fits:
            self._fits[key] = self._fit(REGISTER[key])
        return self._fits[key]

    def _fit(self, estimator: Estimator) -> Fit:
        study = self._study
        try:
            fit = estimator.fit(study, self.level)
        except TooLargeError:
            return Fit(None, note="Not computed: the study is too large for this estimator.")
        if fit.value is None:
            return fit
        if study.plants:
            fit = fit.noting(estimator.plants)
        if study.losses:
            fit = fit.noting(estimator.losses)
        return fit
