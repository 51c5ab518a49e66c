"""Estimators of the sample coverage X/N, for many studies at once: thesis Chapter 6."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from flint import fmpq

from plantcap import validate
from plantcap.estimators.arithmetic import Number, number, over
from plantcap.estimators.statistics import Studies
from plantcap.estimators.unbiased import pathak
from plantcap.exact.series import Floats, Ints
from plantcap.models import Binomial, Model
from plantcap.validate import InputError


def frequency_coverage(f: Sequence[Number], z: Number, t: int | None) -> Number:
    """Chao, Lee & Jeng's C1, C2 or C3, thesis (6.4)-(6.6), from as many of f1, f2 and f3.

    It is for one study or many, and is 0 with no capture.
    """
    if t is not None and len(f) > t:
        raise InputError(f"C{len(f)} needs at least {len(f)} occasions")
    missed = number(f[0])
    if t is not None:  # in continuous time the corrections vanish
        for k in range(1, len(f)):
            missed = missed + (-1) ** k * number(f[k]) * (k + 1) / math.comb(t - 1, k)
    return np.minimum(1, over(number(z) - missed, number(z), otherwise=0))


def chao_coverage(studies: Studies, order: int) -> Floats:
    """C1, C2 or C3 for every study, with the plants included."""
    everyone, t = studies.everyone, studies.sizes.shape[1]
    validate.count("order", order, least=1, most=min(3, t))
    return frequency_coverage([everyone.f1, everyone.f2, everyone.f3][:order], studies.captures, t)


@lru_cache(maxsize=2**16)
def scaled_inverse(model: Model, x: int) -> fmpq:
    """x times the model's estimate of 1/N: thesis (6.13) and (6.16)."""
    return x * model.inverse_estimate(x)


def _pathak_inverses(sizes: Ints, x: int, R: int) -> Floats:
    """`Schnabel.inverse_estimate` for studies that share x. The sums alternate, so are whole."""
    work = (x + 1) * (sizes.sum(axis=1).max() + x) * math.log2(x + R + 2)
    validate.affordable("this exact sum", work, 2e10, "use Schnabel(...).coverage")
    n, where = np.unique(sizes, return_inverse=True)
    scale = math.lcm(*range(R + 1, R + x + 1)) ** 2
    total = weighted = np.zeros(len(sizes), dtype=object)
    for m in range(x + 1):
        ways = np.array([math.comb(m + R, k) for k in n.tolist()], dtype=object)
        term = ways[where.reshape(sizes.shape)].prod(axis=1) * ((-1) ** (x - m) * math.comb(x, m))
        total = total + term
        if m:
            weighted = weighted + term * (m * scale // (m + R) ** 2)
    return np.array([w / (d * scale) for w, d in zip(weighted, total)])


def pathak_coverage(studies: Studies) -> Floats:
    """x times Pathak's estimate of 1/N, thesis (6.13). Too low when there are plants."""
    result, R = np.zeros(len(studies.distinct)), studies.plants
    for x in np.unique(studies.distinct[studies.distinct > 0]).tolist():
        alike = studies.distinct == x
        result[alike] = x * _pathak_inverses(studies.sizes[alike], x, R)
    return result


def goudie_coverage(studies: Studies) -> Floats:
    """x times Goudie's estimate of 1/N, thesis (6.16). Too low when there are plants."""
    t = studies.sizes.shape[1]
    models = (Binomial(z, t, studies.plants) for z in studies.captures.tolist())
    return np.array([float(C) for C in map(scaled_inverse, models, studies.distinct.tolist())])


def planted_coverage(studies: Studies) -> Floats:
    """`Schnabel.coverage` for every study: unbiased for E[X/N] when there are plants."""
    if not studies.plants:
        return pathak_coverage(studies)
    result, some = np.zeros(len(studies.distinct)), studies.captures > studies.distinct
    y = studies.distinct[some] + 1
    result[some] = y / pathak(studies.sizes[some], y, studies.plants - 1).value
    return result
