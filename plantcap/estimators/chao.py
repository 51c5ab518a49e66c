"""Chao's estimator for sparse data under model Mt, without plants and with them."""

import numpy as np

from plantcap.estimators.statistics import Studies
from plantcap.exact.series import Floats, Ints
from plantcap.models import Estimates


def variance_terms(singles: Ints, f2: Ints) -> tuple[Floats, Floats, Floats]:
    """f0 of thesis (5.1), and what the Z_j and f2 add to its delta-method variance.

    The variance is the sum of the three. f2 + 1 stands for the variance of f2, so that the last
    term survives when f2 = 0.
    """
    Z, f1 = singles.astype(float), singles.sum(axis=-1, keepdims=True)
    f0 = (Z * (f1 - Z)).sum(axis=-1) / (2 * (f2 + 1.0))
    return f0, (Z * (f1 - Z) ** 2).sum(axis=-1) / (f2 + 1.0) ** 2, f0**2 / (f2 + 1.0)


def chao_mt(studies: Studies) -> Estimates:
    """Thesis (5.1): estimate targets and plants together, then subtract R. It can be below x."""
    everyone = studies.everyone
    terms = variance_terms(everyone.singles, everyone.f2)
    return Estimates(everyone.seen - studies.plants + terms[0], np.sum(terms, axis=0))


def chao_planted(studies: Studies) -> Estimates:
    """Count the planting as a first sample that caught exactly the plants, and apply (5.1).

    A plant never seen is then a single capture, and a plant seen once a double. Without plants
    this is `chao_mt`.
    """
    singles = np.column_stack([studies.plants - studies.planted.seen, studies.targets.singles])
    terms = variance_terms(singles, studies.targets.f2 + studies.planted.f1)
    return Estimates(studies.distinct + terms[0], np.sum(terms, axis=0))
