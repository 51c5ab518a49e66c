"""Every other estimator that a study's data allow, with what it makes of plants and losses."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping

import numpy as np

from plantcap.data.histories import Flags, Histories
from plantcap.data.study import StudyData
from plantcap.estimators import chao, classic, heterogeneity, likelihood_models
from plantcap.estimators.fit import Fit, absent, lognormal_fit
from plantcap.estimators.statistics import Studies, Tally
from plantcap.models import Binomial, Estimate
from plantcap.validate import TooLargeError

NAMES = {
    "pathak": "Unbiased (generalised Pathak)",
    "cue": "Conditionally unbiased (CUE)",
    "without_plants": "Unbiased, leaving out the plants",
    "mle_m0": "Maximum likelihood, constant catchability (M0)",
    "mle_mt": "Maximum likelihood, varying by occasion (Mt)",
    "mle_mb": "Maximum likelihood, response to capture (Mb)",
    "mixture": "Maximum likelihood, two classes (Mh)",
    "chao_mt": "Chao's sparse-data estimator (Mt)",
    "chao_mh": "Chao's lower bound (Mh)",
    "jackknife": "Jackknife (Mh)",
    "chao_mth": "Sample coverage (Mth)",
    "petersen": "Lincoln-Petersen",
    "chapman": "Chapman",
    "bailey": "Bailey",
    "schnabel": "Schnabel",
    "schumacher_eschmeyer": "Schumacher-Eschmeyer",
}
_MARKS = "Plants count as marked from the start."
_TARGETS_ONLY = "Uses the targets alone, so it does not rely on the plants."
_ORDINARY = "Losses count as ordinary individuals."
_AS_SAMPLE = "The plants are the first sample, and all captures the second."
_NO_SHRINKING = "Losses reduce the marks at large but not the population."

# key: what it makes of plants, and of losses (which the others treat as removals)
_TREATMENT = {
    "cue": (_MARKS, _ORDINARY),
    "without_plants": ("", ""),
    "mle_m0": (_MARKS, ""),
    "mle_mt": (_MARKS, ""),
    "mle_mb": ("Plants' first captures, where known, help to estimate the first-capture rate.", ""),
    "mixture": ("Plants are taken to have the same mix of classes as the targets.", ""),
    "chao_mt": ("The planting counts as an extra first sample.", _ORDINARY),
    **dict.fromkeys(("chao_mh", "jackknife", "chao_mth"), (_TARGETS_ONLY, _ORDINARY)),
    **dict.fromkeys(("petersen", "chapman", "bailey"), (_AS_SAMPLE, _ORDINARY)),
    **dict.fromkeys(("schnabel", "schumacher_eschmeyer"), (_MARKS, _NO_SHRINKING)),
}


def _exact_fit(result: Estimate, level: float, method: str = "exact") -> Fit:
    if result.value == np.inf:
        return absent("with no recapture the likelihood rises for ever")
    return Fit(result.value, result.se, result.interval(level, method))


def _without_plants(study: StudyData, level: float) -> Fit:
    alone = study.targets_only()
    if not alone.recaptures:
        return absent("no target was caught twice")
    return _exact_fit(alone.model.estimate(alone.distinct), level)


def _tally(h: Histories, rows: Flags) -> Tally:
    totals = (h.count[rows & times].sum() for times in (h.times > 0, h.times == 2, h.times == 3))
    parts = h.sizes(rows), h.by_occasion(h.first, rows & (h.times == 1)), *totals
    return Tally(*(np.array([part]) for part in parts))


def _chao_mt(study: StudyData, h: Histories, level: float) -> Fit:
    if not study.recaptures:
        return absent("no marked individual was recaptured")
    result = chao.chao_planted(Studies(_tally(h, ~h.plant), _tally(h, h.plant), study.plants))
    return lognormal_fit(result.value[0], result.variance[0], study.distinct, level)


def _mle_mb(study: StudyData, level: float) -> Fit:
    h, first, R = study.histories, np.array(study.new), 0
    if h:
        first, R = h.by_occasion(h.first), study.plants
    gained = first - np.array(study.losses or 0)
    chances = int((study.plants - R + np.cumsum(gained) - gained).sum())
    recaptures = study.captures - int(first.sum())
    return likelihood_models.mle_mb(first.tolist(), study.distinct, R, recaptures, chances, level)


def _mixture(study: StudyData, t: int, level: float) -> Fit:
    groups: Counter[tuple[int, int]] = Counter()
    for f in (study.frequencies, study.plant_frequencies):
        groups.update({(k, t): number for k, number in enumerate(f or ())})
    if h := study.histories:
        for i in np.flatnonzero(h.lost & (h.times > 0)):
            groups[int(h.times[i]), t] -= int(h.count[i])
            groups[int(h.times[i]), int(h.last[i]) + 1] += int(h.count[i])
    return likelihood_models.mixture(+groups, study.distinct, t, level)


def _two_samples(study: StudyData) -> tuple[int, int, int] | None:
    """(n1, n2, m2): plants against everything, the two samples, or the two halves of the study."""
    h, x = study.histories, study.distinct
    if study.plants:
        y = study.plants_seen
        return None if y is None else (study.plants, x + y, y)
    if study.sizes and len(study.sizes) == 2:
        return study.sizes[0], study.sizes[1], study.recaptures
    if h is None or h.occasions < 2:
        return None
    half = h.occasions // 2
    n1, n2 = int(sum(h.by_occasion(h.first)[:half])), int(sum(h.by_occasion(h.last)[half:]))
    return n1, n2, n1 + n2 - x


def _classics(study: StudyData, level: float) -> dict[str, Callable[[], Fit]]:
    found: dict[str, Callable[[], Fit]] = {}
    R, n, new, M = study.plants, study.sizes, study.new, study.at_large
    if pair := _two_samples(study):
        note = "" if R or study.occasions == 2 else "Occasions are pooled into two halves."
        for key in ("petersen", "chapman", "bailey"):
            found[key] = lambda key=key: classic.two_samples(*pair, level, R > 0)[key].noting(note)  # type: ignore[misc]
    if n and new and M and len(n) > 1:
        m = [caught - first for caught, first in zip(n, new)]
        found["schnabel"] = lambda: classic.schnabel(n, m, M, level, R)
        found["schumacher_eschmeyer"] = lambda: classic.schumacher_eschmeyer(n, m, M, level, R)
    return found


def _recipes(study: StudyData, level: float) -> dict[str, Callable[[], Fit]]:
    x, z, R, t = study.distinct, study.captures, study.plants, study.occasions
    f, h, sizes, losses = study.frequencies, study.histories, study.sizes, study.losses
    found: dict[str, Callable[[], Fit]] = {}
    if t is None:
        found["mle_m0"] = lambda: _exact_fit(study.model.mle(x), level, "profile")
    else:
        found["mle_m0"] = lambda: likelihood_models.mle_m0(z, t, x, R, losses, level)
    if sizes and len(sizes) > 1:
        found["cue"] = lambda: _exact_fit(Binomial(z, len(sizes), R).estimate(x), level)
        found["mle_mt"] = lambda: likelihood_models.mle_mt(sizes, x, R, losses, level)
    if study.new and len(study.new) > 1:
        found["mle_mb"] = lambda: _mle_mb(study, level)
    if f and R and t != 1:
        found["without_plants"] = lambda: _without_plants(study, level)
    if h and t != 1:
        found["chao_mt"] = lambda: _chao_mt(study, h, level)
    if f and (t is None or t > 2):  # two occasions cannot tell catchabilities apart
        found["chao_mh"] = lambda: heterogeneity.chao_mh(f, t, level)
        found["jackknife"] = lambda: heterogeneity.jackknife(f, t, level)
        if t:
            found["mixture"] = lambda: _mixture(study, t, level)
        if h:
            found["chao_mth"] = lambda: heterogeneity.chao_mth(f, h.sizes(~h.plant), level)
    return found | _classics(study, level)


class Others(Mapping[str, Fit]):
    """The fits by key, each computed when it is first asked for."""

    def __init__(self, study: StudyData, level: float) -> None:
        self._study, self._recipes = study, _recipes(study, level)
        self._fits: dict[str, Fit] = {}

    def __iter__(self) -> Iterator[str]:
        return (key for key in NAMES if key in self._recipes)

    def __len__(self) -> int:
        return len(self._recipes)

    def __contains__(self, key: object) -> bool:
        return key in self._recipes

    def __getitem__(self, key: str) -> Fit:
        if key not in self._fits:
            try:
                fit = self._recipes[key]()
            except TooLargeError:
                fit = Fit(None, note="Not computed: the study is too large for this estimator.")
            for applies, note in zip((self._study.plants, self._study.losses), _TREATMENT[key]):
                fit = fit.noting(note) if applies and fit.value is not None else fit
            self._fits[key] = fit
        return self._fits[key]
