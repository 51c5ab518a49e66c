"""Which likelihood a study's data have."""

import numpy as np

from plantcap.estimators.grouping import groups_of
from plantcap.exact.series import Floats
from plantcap.field.data.study import StudyData
from plantcap.field.fits.averaged.histories import OfHistories
from plantcap.field.fits.averaged.model import MOST_OCCASIONS, Likelihood, Occasions, totals
from plantcap.field.fits.averaged.summaries import OfCounts, OfFrequencies, OfTable

FEW_OCCASIONS = 12  # without their sizes, more than so many are one run of like trials
CONTINUOUS_TRIALS = 1e7


def _without_sizes(study: StudyData, varying: bool) -> Likelihood:
    """Nothing is known of when the captures were made."""
    t = study.occasions or CONTINUOUS_TRIALS
    trials = np.ones(int(t)) if t <= FEW_OCCASIONS else np.array([float(t)])
    occasions, unknown = Occasions.of(trials, trials, trials, varying), 0 * trials
    if study.frequencies and study.plant_frequencies:
        return OfFrequencies(study.frequencies, study.plant_frequencies, occasions)
    return OfCounts(study.distinct, study.recaptures, unknown, study.plants, unknown, occasions)


def _by_occasion(study: StudyData, effort: Floats, varying: bool) -> Likelihood:
    """A table, or counts alone. In a long study, runs of small samples are taken together."""
    sizes = np.array(study.sizes, dtype=float)
    losses, run = np.array(study.losses or 0 * sizes, dtype=float), np.arange(len(sizes))
    if len(sizes) > 2 * MOST_OCCASIONS:
        ends = sizes.cumsum() - sizes, sizes.cumsum()
        run = groups_of(*(end * MOST_OCCASIONS // sizes.sum() for end in ends))
    caught, trials = totals(run, sizes), totals(run, np.ones(len(run)))
    lost = totals(run, losses) / np.maximum(caught, 1)
    occasions = Occasions.of(caught, totals(run, effort), trials, varying)
    if study.new:
        new = np.array(study.new, dtype=float)
    elif len(sizes) == 2 and not study.plants:  # the counts are then the whole table
        new = np.array([sizes[0], study.distinct - sizes[0]])
    else:
        return OfCounts(study.distinct, study.recaptures, caught, study.plants, lost, occasions)
    marked = study.plants + (new - losses).cumsum() - (new - losses)
    first, again, at_large = (totals(run, each) for each in (new, sizes - new, marked))
    return OfTable(first, again, at_large, study.plants, lost, occasions)


def likelihood_of(study: StudyData, x: Floats, varying: bool) -> Likelihood:
    """`x` has the covariates for each row of the histories. The occasions may be `varying`."""
    if not study.sizes:
        return _without_sizes(study, varying)
    sizes = np.array(study.sizes, dtype=float)
    effort = np.array(study.effort or np.ones_like(sizes), dtype=float)
    table_says_all = study.removal or (len(sizes) == 2 and not study.plants)
    if study.histories and (x.size or not table_says_all):
        occasions = Occasions.of(sizes, effort, np.ones_like(sizes), varying)
        return OfHistories(study.histories, study.plants, x, occasions)
    return _by_occasion(study, effort, varying)
