"""The mode and the limits of a posterior for N that is given by equally weighted draws."""

import math

import numpy as np

from plantcap.exact.series import Floats, Ints
from plantcap.models import Interval

# The draws cannot place a quantile beyond the first share, so the tail is continued from these two.
THINNEST_TAIL, USUAL_TAIL = 0.0025, 0.025
SMOOTHING = 0.15  # the s.d. of the kernel, in interquartile ranges


def quantile(draws: Floats | Ints, seen: int, share: float) -> int:
    """The least N with this share of the posterior at or below it.

    Far out, the number unseen is taken to have a power-law tail, which errs on the wide side.
    """
    tail = min(share, 1 - share)
    if tail >= THINNEST_TAIL:
        return int(np.quantile(draws, share, method="inverted_cdf"))
    upper = share > 0.5
    anchors = np.array([THINNEST_TAIL, USUAL_TAIL])
    far, near = np.quantile(draws, 1 - anchors if upper else anchors) - seen + 1
    steps = math.log(THINNEST_TAIL / max(tail, 1e-17)) / math.log(USUAL_TAIL / THINNEST_TAIL)
    if upper:
        growth = max(far / near, 1 + 1 / far)  # the draws may all be equal
        return seen - 1 + math.ceil(far * growth**steps)
    return seen + max(math.floor(far * (far / near) ** steps) - 1, 0)


def mode(draws: Floats | Ints) -> int:
    """The most probable size: where the smoothed density of log N is highest.

    Most effects can only add to N, so its median runs high when they are absent. Its mode does not.
    """
    logs = np.sort(np.log(draws))[len(draws) // 800 :: max(len(draws) // 400, 1)]
    lowest, first_quartile, third_quartile = logs[[0, len(logs) // 4, 3 * len(logs) // 4]]
    bandwidth = max(SMOOTHING * (third_quartile - first_quartile), 1e-9)
    grid = np.linspace(lowest, third_quartile, 150)
    density = np.exp(-(((grid[:, None] - logs) / bandwidth) ** 2).clip(max=100) / 2).sum(axis=1)
    return round(math.exp(grid[density.argmax()]))


def interval(draws: Floats | Ints, seen: int, level: float, below: float = 0.5) -> Interval:
    """The share `below` of what it leaves out lies below it, and the rest above.

    It always has some width, since someone can always have been missed.
    """
    lower = quantile(draws, seen, below * (1 - level))
    upper = quantile(draws, seen, level + below * (1 - level))
    return Interval(lower, max(upper, lower + 1), level, "posterior")
