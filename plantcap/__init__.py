"""Exact, unbiased estimates of population size by mark-recapture and plant-capture.

>>> import plantcap as pc
>>> result = pc.Schnabel(sizes=[20, 16, 19, 25, 25], plants=15).estimate(distinct=23)
>>> round(result.value, 5), round(result.se, 5), result.interval().upper
(23.39998, 0.65895, 25)
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from plantcap.models import Binomial, Continuous, Schnabel
from plantcap.validate import InputError, TooLargeError

if TYPE_CHECKING:
    from plantcap.api import read
    from plantcap.performance.planning import plan

__version__ = "0.1.0"
__all__ = ["Binomial", "Continuous", "InputError", "Schnabel", "TooLargeError", "plan", "read"]

# Loaded on first use, so that importing plantcap does not import pandas.
_LAZY = {"read": "plantcap.api", "plan": "plantcap.performance.planning"}


def __getattr__(name: str) -> Any:
    if name in _LAZY:
        return getattr(import_module(_LAZY[name]), name)
    raise AttributeError(f"module 'plantcap' has no attribute {name!r}")
