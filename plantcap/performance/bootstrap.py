"""The parametric bootstrap of Gormley & Goudie (2013), section 5."""

import numpy as np

from plantcap import validate
from plantcap.estimators.statistics import rounded
from plantcap.exact.series import Floats
from plantcap.models import Model
from plantcap.performance.moments import moments


def bootstrap_se(
    model: Model, distinct: int, replicates: int | None = None, seed: int = 0
) -> float:
    """The s.d. of the rounded estimate in a population whose size is the rounded estimate.

    With `replicates`, X is drawn that many times; without, the result is the exact limit.

    >>> from plantcap import Schnabel
    >>> round(bootstrap_se(Schnabel([25] * 5), distinct=76), 2)
    7.79
    """
    law = model.distribution(int(rounded(model.estimate(distinct).value)))
    values: Floats = rounded(model.estimates(law.distinct).value)
    if replicates is None:
        return moments(law, values, "keep").sd
    draws = validate.count("replicates", replicates, least=2, most=10**8)
    return float(np.random.default_rng(seed).choice(values, draws, p=law.probabilities).std(ddof=1))
