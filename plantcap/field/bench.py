"""The field's answer as an estimator, so that `pc.evaluate` can judge it like any other."""

import math
from dataclasses import replace

import numpy as np

from plantcap.field.data.study import Origin
from plantcap.field.study import Study
from plantcap.performance.study import Study as BenchStudy


def field_study(s: BenchStudy) -> Study:
    """A study from the bench, as it would be read from a file of its captures."""
    if s.occasions is None:
        targets, plants = list(s.frequencies), list(s.plant_frequencies)
        times = np.append(np.arange(len(targets)), np.arange(len(plants))) + 1
        is_plant = np.arange(len(times)) >= len(targets)
        study = Study.of_frequencies(times, np.array(targets + plants), is_plant, s.plants, None)
    elif any(losses := getattr(s.design, "losses", None) or ()):
        # The bench does not say who was lost, so these are known only as a table.
        new = np.bincount(s.matrix.argmax(axis=1), minlength=s.occasions)
        study = Study.of_samples(np.array(s.sizes), np.array(losses), new, s.plants)
    else:
        unseen_plants = np.zeros((s.plants - s.plants_seen, s.occasions))
        study = Study.of_matrix(np.vstack([s.matrix, s.plant_matrix, unseen_plants]) > 0, s.plants)
    return replace(study, origin=Origin("a simulated study"))


def recommended(s: BenchStudy) -> tuple[float, float, float]:
    """The answer that `plantcap estimate` quotes, as (estimate, lower, upper).

    Where that answer is only a lower limit, the estimate is infinite, as an MLE's is. It takes
    about a thirtieth of a second for each study, so give `pc.evaluate` a few hundred `replicates`.
    """
    best = field_study(s).estimate(s.level).recommended
    return math.inf if best.value is None else best.value, best.interval.lower, best.interval.upper
