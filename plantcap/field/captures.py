"""A study's data as the arrays that the models of individual captures take."""

from dataclasses import dataclass, replace

import numpy as np

from plantcap.exact.series import Floats, Ints
from plantcap.field.data.study import Covariate, StudyData
from plantcap.field.fits.averaged.histories import profiles
from plantcap.field.fits.dependence import Profiles
from plantcap.field.fits.overlaps import Overlaps

LIST_PROFILES = 24


@dataclass(frozen=True)
class Scale:
    """How a covariate becomes columns of x: in s.d.s from the mean, or as centred indicators.

    Every level has a column, so that the answer does not depend on which comes first.
    """

    covariate: Covariate
    mean: Floats
    sd: float

    @classmethod
    def of(cls, covariate: Covariate, seen: Ints) -> "Scale":
        """`seen` is how many individuals that were caught each row stands for."""
        columns = cls(covariate, np.zeros(1), 1).columns(covariate.values[seen > 0])
        mean = np.average(columns, axis=0, weights=seen[seen > 0])
        variance = np.average((columns - mean) ** 2, axis=0, weights=seen[seen > 0])
        if covariate.levels:
            return cls(covariate, mean, 1)
        # Two values are two classes, and get the prior that their names would.
        two = len(np.unique(columns)) == 2
        return cls(covariate, mean, float(np.ptp(columns) / 2**0.5 if two else variance[0] ** 0.5))

    def columns(self, values: Floats) -> Floats:
        """A row of x for each value."""
        raw = values[:, None]
        if levels := self.covariate.levels:
            raw = (raw == np.arange(len(levels))) + 0 * raw  # NaN stays NaN
        return (raw - self.mean) / self.sd


def scales_of(study: StudyData) -> list[Scale]:
    """One for each covariate."""
    h = study.histories
    return [Scale.of(c, h.count * (h.times > 0)) for c in study.covariates] if h else []


def covariates_of(study: StudyData) -> Floats:
    """x, with a row for each row of the histories. Without covariates it has no columns."""
    rows = len(study.histories.count) if study.histories else 0
    columns = [scale.columns(scale.covariate.values) for scale in scales_of(study)]
    return np.column_stack([np.empty((rows, 0)), *columns])


def overlaps_of(study: StudyData) -> Overlaps:
    """How many individuals are on each set of lists."""
    h = study.histories
    assert h
    return Overlaps.of(h.matrix(), h.count, study.origin.occasion_names, h.plant, study.plants)


def profiles_of(study: StudyData) -> Profiles | None:
    """How many with each profile of covariates are on 1, 2, ... lists; None without covariates."""
    h = study.histories
    if not (h and study.covariates):
        return None
    x, lists, parts = covariates_of(study), int((h.sizes() > 0).sum()), []
    for plant in (False, True)[: 1 + bool(study.plants)]:
        rows = (h.times > 0) & (h.count > 0) & (h.plant == plant)
        profile, means = np.zeros(0, dtype=np.int64), np.zeros((1, x.shape[1]))
        if rows.any():
            profile, means = profiles(x[rows], h.count[rows] * 1.0, LIST_PROFILES)
        f = np.zeros((len(means), lists + 1))
        np.add.at(f, (profile, h.times[rows]), h.count[rows])
        parts.append((means, np.full(len(means), plant), f))
    return Profiles(*map(np.concatenate, zip(*parts)))


def in_fixed_order(study: StudyData) -> StudyData:
    """Lists sorted by their counts, so that random draws do not depend on the columns' order."""
    if not (study.lists and (h := study.histories)):
        return study
    names = study.origin.occasion_names or tuple(str(j + 1) for j in range(h.occasions))
    keys = zip(h.sizes(), h.sizes(h.plant), *(h.sizes(h.times == k) for k in (1, 2, 3)), names)
    order = [j for _, j in sorted((key, j) for j, key in enumerate(keys))]
    origin = replace(study.origin, occasion_names=tuple(names[j] for j in order))
    ordered = StudyData.of_histories(h.on(order), study.plants)
    return replace(ordered, covariates=study.covariates, lists=True, origin=origin)
