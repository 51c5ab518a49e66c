"""Searches over the whole numbers, by doubling and bisection, with no cap."""

from collections.abc import Callable
from typing import Any

import numpy as np

from plantcap.exact.series import Ints


def first_true(holds: Callable[[int], Any], least: int, guess: int = 0, step: int = 1) -> int:
    """The least N >= `least` at which `holds`, given that it holds from some point on.

    The search spreads out from `guess`, so a good guess makes it short.

    >>> first_true(lambda N: N * N > 200, least=0)
    15
    """
    false = true = max(guess, least)
    if holds(true):
        while (false := max(true - step, least - 1)) >= least and holds(false):
            true, step = false, 2 * step
    else:
        while not holds(true := false + step):
            false, step = true, 2 * step
    while true - false > 1:
        middle = (true + false) // 2
        false, true = (false, middle) if holds(middle) else (middle, true)
    return true


def first_true_each(holds: Callable[[Ints], Any], least: Ints) -> Ints:
    """`first_true` for many searches at once; `holds` maps an array of N to booleans."""
    false, true = least - 1, least.copy()
    step = np.maximum(least // 4, 1)
    while not (found := holds(true)).all():
        false = np.where(found, false, true)
        true = np.where(found, true, true + step)
        step = 2 * step
    while (true - false > 1).any():
        middle = (true + false + 1) // 2
        found = holds(middle)
        false, true = np.where(found, false, middle), np.where(found, middle, true)
    return true
