"""Maximising a likelihood: over whole numbers N, and over one rate."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

from plantcap.estimators.fit import Fit, likelihood_fit, search_limit
from plantcap.exact.search import first_true


def profile_fit(
    log_likelihood: Callable[[int], float], least: int, guess: float, level: float, parameters: int
) -> Fit:
    """The fit of a profile likelihood that has one peak, at some N >= `least`."""
    height, start = cache(log_likelihood), max(int(guess), least)

    def falls(N: int) -> bool:
        h = (N - least) // 5000  # in a large population one step is lost in rounding error
        return search_limit(start) <= N or height(N + 1 + h) <= height(N - h)

    mode = first_true(falls, least, start, 1 + (start - least) // 20)
    fit = likelihood_fit(height, least, mode, level, parameters)
    return fit if mode > least else replace(fit, se=None)  # at the edge, curvature says nothing


def root(slope: Callable[[float], tuple[float, float]], low: float, high: float) -> float:
    """Where a falling function crosses zero; `slope` gives its value and its derivative.

    Newton's method, with bisection whenever a step would leave the bracket.
    """
    at = (low + high) / 2
    for _ in range(100):
        value, derivative = slope(at)
        low, high = (at, high) if value > 0 else (low, at)
        step = -value / derivative
        if min(abs(step), high - low) <= 1e-11 * at:
            break
        at = at + step if low < at + step < high else (low + high) / 2
    return at
