"""Arithmetic that lets one formula serve a single study, exactly, and many at once, in floats."""

import math
from typing import Any

import numpy as np

from plantcap.exact.numbers import Exact

Number = Any  # an `Exact`, `math.inf`, or an array of floats with an entry for each study


def number(count: Any) -> Number:
    """One count as a fraction, or an array of counts as floats, which cannot overflow."""
    return count.astype(float) if np.ndim(count) else Exact(int(count))


def over(top: Number, bottom: Number, otherwise: Number = math.inf) -> Number:
    """top/bottom, and `otherwise` where the bottom is 0."""
    if isinstance(bottom, np.ndarray):
        return np.where(bottom != 0, top / np.where(bottom != 0, bottom, 1), otherwise)
    return top / bottom if bottom else otherwise
